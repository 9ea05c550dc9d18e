"""What has happened stays, and no later rule judges it. The day is that of `days.py`."""

from pathlib import Path

import pytest

from railqubo import InputError, capacity, check, load, simulate
from tests.edits.chains import events, quick
from tests.edits.days import TIMETABLE, broken, edited, problem, times
from tests.sketches import line


def freeze(time):
    return {"kind": "freeze", "before": time}


def replanned(*edits, after=None, solver="sa", **given):
    """`after` is an earlier result. Returns the problem, read back from its file, and its solution."""
    given = {"start": after[0], "timetable": after[1]} if after else given
    following = load(edited(*edits, **given).written())
    solution = quick(following, solver)
    assert check(following, solution.trains, rotations=solution.rotations).valid
    return following, solution


def refused(*edits, after=None):
    with pytest.raises(InputError) as caught:
        edited(*edits, **({"start": after[0], "timetable": after[1]} if after else {}))
    return str(caught.value)


def close(start, end, ends="AB"):
    return {"kind": "close", "from": ends[0], "to": ends[1], "start": start, "end": end}


@pytest.mark.parametrize("solver", ["sa", "milp", "cim"])
def test_a_train_in_a_section_that_closes_runs_on_and_the_next_one_waits(solver):
    _, solution = replanned(freeze("07:05"), close("07:05", "07:35"), solver=solver)
    assert times(solution.trains, "stopper") == "07:00 07:12-07:14 07:26"
    assert times(solution.trains, "express") == "07:35 07:46 07:57"


def test_it_runs_on_only_to_the_next_station_of_a_longer_closure():
    editor = edited(freeze("07:05"), close("07:05", "07:35", "AC"))
    assert "running on to the next station: stopper." in editor.warnings[0].message
    assert times(quick(editor.problem).trains, "stopper") == "07:00 07:12-07:35 07:47"


def test_a_train_with_nowhere_to_wait_stands_on_the_line_and_the_solution_says_so():
    start = problem(station_b={"tracks": 1})
    _, solution = replanned(freeze("07:13"), close("07:13", "07:45", "BC"), start=start)
    assert {train.calls[1].departure for train in solution.trains[:2]} == {"07:45", "07:48"}
    assert "express has to stand for about" in " ".join(notice.message for notice in solution.warnings)


def test_no_train_stands_on_the_line_if_it_can_wait_in_a_station():
    _, solution = replanned(freeze("07:13"), close("07:13", "07:45", "BC"))
    assert times(solution.trains, "express").startswith("07:10 07:22-")
    assert "stands_on_line" not in [notice.code for notice in solution.warnings]


@pytest.mark.parametrize("solver", ["sa", "milp", "cim"])
@pytest.mark.parametrize("now", ["07:11", "07:22", "12:00"])
def test_a_new_headway_applies_from_the_freeze(now, solver):
    """The two morning trains left A only 10 minutes apart. At 07:11 both are still on that section."""
    headway = {"kind": "headway", "departure_s": 900}
    added = {"kind": "add", "like": "express", "id": "late", "departure": "18:10"}
    following, solution = replanned(freeze(now), headway, added, solver=solver)
    assert following.past.before == now
    assert [times(solution.trains, name)[:5] for name in ("stopper", "express")] == ["07:00", "07:10"]
    assert times(solution.trains, "late").startswith("18:20")


def test_the_first_train_after_the_freeze_keeps_the_new_headway_to_the_last_one_before():
    _, solution = replanned(freeze("07:05"), {"kind": "headway", "station": "A", "departure_s": 900})
    assert times(solution.trains, "express").startswith("07:15")


def test_trains_that_stand_in_a_station_stay_there_when_it_loses_a_track():
    timetable = [
        line("stopper", "07:00", "07:12", "07:30", "07:42"),
        line("express", "07:10", "07:22", "07:24", "07:36"),
    ]
    start = problem(station_b={"tracks": 2, "max_dwell_s": 3_600})
    tracks = {"kind": "tracks", "station": "B", "tracks": 1}
    _, solution = replanned(freeze("07:23"), tracks, start=start, timetable=[*timetable, TIMETABLE[2]])
    assert (solution.objective, solution.totals.changed) == (0, 0)


def test_the_checker_still_judges_what_is_to_come():
    frozen = edited(freeze("07:11"), {"kind": "headway", "departure_s": 900}).problem
    assert broken(check(frozen, TIMETABLE)) == {("departure_headway", "express", "stopper")}
    assert [fault.station for fault in check(frozen, TIMETABLE).violations] == ["B"]


