import pytest

import railqubo
from railqubo import InputError, LimitError
from tests.edits.days import TIMETABLE, broken, edited, problem, times
from tests.sketches import line

DELAY = {"kind": "delay", "train": "stopper", "by_s": 600}
PIN = {"kind": "pin", "train": "stopper"}
CLOSE = {"kind": "close", "from": "C", "to": "B", "start": "07:10", "end": "07:20"}
FIXED = line("freight", "09:00", "09:20:30", "09:20:30", "09:40", grade="goods")


@pytest.mark.parametrize("railway", ["network", "corridor"])
@pytest.mark.parametrize(
    ("edit", "name", "drawn", "cost"),
    [
        ({"kind": "add", "like": "stopper", "departure": "12:00"}, "stopper-2", "12:00 12:12-12:14 12:26", 0),
        (
            {"kind": "add", "like": "stopper", "departure": "12:00", "stops": []},
            "stopper-2",
            "12:00 12:11 12:22",
            0,
        ),
        (
            {"kind": "add", "origin": "B", "destination": "C", "departure": "12:00:01"},
            "new-1",
            "12:01 12:13",
            0,
        ),
        ({"kind": "move", "train": "stopper", "by_s": -3_600}, "stopper", "06:00 06:12-06:14 06:26", 0),
        ({"kind": "move", "train": "express", "departure": "23:50"}, "express", "23:50 24:01 24:12", 0),
        (
            {"kind": "delay", "train": "stopper", "station": "B", "by_s": 90},
            "stopper",
            "07:00 07:12-07:16 07:28",
            2,
        ),
        (
            {"kind": "delay", "train": "evening", "station": "B", "by_s": 600},
            "evening",
            "18:05 18:17-18:26 18:38",
            11,
        ),
        (
            {"kind": "stops", "train": "evening", "add": ["B"], "dwell_s": 300},
            "evening",
            "18:05 18:17-18:22 18:34",
            7,
        ),
        ({"kind": "stops", "train": "stopper", "remove": ["B"]}, "stopper", "07:00 07:11 07:22", 0),
    ],
)
def test_an_edit_redraws_its_train_as_the_next_problem_asks(railway, edit, name, drawn, cost):
    editor = edited(edit, start=problem(railway))
    preview = editor.preview()
    assert (times(preview.trains, name), preview.edited) == (drawn, [name])
    assert (broken(preview.report), preview.report.objective) == (set(), cost)
    as_before = railqubo.check(editor.problem, TIMETABLE)
    blamed = {train for violation in as_before.violations for train in violation.trains}
    assert blamed == {name} or (not blamed and as_before.objective > cost)
    assert railqubo.load(editor.problem.model_dump_json(exclude_unset=True).encode()) == editor.problem


@pytest.mark.parametrize(
    ("edit", "conflicts"),
    [
        (DELAY | {"station": "B", "by_s": 240}, {("arrival_headway", "express", "stopper")}),
        (CLOSE, {("maintenance", "stopper")}),
        (CLOSE | {"one_way": True}, set()),
        ({"kind": "headway", "arrival_s": 420}, {("arrival_headway", "express", "stopper")}),
        ({"kind": "headway", "station": "B", "arrival_s": 420}, set()),
        ({"kind": "tracks", "station": "B", "tracks": 0}, {("tracks", "stopper")}),
    ],
)
def test_a_preview_shows_the_conflicts(edit, conflicts):
    assert broken(edited(edit).preview().report) == conflicts


def test_a_train_that_cannot_wait_at_a_station_waits_at_its_last_stop_before():
    edit = DELAY | {"train": "evening", "station": "C"}
    assert times(edited(edit).preview().trains, "evening") == "18:15 18:26 18:37"
    no_loop = problem(station_b={"tracks": 0})
    assert (
        times(edited(edit | {"station": "B"}, start=no_loop).preview().trains, "evening")
        == "18:15 18:26 18:37"
    )


@pytest.mark.parametrize("spelling", ["B", "Zürich", "ZU\u0308RICH"])
def test_a_station_is_known_by_its_id_or_by_its_name_however_that_is_typed(spelling):
    editor = edited(DELAY | {"station": spelling}, start=problem(station_b={"name": "Zürich"}))
    assert times(editor.preview().trains, "stopper") == "07:00 07:12-07:24 07:36"


def test_a_pin_holds_until_it_is_taken_out():
    later = [line("stopper", "07:01", "07:13", "07:15", "07:27"), *TIMETABLE[1:]]
    pinned, freed = edited(PIN), edited(PIN, PIN | {"kind": "unpin"})
    assert (pinned.preview().pinned, freed.preview().pinned) == (["stopper"], [])
    assert broken(railqubo.check(pinned.problem, later)) == {("call_time", "stopper")}
    assert freed.problem.trains == edited().problem.trains


