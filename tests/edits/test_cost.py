"""An edit costs what it touches, and no result is past a limit."""

import sys
from dataclasses import replace

import pytest

from railqubo import load
from railqubo.edits.editor import Editor
from railqubo.errors import InputError, LimitError
from railqubo.limits import DEFAULT_LIMITS
from tests.edits.days import TIMETABLE, edited, problem

CLOSURE = {"kind": "close", "from": "A", "to": "C", "start": "01:00", "end": "02:00"}
EDITS = {
    "close": lambda n: CLOSURE | {"from": f"S{n}", "to": f"S{n + 2}"},
    "freeze": lambda n: {"kind": "freeze", "before": f"08:{n:02}"},
    "headway": lambda n: {"kind": "headway", "departure_s": 60 + n},
    "own headway": lambda n: {"kind": "headway", "station": f"station {n}", "arrival_s": 90},
    "tracks": lambda n: {"kind": "tracks", "station": f"S{n}", "tracks": 3},
    "add": lambda n: {"kind": "add", "departure": "09:00", "origin": f"S{n}", "destination": f"S{n + 2}"},
    "remove": lambda n: {"kind": "remove", "train": f"T{n}"},
    "delay": lambda n: {"kind": "delay", "train": f"T{n}", "by_s": 60},
}


def long_line(size):
    """A train on each section, and a connection at each station."""
    hops = [(f"T{n}", f"S{n}", f"S{n + 1}") for n in range(size)]
    network = {
        "stations": [{"id": f"S{n}", "name": f"Station {n}"} for n in range(size + 1)],
        "sections": [{"from": here, "to": there} for _, here, there in hops],
        "headway": {"departure_s": 60, "arrival_s": 60},
    }
    given = {
        "model": "st",
        "network": network,
        "grades": [{"id": "g", "run_s": [180] * size}],
        "trains": [
            {"id": name, "grade": "g", "departure": "07:00", "origin": here, "destination": there}
            for name, here, there in hops
        ],
        "links": [
            {"kind": "connection", "from": f"T{n - 1}", "to": f"T{n}", "station": f"S{n}", "min_s": 0}
            for n in range(1, size)
        ],
    }
    return load(given), [
        {
            "id": name,
            "calls": [{"station": here, "departure": "07:00"}, {"station": there, "arrival": "07:03"}],
        }
        for name, here, there in hops
    ]


def lines_run(day, edits):
    count, tracer = 0, sys.gettrace()

    def counting(*_):
        nonlocal count
        count += 1
        return counting

    sys.settrace(counting)
    try:
        Editor(*day, edits, DEFAULT_LIMITS)
    finally:
        sys.settrace(tracer)
    return count


@pytest.mark.parametrize("kind", EDITS)
def test_further_edits_cost_no_more_on_a_larger_day(kind):
    edits = [EDITS[kind](n) for n in range(9)]
    small, large = long_line(12), long_line(60)
    lines_run(large, edits)  # Fills the caches.
    on_small, on_large = (lines_run(day, edits) - lines_run(day, edits[:1]) for day in (small, large))
    assert on_large - on_small < 100


def test_a_freeze_binds_the_trains_as_they_stood_at_its_place_in_the_list():
    delay = {"kind": "delay", "train": "stopper", "station": "B", "by_s": 600}
    early, late = ({"kind": "freeze", "before": time} for time in ("07:05", "07:20"))
    _, middle = edited(early, delay, late).problem.past.trains[0].calls
    assert (middle.arrival, middle.departure) == ("07:12", None)
    with pytest.raises(InputError) as caught:
        edited(early, late, delay)
    assert [fault.pointer for fault in caught.value.faults] == ["/edits/2/station"]


@pytest.mark.parametrize(
    ("start", "edit"),
    [
        ({"period_s": 43_200}, CLOSURE),
        ({}, CLOSURE | {"to": "A"}),
        ({"railway": "corridor"}, {"kind": "headway", "clear_s": 30}),
        ({"railway": "corridor"}, {"kind": "headway", "station": "B", "clear_s": 30}),
        ({"station_b": {"through": False}}, {"kind": "headway", "clear_s": 0}),
        ({"station_b": {"through": False}}, {"kind": "headway", "station": "B", "clear_s": 0}),
        ({}, {"kind": "tracks", "station": "B", "platforms": [{"tracks": ["1", "1"]}]}),
    ],
)
def test_a_fault_in_the_railway_is_laid_to_the_edit_that_made_it(start, edit):
    with pytest.raises(InputError) as caught:
        edited({"kind": "pin", "train": "express"}, edit, start=problem(**start))
    assert [fault.pointer for fault in caught.value.faults] == ["/edits/1"]


def test_the_given_problem_is_not_changed():
    start = problem()
    edited(CLOSURE, {"kind": "tracks", "station": "B", "tracks": 1}, start=start)
    assert start == problem()


def test_a_closure_that_could_not_be_loaded_again_is_refused():
    full = edited(*[CLOSURE] * 500, start=edited(*[CLOSURE] * 500).problem)
    assert len(load(full.written()).network.maintenance) == 1_000
    with pytest.raises(InputError) as caught:
        edited(CLOSURE, start=full.problem)
    assert [fault.pointer for fault in caught.value.faults] == ["/edits/0"]


@pytest.mark.parametrize(("limit", "needed"), [("trains", 4), ("calls", 21), ("body_bytes", None)])
def test_a_result_is_written_only_if_it_can_be_loaded(limit, needed):
    edits = [{"kind": "add", "like": "express", "departure": "12:00"}]
    needed = needed or len(edited(*edits).written())
    enough, too_few = (replace(DEFAULT_LIMITS, **{limit: needed - less}) for less in (0, 1))
    assert len(load(Editor(problem(), TIMETABLE, edits, enough).written(), enough).trains) == 4
    with pytest.raises(LimitError):
        Editor(problem(), TIMETABLE, edits, too_few).written()