@pytest.mark.parametrize(
    ("edit", "words"),
    [
        (
            {"kind": "add", "like": "express", "departure": "07:00"},
            "would leave at 07:00, but all before 07:13",
        ),
        ({"kind": "move", "train": "evening", "departure": "07:05"}, "would leave at 07:05"),
        ({"kind": "move", "train": "express", "departure": "09:00"}, "express left A at 07:10"),
        ({"kind": "remove", "train": "stopper"}, "You can cancel the rest of its journey"),
        ({"kind": "delay", "train": "stopper", "station": "A", "by_s": 60}, "stopper left A at 07:00"),
        ({"kind": "stops", "train": "stopper", "remove": ["B"]}, "stands at B already"),
        ({"kind": "link", "from": "evening", "to": "stopper", "min_s": 0}, "stopper left A at 07:00"),
    ],
)
def test_no_edit_of_a_later_replan_reaches_the_past(edit, words):
    assert words in refused(edit, after=replanned(freeze("07:13")))


def test_a_running_train_is_delayed_at_its_next_stop():
    following, solution = replanned(freeze("07:05"), {"kind": "delay", "train": "stopper", "by_s": 1_500})
    assert times(solution.trains, "stopper") == "07:00 07:12-07:39 07:51"
    assert following.in_force[0].summary == "Delay stopper by 25 min at B"
    assert solution.changes[0].message.endswith("It is held at B until 07:39.")


def test_a_delayed_train_names_the_train_behind_which_it_loses_more():
    slow = problem(fixed_trains=[line("goods", "18:15", "18:35", "18:35", "18:55")])
    _, solution = replanned({"kind": "delay", "train": "evening", "by_s": 900}, start=slow)
    (change,) = solution.changes
    assert (change.cause, change.trains, change.arrival_s) == ("request", ["goods"], 31 * 60)
    assert "until 18:20. With only that delay, evening would overtake goods between A and B" in change.message


def test_a_train_with_no_stop_left_loses_the_time_on_the_line():
    editor = edited(freeze("07:20"), {"kind": "delay", "train": "stopper", "by_s": 120})
    assert editor.warnings[0].message == "stopper has nowhere left to wait, so it loses the time before C."
    assert times(quick(editor.problem).trains, "stopper") == "07:00 07:12-07:14 07:28"


def test_a_train_that_is_pinned_and_unpinned_keeps_its_past():
    pin = {"kind": "pin", "train": "stopper"}
    following, _ = replanned(pin | {"kind": "unpin"}, after=replanned(freeze("07:05"), pin))
    waits = line("stopper", "07:00", "07:12", "07:15", "07:27")
    leaves_late = line("stopper", "07:01", "07:13", "07:15", "07:27")
    assert check(following, [waits, *TIMETABLE[1:]]).valid
    assert ("call_time", "stopper") in broken(check(following, [leaves_late, *TIMETABLE[1:]]))
    assert following.in_force == []


def test_a_report_corrects_the_past_and_moves_the_freeze_up_to_it():
    report = {"kind": "report", "train": "stopper", "station": "B", "arrival": "07:17"}
    following, solution = replanned(report, after=replanned(freeze("07:13")))
    assert following.past.before == "07:18"
    assert times(solution.trains, "stopper") == "07:00 07:17-07:19 07:31"
    assert (
        "It was really at B at 07:17."
        in {change.id: change.message for change in solution.changes}["stopper"]
    )


def test_a_report_may_break_the_rules_that_the_plan_kept():
    report = {"kind": "report", "train": "stopper", "station": "B", "arrival": "07:22", "departure": "07:22"}
    _, solution = replanned(report, after=replanned(freeze("07:25")))
    assert times(solution.trains, "stopper") == "07:00 07:22 07:35"
    assert times(solution.trains, "express") == "07:10 07:21 07:32"


@pytest.mark.parametrize(
    ("fields", "words"),
    [
        ({"station": "B"}, "Say when stopper reached B"),
        ({"station": "A", "arrival": "07:00"}, "give the time of its departure"),
        ({"station": "B", "arrival": "07:15", "departure": "07:14"}, "before it arrived"),
        ({"station": "C", "arrival": "07:02"}, "would have had to leave A before its time"),
    ],
)
def test_a_report_that_cannot_be_true_is_refused(fields, words):
    assert words in refused({"kind": "report", "train": "stopper", **fields})


@pytest.mark.parametrize("now", ["07:05", "07:13"])
def test_the_rest_of_a_journey_can_be_cancelled(now):
    _, solution = replanned(freeze(now), {"kind": "cancel", "train": "stopper"})
    assert times(solution.trains, "stopper") == "07:00 07:12"
    assert solution.changes[0].message == "stopper ends at B at 07:12. The rest of its journey is cancelled."
    assert solution.totals.cancelled == 1
    assert not [notice for notice in solution.warnings if notice.code == "buses"]


def test_only_a_thaw_moves_the_freeze_back():
    frozen, move = replanned(freeze("07:13")), {"kind": "move", "train": "express", "departure": "07:40"}
    assert "frozen" in refused(freeze("07:05"), move, after=frozen)
    following, solution = replanned({"kind": "thaw", "before": "07:05"}, move, after=frozen)
    assert [train.id for train in following.past.trains] == ["stopper"]
    assert times(solution.trains, "express").startswith("07:40")
    assert replanned({"kind": "thaw"}, after=frozen)[0].past is None


