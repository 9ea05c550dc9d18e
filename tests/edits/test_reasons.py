"""A re-plan explains itself in a planner's words."""

import re

from railqubo import load
from service.cli.summaries import describe_solution
from tests.edits.chains import quick
from tests.edits.days import edited, problem
from tests.edits.test_chains import chain
from tests.edits.test_past import close, replanned


def test_trains_that_share_a_set_all_name_the_station_that_stops_it():
    ends = [("out", "A", "C", "00:00"), ("back", "C", "A", "00:30")]
    trains = [
        {"id": name, "grade": "g", "origin": here, "destination": there, "departure": time, "drop_cost": 900}
        for name, here, there, time in ends
    ]
    trains[0]["must_stop"] = ["B"]
    turns = [{"kind": "turn", "from": a, "to": b, "min_s": 60} for a, b in (("out", "back"), ("back", "out"))]
    start = problem(trains=trains, links=turns, period_s=3_600)
    following = edited(
        {"kind": "tracks", "station": "B", "tracks": 0}, start=start, timetable=quick(start)
    ).problem
    reasons = quick(following).unscheduled
    assert [" at B" in reason.message for reason in reasons] == [True, True]


def test_a_late_added_train_says_who_is_in_its_way():
    added = {"kind": "add", "like": "express", "departure": "07:11", "priority": 0.01}
    change = replanned(added)[1].changes[0]
    assert (change.kind, change.cause, change.trains) == ("added", "request", ["express"])
    assert "up to 2 min late" in change.message
    assert "only 1 min after express; the headway is 3 min" in change.message


def test_a_delay_that_is_held_at_an_earlier_station_says_where():
    editor = edited({"kind": "delay", "train": "stopper", "station": "C", "by_s": 300})
    assert editor.warnings[0].message == "stopper cannot wait at C, so it is held at B."


def test_a_train_that_waits_for_its_set_says_which_train_brings_it():
    back = {"id": "back", "grade": "g", "departure": "07:40", "origin": "C", "destination": "A"}
    document = problem().model_dump(exclude_unset=True)
    document |= {"trains": [document["trains"][0], back]}
    start = load(document | {"links": [{"kind": "turn", "from": "stopper", "to": "back", "min_s": 600}]})
    _, solution = replanned(
        {"kind": "delay", "train": "stopper", "by_s": 900}, start=start, timetable=quick(start)
    )
    message = {change.id: change.message for change in solution.changes}["back"]
    assert message.endswith("stopper brings it at 07:41, and it needs 10 min to turn.")


def test_no_sentence_about_trains_has_a_field_name_or_raw_seconds():
    sentences = []

    def collect(_, following, solution):
        preview = edited(start=following, timetable=None).preview().report
        said = [*solution.changes, *solution.unscheduled, *solution.warnings, *preview.violations]
        sentences.extend(one.message for one in said)

    for seed in (21, 22):
        chain(seed, on_step=collect)
    assert len(sentences) > 20
    assert [
        one for one in sentences if re.search(r"[a-z]_[a-z]|\b(\d{3,}|[6-9]\d) s\b|maintenance", one)
    ] == []


def test_the_headline_has_one_measure_of_lateness_and_the_cancelled_trains():
    closed = replanned(close("07:05", "07:20"), {"kind": "remove", "train": "evening"})
    _, again = replanned(after=closed)
    assert (again.totals.late_trains, again.totals.late_s) == (2, closed[1].totals.late_s)
    text = "\n".join(describe_solution(again))
    assert "2 run, 0 left out; 1 of the plan cancelled" in text
    assert "Late       2 of 2 trains" in text
    assert not re.search("lost|delay at origins", text)


def test_a_train_that_was_too_close_in_the_past_is_still_named_when_it_is_in_the_way_again():
    _, solution = replanned({"kind": "freeze", "before": "07:15"}, {"kind": "headway", "departure_s": 900})
    (change,) = solution.changes
    assert (change.id, change.cause, change.trains, change.station) == ("express", "train", ["stopper"], "B")
