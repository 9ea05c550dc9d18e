"""Closures, delays and other edits stay apart from the plan, and can be changed or taken back."""

import pytest

from railqubo import load
from tests.edits import test_works as works
from tests.edits.chains import events, quick
from tests.edits.days import TIMETABLE, edited, problem, times
from tests.edits.test_past import close, freeze, refused, replanned

CLOSURE = close("07:05", "07:50", "BC")
DELAY = {"kind": "delay", "train": "stopper", "station": "B", "by_s": 1_020}
COPY = {"kind": "add", "like": "stopper", "departure": "12:00"}


def withdraw(number):
    return {"kind": "withdraw", "change": number}


def amend(number, **fields):
    return {"kind": "amend", "change": number, **fields}


def in_force(result):
    return {entry.id: entry.summary for entry in result[0].in_force}


def test_a_closure_can_be_shortened_moved_and_lifted():
    closed = replanned(CLOSURE)
    shorter = replanned(amend(1, end="07:20"), after=closed)
    assert in_force(shorter) == {1: "Close B–C from 07:05 to 07:20"}
    assert [window.end for window in shorter[0].network.maintenance] == ["07:20"]
    assert 0 < shorter[1].totals.late_s < closed[1].totals.late_s
    assert shorter[1].changes[0].message.endswith("That brings it nearer to its planned times.")
    moved = replanned(amend(1, start="18:00", end="18:30"), after=shorter)
    assert [train.id for train in moved[1].trains if train.late_s] == ["evening"]
    lifted = replanned(withdraw(1), after=moved)
    assert (in_force(lifted), lifted[0].network.maintenance) == ({}, [])
    assert events(lifted[1].trains) == events(replanned()[1].trains)
    assert [change.id for change in lifted[1].changes] == ["evening"]


def test_a_closure_that_has_begun_ends_at_the_freeze():
    closed = replanned(freeze("07:05"), CLOSURE)
    assert "began at 07:05" in refused(freeze("07:30"), amend(1, start="07:40"), after=closed)
    assert "cannot end at 07:20" in refused(freeze("07:30"), amend(1, end="07:20"), after=closed)
    assert "was over at 07:50" in refused(freeze("08:30"), withdraw(1), after=closed)
    lifted = replanned(freeze("07:30"), withdraw(1), after=closed)
    assert in_force(lifted) == {1: "Close B–C from 07:05 to 07:30"}
    assert events(lifted[1].trains, 27_000) == events(closed[1].trains, 27_000)
    assert times(lifted[1].trains, "stopper") == "07:00 07:12-07:30 07:42"


def test_when_the_line_reopens_early_only_the_trains_that_have_turned_stay_cut():
    editor = works.works(freeze("09:30"), works.SHORT)
    closed = load(editor.written()), quick(editor.problem)
    assert {one.train for one in closed[0].alterations} == {"d10", "u10", "d11", "u11"}
    following, solution = replanned(freeze("10:45"), withdraw(1), after=closed)
    assert {one.train for one in following.alterations} == {"d10", "u10"}
    assert times(solution.trains, "d11") == "11:00 11:10-11:11 11:21-11:22 11:32-11:33 11:43"
    assert [change.message for change in solution.changes] == [
        "d11 now runs from A to E.",
        "u11 now runs from E to A.",
    ]
    assert solution.totals.sets == closed[1].totals.sets


def test_a_delay_can_be_reduced_and_withdrawn():
    delayed = replanned(freeze("07:05"), DELAY)
    less = replanned(amend(1, by_s=180), after=delayed)
    assert times(less[1].trains, "stopper") == "07:00 07:12-07:17 07:29"
    assert replanned(withdraw(1), after=less)[1].totals.late_s == 0


def test_a_train_that_was_held_until_now_leaves_now():
    _, solution = replanned(freeze("07:26"), withdraw(1), after=replanned(freeze("07:05"), DELAY))
    assert times(solution.trains, "stopper") == "07:00 07:12-07:26 07:38"


def test_a_second_delay_stays_when_the_first_is_withdrawn():
    twice = replanned(DELAY | {"by_s": 120}, after=replanned(DELAY))
    assert times(replanned(withdraw(1), after=twice)[1].trains, "stopper") == "07:00 07:12-07:16 07:28"


@pytest.mark.parametrize("edit", [COPY, {"kind": "move", "train": "stopper", "departure": "12:00"}])
def test_a_delayed_train_is_copied_and_moved_without_its_delay(edit):
    _, solution = replanned(edit, after=replanned(DELAY))
    assert "12:00 12:12-12:14 12:26" in [times(solution.trains, train.id) for train in solution.trains]