def test_a_problem_that_is_edited_twice_without_a_solve_freezes_the_delay():
    delayed = edited({"kind": "delay", "train": "stopper", "by_s": 240}).problem
    frozen = edited(freeze("07:05"), start=delayed, timetable=None).problem
    assert frozen.past.trains[0].calls[0].departure == "07:04"


@pytest.mark.parametrize(
    ("change", "pointer"),
    [
        ({"id": "nobody"}, "/past/trains/0/id"),
        ({"calls": [{"station": "B", "departure": "07:00"}]}, "/past/trains/0/calls/0"),
        ({"calls": [{"station": "A", "departure": "07:30"}]}, "/past/trains/0/calls/0"),
        (
            {"calls": [{"station": "A", "departure": "07:00"}, {"station": "B", "arrival": "07:01"}]},
            "/past/trains/0/calls/1",
        ),
    ],
)
def test_a_past_that_cannot_be_is_refused(change, pointer):
    document = edited(freeze("07:05")).problem.model_dump(exclude_unset=True, exclude_none=True)
    document["past"]["trains"][0] |= change
    with pytest.raises(InputError) as caught:
        load(document)
    assert [fault.pointer for fault in caught.value.faults] == [pointer]


def test_a_problem_that_an_earlier_release_edited_can_be_edited_further():
    """Release 207e069 froze it at 07:05, delayed stopper at B, added a copy of express, and closed B–C."""
    old = load(Path(__file__).with_name("edited_by_207e069.json"))
    first = quick(old)
    assert times(first.trains, "stopper") == "07:00 07:12-07:24 07:36"
    later = replanned({"kind": "delay", "train": "stopper", "by_s": 300}, after=(old, first))
    assert times(later[1].trains, "stopper") == "07:00 07:12-07:29 07:41"
    _, back = replanned({"kind": "withdraw", "change": 1}, after=later)
    assert events(back.trains) == events(first.trains)


def test_a_freeze_leaves_the_simulated_punctuality_as_it_was():
    day, frozen = replanned(), replanned(freeze("07:30"))
    assert simulate(*frozen, runs=200, seed=1).mean_delay_s == simulate(*day, runs=200, seed=1).mean_delay_s


def test_no_further_train_is_offered_in_the_past():
    extra = capacity(*replanned(freeze("07:30")), like="express", start="07:00", end="08:00").extra_trains
    assert min(train.calls[0].departure for train in extra) == "07:30"


def test_a_train_can_be_reported_as_still_standing_where_the_plan_has_it_leave():
    frozen = replanned(freeze("07:20"))
    there = {"kind": "report", "train": "stopper", "station": "B", "still_there": True}
    following, solution = replanned(there, {"kind": "delay", "train": "stopper", "by_s": 600}, after=frozen)
    assert (following.past.before, times(solution.trains, "stopper")) == ("07:20", "07:00 07:12-07:30 07:42")
    _, solution = replanned(there | {"train": "express", "station": "A"}, after=frozen)
    assert times(solution.trains, "express").startswith("07:20")


def test_a_report_cannot_leave_two_trains_face_to_face():
    document = problem().model_dump(exclude_unset=True)
    document["network"]["sections"] = [{"from": "A", "to": "B", "tracks": 1}, {"from": "B", "to": "C"}]
    back = {"id": "back", "grade": "g", "departure": "07:15", "origin": "B", "destination": "A"}
    start = load(document | {"trains": [document["trains"][0], back]})
    frozen = replanned(freeze("07:17"), start=start, timetable=quick(start))
    late = {"kind": "report", "train": "stopper", "station": "A", "departure": "07:08"}
    assert "would now face each other" in refused(late, after=frozen)
    _, solution = replanned(
        late, {"kind": "report", "train": "back", "station": "B", "still_there": True}, after=frozen
    )
    assert times(solution.trains, "back") == "07:23 07:35"


def test_a_train_without_a_path_is_not_frozen_through_what_stopped_it():
    stuck = edited(
        freeze("07:05"), {"kind": "pin", "train": "stopper"}, close("07:05", "08:30", "BC")
    ).problem
    partial = quick(stuck)
    assert [train.id for train in partial.unscheduled] == ["stopper"]
    _, solution = replanned(freeze("07:40"), {"kind": "unpin", "train": "stopper"}, after=(stuck, partial))
    assert {train.id: train for train in solution.trains}["stopper"].calls[1].departure >= "08:30"


@pytest.mark.parametrize(
    ("edit", "words"),
    [
        (freeze("00:10"), "write 24:10"),
        ({"kind": "add", "like": "express", "departure": "00:45"}, "write 24:45"),
        ({"kind": "report", "train": "evening", "station": "C", "arrival": "00:05"}, "write 24:05"),
    ],
)
def test_a_time_after_midnight_is_told_how_to_be_written(edit, words):
    assert words in refused(freeze("23:20"), edit)


def test_a_report_with_a_slip_in_the_hour_does_not_freeze_the_day():
    slip = {"kind": "report", "train": "stopper", "station": "B", "arrival": "17:15"}
    assert "is expected at B at 07:12" in refused(freeze("07:13"), slip)
