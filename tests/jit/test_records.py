from typing import Annotated

import numba
import numpy as np
import pytest

from railqubo.jit.arrays import Ints
from railqubo.jit.records import (
    Seconds,
    new_record,
    new_table,
    record,
    stacked,
    steps_down,
    steps_up,
    table_of,
)
from railqubo.jit.views import viewed


@record
class Halt:
    dwell_s: Seconds
    cost: float
    ends: Annotated[Ints, (2,)]


def test_a_table_has_named_columns_and_rows():
    table = stacked(table_of(Halt, [Halt(60, 0.5, (1, 2))]), new_table(Halt, 2, dwell_s=[90, 120]))
    assert table.dwell_s.tolist() == [60, 90, 120]
    assert (table[0].cost, table.rows()[0].ends.tolist(), table[table.dwell_s > 60].cost.tolist()) == (
        0.5,
        [1, 2],
        [0, 0],
    )


def test_a_misspelt_column_is_an_error_and_no_new_attribute():
    table = new_table(Halt, 1)
    with pytest.raises(AttributeError):
        table.dwell  # noqa: B018
    with pytest.raises(AttributeError):
        table.dwell_s = np.ones(1)


@pytest.mark.parametrize("fields", [{"dwell": Seconds}, {"dwell_s": int}, {"size": int}])
def test_a_field_is_refused_if_its_name_hides_its_unit_or_is_an_attribute_of_arrays(fields):
    with pytest.raises(TypeError):
        record(type("Wrong", (), {"__annotations__": fields}))


def test_a_kernel_writes_to_tables_and_tallies_in_place():
    @numba.njit
    def add_up(table, tally):
        for halt in viewed(table):
            halt.ends[1] = halt.dwell_s
            tally.dwell_s += halt.dwell_s

    table, tally = new_table(Halt, 2, dwell_s=[60, 90]), new_record(Halt, dwell_s=5)
    add_up(table, tally)
    assert (table.ends.tolist(), tally.dwell_s) == ([[0, 60], [0, 90]], 155)


def test_seconds_become_steps_in_the_direction_that_is_asked_for():
    assert [(steps_down(seconds, 60), steps_up(seconds, 60)) for seconds in (-1, 60, 61)] == [
        (-1, 0),
        (1, 1),
        (1, 2),
    ]