def test_freezing_binds_the_past_and_leaves_the_rest_free():
    frozen = edited({"kind": "freeze", "before": "07:13"}).problem
    waits = line("stopper", "07:00", "07:12", "07:15", "07:27")
    starts_late = line("express", "07:11", "07:22", "07:22", "07:33")
    assert railqubo.check(frozen, [waits, *TIMETABLE[1:]]).valid
    assert broken(railqubo.check(frozen, [waits, starts_late, TIMETABLE[2]])) == {("call_time", "express")}


def test_a_fixed_train_can_be_copied_unpinned_and_removed():
    start = problem(fixed_trains=[FIXED])
    editor = edited(
        {"kind": "add", "like": "freight", "departure": "10:00"},
        {"kind": "unpin", "train": "freight"},
        start=start,
    )
    preview = editor.preview()
    assert times(preview.trains, "freight-2") == "10:00 10:20:30 10:40"
    assert (preview.report.valid, editor.problem.fixed_trains, editor.problem.time_step_s) == (True, [], 30)
    assert "freight" in [train.id for train in editor.problem.warm_start.trains]
    assert edited({"kind": "remove", "train": "freight"}, start=start).preview().removed == ["freight"]


def test_links_go_with_the_train_or_the_stop_that_they_tie():
    link = {"kind": "connection", "from": "express", "to": "bus", "station": "C", "min_s": 60}
    change = {"kind": "connection", "from": "stopper", "to": "bus", "station": "B", "min_s": 60}
    start = problem(links=[link, change], fixed_trains=[line("bus", "08:00", "08:12", "08:14", "08:26")])
    for edit, left in (
        ({"kind": "remove", "train": "express"}, ["stopper"]),
        ({"kind": "stops", "train": "stopper", "remove": ["B"]}, ["express"]),
    ):
        assert [link.from_ for link in edited(edit, start=start).problem.links] == left


def test_a_move_wraps_round_the_period_and_a_long_closure_leaves_time_to_wait():
    daily = problem(period_s=86_400)
    moved = edited({"kind": "move", "train": "stopper", "by_s": -8 * 3_600}, start=daily)
    assert times(moved.preview().trains, "stopper") == "23:00 23:12-23:14 23:26"
    assert edited(CLOSE | {"end": "12:10"}).problem.max_delay_s == 6 * 3_600


@pytest.mark.parametrize(
    ("edits", "pointer", "words"),
    [
        ({}, "", "must be a list"),
        ([7], "/0", "An edit is an object"),
        ([{"kind": "dealy"}], "/0/kind", 'Did you mean "delay"'),
        ([{"train": "stopper"}], "/0/kind", "The kinds are: add, remove"),
        ([DELAY | {"staton": "B"}], "/0/staton", 'nearest is "station"'),
        ([DELAY | {"train": "stoper"}], "/0/train", 'Did you mean "stopper"'),
        ([DELAY | {"station": "Z"}], "/0/station", 'no station "Z"'),
        ([PIN, DELAY], "/1/train", "Unpin it first"),
        ([PIN, PIN | {"kind": "move", "by_s": 60}], "/1/train", "Unpin it first"),
        ([PIN | {"kind": "remove"}, PIN], "/1/train", 'no train "stopper"'),
        ([PIN | {"kind": "move"}], "/0", "exactly one of"),
        ([PIN | {"kind": "move", "by_s": -8 * 3_600}], "/0", "outside the times"),
        ([PIN | {"kind": "stops", "add": ["C"]}], "/0/add/0", "is an end of stopper"),
        ([{"kind": "freeze", "before": "07:05"}, DELAY | {"station": "A"}], "/1/station", "left A at 07:00"),
        (
            [{"kind": "freeze", "before": "07:05"}, {"kind": "add", "like": "express", "departure": "06:00"}],
            "/1",
            "frozen",
        ),
        ([{"kind": "add", "id": "express", "like": "express", "departure": "06:00"}], "/0/id", "already"),
        ([{"kind": "add", "departure": "06:00", "origin": "A"}], "/0", '"destination" is missing'),
        ([CLOSE | {"to": "C"}], "/0", "both"),
        ([{"kind": "headway"}], "/0", "at least one of"),
        ([{"kind": "tracks", "station": "B"}], "/0", '"tracks" or "platforms"'),
    ],
)
def test_a_faulty_edit_is_named_with_its_cause(edits, pointer, words):
    with pytest.raises(InputError) as refusal:
        railqubo.edit(problem(), TIMETABLE, edits)
    (fault,) = refusal.value.faults
    assert fault.pointer == f"/edits{pointer}"
    assert words in fault.message


def test_too_many_edits_and_a_foreign_timetable_are_refused():
    with pytest.raises(LimitError):
        railqubo.edit(problem(), TIMETABLE, [PIN] * 501)
    with pytest.raises(InputError, match=r"/trains/0/id: .* Is this the problem's own solution"):
        railqubo.edit(problem(), [FIXED], [])
    with pytest.raises(InputError, match="/trains/0/calls: stopper does not take the route"):
        railqubo.edit(problem(), [line("stopper", "07:00", "07:12")], [])
    with pytest.raises(InputError, match="Solve the problem first"):
        railqubo.edit(problem(), None, [])
