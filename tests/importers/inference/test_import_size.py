"""A crowded import does no work twice, and no import gives a problem that is past a limit."""

import io
import json
from collections import Counter
from dataclasses import replace

import pytest

from railqubo import load
from railqubo.errors import LimitError
from railqubo.importers.files import Upload
from railqubo.importers.formats import Sources, import_files
from railqubo.importers.inference.problem.pass_gaps import PassMover
from railqubo.limits import DEFAULT_LIMITS

STATIONS = 9


def kept(limits=DEFAULT_LIMITS):
    """A stopper without time to spare, and an express that must overtake it between two stations."""
    rows = [f"slow,S{n},07:{5 * n:02},07:{5 * n:02}" for n in range(STATIONS)]
    rows += ["fast,S0,07:03,07:03", f"fast,S{STATIONS - 1},07:37,07:37"]
    text = "\n".join(["train,station,arrival,departure", *rows])
    files = Sources([Upload("day.csv", io.BytesIO(text.encode()))])
    return import_files("csv", files, {"keep": True}, limits).problem


def test_the_sections_between_two_calls_are_priced_together(monkeypatch):
    priced, price = [], PassMover._clash_costs

    def noting(mover, indexes, *times):
        priced.append(len(indexes))
        return price(mover, indexes, *times)

    monkeypatch.setattr(PassMover, "_clash_costs", noting)
    kept()
    assert set(priced) == {STATIONS - 1}


def test_no_sweep_is_repeated_on_the_same_times(monkeypatch):
    sweeps, sweep = Counter(), PassMover.sweep

    def noting(mover, effort, most_sections):
        least = tuple(mover._stretches[0].least_s)
        sweeps[mover._step, least, effort, mover._passages.enters.tobytes()] += 1
        return sweep(mover, effort, most_sections)

    monkeypatch.setattr(PassMover, "sweep", noting)
    kept()
    assert set(sweeps.values()) == {1}


def test_a_problem_is_given_only_if_its_file_can_be_loaded():
    file = json.dumps(kept(), ensure_ascii=False).encode() + b"\n"
    enough, too_few = (replace(DEFAULT_LIMITS, body_bytes=len(file) - less) for less in (0, 1))
    assert kept(enough) == kept()
    assert len(load(file, enough).trains) == 2
    with pytest.raises(LimitError):
        kept(too_few)


@pytest.mark.parametrize(
    ("limit", "needed"), [("stations", STATIONS), ("trains", 2), ("calls", 4 * STATIONS)]
)
def test_the_limits_count_passes_and_the_warm_start(limit, needed):
    assert kept(replace(DEFAULT_LIMITS, **{limit: needed})) == kept()
    with pytest.raises(LimitError):
        kept(replace(DEFAULT_LIMITS, **{limit: needed - 1}))
