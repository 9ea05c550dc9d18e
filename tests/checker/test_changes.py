from railqubo.checker.changes import list_changes
from railqubo.checker.service_gaps import longest_gaps
from railqubo.problem.lines import TrainLine
from railqubo.problem.railway import railway_of
from railqubo.problem.timed_calls import timed_calls
from railqubo.solution import Solution, Unscheduled
from tests.edits.days import TIMETABLE, edited, problem
from tests.sketches import kp, line


def timed(start, trains):
    return {train["id"]: timed_calls(TrainLine(**train), railway_of(start)) for train in trains}


def changes(start, *trains, unscheduled=(), late=None):
    found = list_changes(start, railway_of(start), timed(start, trains), {}, unscheduled, late or {})
    return None if found is None else {change.id: change for change in found}


def test_there_is_no_report_without_a_warm_start_and_an_empty_one_without_a_change():
    assert changes(problem(), *TIMETABLE) is None
    assert changes(edited().problem, *TIMETABLE) == {}
    without_pass = TIMETABLE[1] | {"calls": TIMETABLE[1]["calls"][::2]}
    assert changes(problem(warm_start={"trains": [without_pass]}), TIMETABLE[1]) == {}


def test_a_closure_is_named_with_the_stop_that_it_causes():
    closed = edited({"kind": "close", "from": "B", "to": "C", "start": "18:00", "end": "18:30"}).problem
    (change,) = changes(closed, *TIMETABLE[:2], line("evening", "18:05", "18:17", "18:30", "18:42")).values()
    assert (change.cause, change.station, change.to_station, change.added_stops) == (
        "closure",
        "B",
        "C",
        ["B"],
    )
    assert (change.departure_s, change.arrival_s, change.shift_s, change.lost_s) == (0, 900, 900, 900)
    assert change.message.startswith(
        "evening is up to 15 min later (at C) and also stops at B. As it was, evening would be between B"
    )


def test_a_train_is_not_in_its_own_way_and_one_moved_on_purpose_loses_nothing():
    later = line("stopper", "07:01", "07:13", "07:15", "07:27")
    one_track = edited(start=problem(station_b={"tracks": 1})).problem
    assert changes(one_track, later, *TIMETABLE[1:])["stopper"].cause == "objective"
    moved = edited({"kind": "move", "train": "stopper", "by_s": 60}).problem
    change = changes(moved, later, *TIMETABLE[1:], late={"stopper": 0})["stopper"]
    assert (change.cause, change.rule, change.shift_s, change.lost_s) == (
        "request",
        "departure_window",
        60,
        0,
    )
    sooner = edited({"kind": "move", "train": "stopper", "by_s": -3_600}).problem
    change = changes(sooner, line("stopper", "06:00", "06:12", "06:14", "06:26"), *TIMETABLE[1:])["stopper"]
    assert (change.cause, change.shift_s) == ("request", -3_600)


def test_trains_that_a_spacing_moves_together_do_not_both_blame_it():
    old = [line("first", "07:00", "07:10"), line("second", "07:30", "07:40")]
    new = [line("first", "07:10", "07:20"), line("second", "07:40", "07:50")]
    extra = line("extra", "07:00", "07:10")
    spacing = {"kind": "spacing", "from": "first", "to": "second", "station": "A"}
    start = kp(
        *(train | {"shifts_s": [0, 600]} for train in old),
        extra,
        links=[spacing | {"min_s": 1_800, "max_s": 1_800}],
        warm_start={"trains": old},
    )
    found = changes(start, *new, extra)
    assert (found["first"].rule, found["first"].trains) == ("departure_headway", ["extra"])
    assert (found["second"].rule, found["second"].trains) == ("link", ["first"])


def test_added_dropped_removed_and_rerouted_trains_are_told_apart():
    old = [*TIMETABLE[1:], line("gone", "05:00", "05:10"), line("stopper", "07:00", "07:12")]
    reason = Unscheduled(id="express", rule="tracks", trains=["stopper"], message="No track.")
    start = kp(*TIMETABLE, line("new", "09:00", "09:10"), warm_start={"trains": old})
    found = changes(start, TIMETABLE[0], TIMETABLE[2], line("new", "09:00", "09:10"), unscheduled=[reason])
    assert [(c.id, c.kind, c.cause) for c in found.values()] == [
        ("new", "added", "request"),
        ("express", "dropped", "train"),
        ("gone", "removed", "request"),
        ("stopper", "moved", "request"),
    ]


def test_a_gap_in_service_counts_stopping_trains_in_one_direction():
    back = {
        "id": "back",
        "calls": [{"station": "B", "departure": "12:00"}, {"station": "A", "arrival": "12:10"}],
    }
    trains = [*TIMETABLE, back, line("late", "20:00", "20:12", "20:14", "20:26")]

    def gaps(start):
        found = longest_gaps(railway_of(start), timed(start, trains))
        return [(gap.trains, gap.start, gap.end, gap.towards) for gap in found]

    assert gaps(problem()) == [
        (5, "07:10", "18:05", "B"),
        (3, "07:14", "20:14", "C"),
        (4, "07:32", "18:27", None),
    ]
    assert gaps(problem(period_s=86_400))[:2] == [(5, "20:00", "31:00", "B"), (3, "12:00", "36:00", "A")]


def test_a_solution_without_the_report_still_loads():
    totals = dict.fromkeys(["trains", "unscheduled", "travel_s", "delay_s", "stops", "overtakes"], 0)
    solver = {"name": "sa", "method": "", "seconds": {"total": 0, "phases": {}}}
    stored = Solution(model="st", status="optimal", objective=0, bound=0, totals=totals, solver=solver)
    assert (stored.changes, stored.totals.changed, stored.totals.longest_gaps) == (None, None, [])