@pytest.mark.parametrize(("dwell_s", "leaves"), [(60, "07:13"), (240, "07:16")])
def test_the_length_of_a_stop_can_be_changed(dwell_s, leaves):
    stops = {"kind": "stops", "train": "stopper", "add": ["B"], "dwell_s": dwell_s}
    assert times(replanned(stops)[1].trains, "stopper").startswith(f"07:00 07:12-{leaves}")


def test_a_stations_own_headways_can_be_removed():
    start = problem(station_b={"headway": {"departure_s": 240, "arrival_s": 240}})
    reset = {"kind": "headway", "station": "B", "reset": True}
    assert edited(reset, start=start).problem.network.stations[1].headway is None
    own = edited(reset | {"arrival_s": 60}, start=start).problem.network.stations[1].headway
    assert (own.departure_s, own.arrival_s) == (None, 60)


def test_an_added_train_keeps_its_id_when_an_earlier_one_is_taken_back():
    copies = [COPY | {"departure": f"{hour}:00"} for hour in (12, 13, 14)]
    assert [edit["id"] for edit in edited(*copies).preview().edits] == ["stopper-2", "stopper-3", "stopper-4"]
    added = replanned(*copies, DELAY | {"train": "stopper-3"})
    _, solution = replanned(withdraw(1), COPY, after=added)
    assert {train.id: train.late_s for train in solution.trains if "-" in train.id} == {
        "stopper-3": 1_020,
        "stopper-4": 0,
        "stopper-5": 0,
    }


def test_the_edits_to_a_train_go_with_it():
    editor = edited(COPY, DELAY | {"train": "stopper-2"}, withdraw(1))
    assert editor.problem.in_force == []
    assert "no longer applies" in editor.warnings[0].message


def test_a_removed_train_comes_back():
    removed = replanned({"kind": "remove", "train": "express"})
    assert removed[1].totals.cancelled == 1
    back = replanned(withdraw(1), after=removed)[1]
    assert (times(back.trains, "express"), back.totals.cancelled) == ("07:10 07:21 07:32", 0)
    assert back.changes[0].message.startswith("express runs again.")


def test_what_was_changed_in_the_file_survives_a_withdrawal():
    document = edited(CLOSURE).problem.model_dump(exclude_unset=True, exclude_none=True)
    document["network"]["stations"][0]["name"] = "Aarau"
    document["trains"].append(
        {"id": "own", "grade": "g", "departure": "15:00", "origin": "A", "destination": "C"}
    )
    following = edited(withdraw(1), start=load(document), timetable=TIMETABLE).problem
    assert (following.network.stations[0].name, following.trains[-1].id) == ("Aarau", "own")


@pytest.mark.parametrize("end", ["10:00", "10:30"])
def test_a_closure_of_nearly_the_whole_day_has_to_be_confirmed(end):
    assert refused(close("10:30", end)).startswith("/edits/0/whole_day: ")
    assert refused(amend(1, start="10:30", end=end), after=replanned(CLOSURE)).startswith(
        "/edits/0/whole_day"
    )
    assert edited(close("10:30", end) | {"whole_day": True}).problem.in_force
    assert edited(close("22:00", "05:00")).problem.in_force


@pytest.mark.parametrize(
    ("edit", "words"),
    [
        (withdraw(7), "In force: 1: Close B–C from 07:05 to 07:50."),
        (amend(1), "Say what is to change"),
        (amend(1, by_s=60), "/edits/0/by_s: That cannot be changed"),
        (amend(1, to="Z"), "/edits/0/to: "),
    ],
)
def test_a_faulty_change_is_refused(edit, words):
    assert words in refused(edit, after=replanned(CLOSURE))


def test_a_closure_in_the_small_hours_is_that_of_the_coming_night():
    closed = replanned(freeze("23:20"), close("00:20", "01:00"))
    assert in_force(replanned(withdraw(1), after=closed)) == {}
    shorter = replanned(freeze("24:30"), amend(1, end="00:40"), after=closed)
    assert in_force(shorter) == {1: "Close A–B from 24:20 to 24:40"}


def test_a_delay_that_outlasts_a_lifted_closure_is_pointed_out():
    delayed = replanned(
        DELAY | {"by_s": 120}, after=replanned(freeze("07:13"), close("07:13", "07:50", "BC"))
    )
    editor = edited(freeze("07:20"), withdraw(1), start=delayed[0], timetable=delayed[1])
    assert "stopper is still held at B until 07:5" in " ".join(notice.message for notice in editor.warnings)
