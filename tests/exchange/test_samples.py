import json

import dimod
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from railqubo.errors import InputError, LimitError
from railqubo.exchange.samples import MOST_SAMPLES, read_samples

NAMES = ["x[G1,+0]", "x[G3,+0]", "x[G/5,+0]"]
A, B, C = NAMES


def sample_set(rows, labels, kind="BINARY", **options):
    found = dimod.SampleSet.from_samples((rows, labels), kind, energy=0, sort_labels=False)
    return json.loads(json.dumps(found.to_serializable(**options)))


@pytest.mark.parametrize(
    "sample",
    [
        [1, 0, 0],
        [True, False, 0.0],
        "100",
        " 1, 0 0\r\n",
        {C: 0, A: 1, B: 0},
        {"2": 0, "0": 1, "1": 0},
        [1, -1, -1],
        {A: 1, B: -1, C: -1},
        [1, -1, -1, 1],
        [-1, 1, 1, -1],
        {"3": -1, "0": -1, "1": 1, "2": 1},
    ],
    ids=repr,
)
def test_every_form_of_a_sample_gives_the_same_bits_alone_or_in_a_list(sample):
    assert read_samples(sample, NAMES).tolist() == [[1, 0, 0]]
    assert read_samples(["011", sample], NAMES).tolist() == [[0, 1, 1], [1, 0, 0]]


def test_spins_that_all_agree_with_the_extra_one_are_ones():
    assert read_samples([[1] * 4, [-1] * 4], NAMES).tolist() == [[1, 1, 1]] * 2


@pytest.mark.parametrize("size", [1, 31, 32, 33, 70])
@pytest.mark.parametrize("kind", ["BINARY", "SPIN"])
@pytest.mark.parametrize("packed", [True, False])
def test_a_sample_set_is_read_whatever_the_order_of_its_variables(size, kind, packed):
    rng = np.random.default_rng(size)
    names, bits = [f"v{index}" for index in range(size)], rng.integers(2, size=(5, size))
    order = rng.permutation(size).tolist()
    rows = bits[:, order] if kind == "BINARY" else 2 * bits[:, order] - 1
    for labels in (order, [names[index] for index in order]):
        assert (read_samples(sample_set(rows, labels, kind, pack_samples=packed), names) == bits).all()


def test_a_sample_set_of_the_ising_matrix_is_read_against_its_extra_spin():
    found = sample_set([[-1, -1, 1, 1], [1, -1, 1, 1]], [3, 0, 1, 2], "SPIN")
    assert read_samples(found, NAMES).tolist() == [[1, 0, 0], [0, 1, 1]]


SET = sample_set([[1, 0, 0]], NAMES)


@pytest.mark.parametrize(
    ("samples", "pointer", "words"),
    [
        ([], "", "no samples"),
        (None, "", "not null"),
        (["100", 7], "/1", "not 7"),
        ([[1, 0]], "/0", "2 values, but the QUBO has 3 variables"),
        ([[1, 0, 0, 1]], "/0", "the 4 spins"),
        (["1001"], "/0", "4 values"),
        (["1 x0"], "/0", 'character 3 is "x"'),
        ([[1, 2, 0]], "/0/1", "0 or 1, not 2"),
        ([[1, 0.5, 0]], "/0/1", "not 0.5"),
        ([[1, "0", 0]], "/0/1", 'not "0"'),
        ([[1, 0, -1]], "/0/1", "-1 or 1, not 0"),
        ([{A: 1, B: 0, C: 9}], "/0/x[G~15,+0]", "not 9"),
        ([{A: 1}], "/0", f'"{B}" and 1 more'),
        ([{"x[G3,0]": 1}], "/0/x[G3,0]", f'Did you mean "{B}"'),
        ([{A: 1, "0": 1}], "/0/0", "again"),
        (SET | {"variable_labels": [A, B, ["x", 1]]}, "/variable_labels/2", "no variable"),
        (SET | {"variable_type": "INTEGER"}, "/variable_type", '"BINARY" or "SPIN"'),
        (SET | {"sample_data": {"data": "AQ=="}}, "/sample_data/data", "use_bytes=False"),
        (SET | {"sample_data": {"data": [[1, 1]]}}, "/sample_data/data/0", "1 packed"),
        (SET | {"sample_data": {"data": [[-1]]}}, "/sample_data/data/0", "whole numbers"),
        (SET | {"sample_data": {"data": []}}, "", "no samples"),
    ],
)
def test_a_fault_is_named_with_its_place(samples, pointer, words):
    with pytest.raises(InputError) as caught:
        read_samples(samples, NAMES)
    [fault] = caught.value.faults
    assert fault.pointer == "/samples" + pointer
    assert words in fault.message


def test_all_faulty_samples_are_reported_at_once():
    with pytest.raises(InputError) as caught:
        read_samples(["1", "100", [1, 1, 3]], NAMES)
    assert [fault.pointer for fault in caught.value.faults] == ["/samples/0", "/samples/2/2"]


def test_too_many_samples_are_refused():
    with pytest.raises(LimitError, match="10,001 samples"):
        read_samples(["100"] * (MOST_SAMPLES + 1), NAMES)


JSON = st.recursive(
    st.none() | st.booleans() | st.integers(-2, 2) | st.floats() | st.text("01 -x", max_size=4),
    lambda inner: (
        st.lists(inner, max_size=4) | st.dictionaries(st.sampled_from([*NAMES, "3", "data"]), inner)
    ),
    max_leaves=12,
)


@settings(max_examples=300, derandomize=True, deadline=None, database=None)
@given(JSON | st.builds(lambda key, value: SET | {key: value}, st.sampled_from(sorted(SET)), JSON))
def test_any_json_gives_bits_or_an_input_error(samples):
    try:
        bits = read_samples(samples, NAMES)
    except InputError as error:
        outcome = all(fault.pointer.startswith("/samples") for fault in error.faults)
    else:
        outcome = bits.shape[1] == 3 and set(bits.flat) <= {0, 1}
    assert outcome
