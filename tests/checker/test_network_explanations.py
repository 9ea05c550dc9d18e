from itertools import product
from random import Random

import pytest

from railqubo.checker.checker import Checker
from railqubo.checker.impossible import impossible_requests
from railqubo.checker.obstacles import explain_left_out
from railqubo.errors import UnsafeSolutionError
from railqubo.problem.lines import TimetabledTrain
from railqubo.problem.loader import load
from railqubo.problem.railway import railway_of
from railqubo.problem.times import to_text
from railqubo.search.draft import describe
from railqubo.search.incumbent import Incumbent, Origin, Rank
from railqubo.search.solution_writer import SolutionWriter
from railqubo.solution import Repair
from tests.checker import network_oracle
from tests.checker.lines import judge, line, link, network, network_kp, network_st, timed
from tests.checker.random_networks import random_kp

SINGLE = network(section={"tracks": 1}, B={"name": "Bern", "tracks": 2})
WAITING = line("1", "A 07:00, B 07:10-07:20, C 07:30")
BACK = {"origin": "C", "destination": "A"}


def reasons(problem, running, attempts):
    loaded = load(problem)
    return explain_left_out(loaded, railway_of(loaded), timed(loaded, *running), timed(loaded, *attempts))


def draft(problem, *trains):
    loaded = load(problem)
    planned, fixed = timed(loaded, *trains), timed(loaded, *problem.get("fixed_trains", []))
    return describe(loaded, railway_of(loaded), planned, fixed, {name: {} for name in planned}, [], Repair())


@pytest.mark.parametrize(
    ("settings", "text", "rule", "words"),
    [
        (
            {"on": SINGLE},
            "B 07:05, A 07:15",
            "section_occupied",
            "between Bern (B) and A at 07:05, and be on it together with 1",
        ),
        ({"on": SINGLE}, "B 07:12, A 07:22", "section_occupied", "only 2 min after 1 has cleared it"),
        ({"on": SINGLE}, "B 06:49, A 06:59", "section_occupied", "only 1 min before 1 enters it"),
        ({"period_s": 3_600}, "A 08:01, B 08:15", "departure_headway", "1 min after a repeat of 1"),
        ({"period_s": 170}, "B 08:00, A 08:15", "departure_headway", "2 min 50 s after a repeat of X"),
        (
            {"on": network(B={"platforms": [{"tracks": ["4"]}], "reoccupy_s": 61})},
            "C 07:11, B 07:21-07:23, A 07:33",
            "tracks",
            "1 would fill its 1 track (4)",
        ),
        ({"links": [link("turn", "1", "X", 600)]}, "C 07:35, A 07:55", "link", "it needs 10 min to turn"),
        (
            {"links": [link("turn", "2", "X", 0)]},
            "C 09:00, A 09:20",
            "link",
            "turns from 2, which does not run",
        ),
        (
            {"links": [link("turn", "1", "X", 0)], "on": network(C={"tracks": 0})},
            "C 07:35, A 07:55",
            "tracks",
            "to turn from 1 into X",
        ),
    ],
)
def test_a_train_left_out_is_told_what_is_in_its_way(settings, text, rule, words):
    problem = network_kp(WAITING, line("2", "A 08:00, C 08:20"), line("X", text), **settings)
    reason = reasons(problem, [WAITING], [line("X", text)])["X"]
    assert reason.rule == rule
    assert words in reason.message
    assert "X" not in reason.trains


def test_obstacles_agree_with_a_comparison_of_all_copies():
    random, free = Random(3), 0
    for _ in range(600):
        problem = random_kp(random)
        attempt = problem["candidates"].pop(random.randrange(len(problem["candidates"])))
        running, name = problem["candidates"] + problem["fixed_trains"], attempt["id"]
        faults = network_oracle.faults(problem | {"fixed_trains": running}, [attempt])
        faults = {(rule, names) for rule, names in faults if rule == "tracks" or name in names}
        reason = reasons(problem | {"candidates": [*problem["candidates"], attempt]}, running, [attempt]).get(
            name
        )
        assert bool(faults) == bool(reason)
        free += not faults
        if reason:
            assert reason.rule in {rule for rule, _ in faults}
            assert all(names <= {name, *reason.trains} for rule, names in faults if rule != "tracks")
    assert 100 < free < 500


@pytest.mark.parametrize(("period", "hour"), [(None, "07"), (3_600, "09")])
def test_opposing_trains_meet_and_trains_going_one_way_overtake(period, hour):
    opposing = line("2", f"C {hour}:05, B ~{hour}:15, A {hour}:25")
    following = line("3", f"A {hour}:06, B ~{hour}:16, C {hour}:26")
    found = draft(network_kp(on=SINGLE, period_s=period), WAITING, opposing, following)
    assert [(m.station, m.time, m.train, m.met) for m in found.meets] == [("B", f"{hour}:15", "2", "1")]
    assert [(o.time, o.train, o.overtaken) for o in found.overtakes] == [(f"{hour}:16", "3", "1")]
    assert (found.totals.meets, found.totals.overtakes) == (1, 1)
    assert draft(network_kp(period_s=period), WAITING, opposing).meets == []
    assert draft(network_kp(on=SINGLE, period_s=period, fixed=[WAITING, opposing])).meets == []


def test_a_train_is_as_late_as_its_worst_due_time():
    wishes = [{"station": "B", "due_departure": "07:15"}, {"station": "C", "due_arrival": "07:28"}]
    problem = network_st({"calls": wishes}, {"calls": [{"station": "C", "due_arrival": "09:00"}]}, {})
    found = draft(problem, *(WAITING | {"id": name} for name in ("T1", "T2", "T3")))
    assert ([train.late_s for train in found.trains], found.totals.late_s) == ([300, 0, None], 300)


def test_a_partial_timetable_may_strand_a_fixed_train_but_not_a_planned_one():
    def write(problem, *trains):
        incumbent = Incumbent(None, Rank(1, 0), Origin("sa", "a test"))
        return SolutionWriter(load(problem)).write(incumbent, draft(problem, *trains), {}, [])

    back, turn = line("2", "C 08:00, A 08:20"), [link("turn", "1", "2", 0)]
    assert write(network_kp(WAITING, fixed=[back], links=turn)).objective is None
    with pytest.raises(UnsafeSolutionError, match="no train set"):
        write(network_kp(WAITING, back, links=turn), back)
    with pytest.raises(UnsafeSolutionError, match="at least 60 min"):
        write(network_kp(WAITING, fixed=[back], links=[link("turn", "1", "2", 3_600)]), WAITING)


def arriving(**limit):
    return {"calls": [{"station": "C", **limit}], "may_stop": []}


def turning(min_s, max_s=None, **more):
    """The first train arrives from 07:22 to 07:52, and the second leaves from 08:00 to 08:30."""
    trains = {"may_stop": []}, BACK | {"departure": "08:00"}
    return network_st(*trains, links=[link("turn", "T1", "T2", min_s, max_s)], **more)


@pytest.mark.parametrize(
    ("make", "fits", "fails", "expected"),
    [
        (lambda at: network_st(arriving(latest_arrival=at)), "07:22", "07:21:59", ("call_time", "T1")),
        (lambda at: network_st(arriving(earliest_arrival=at)), "07:52", "07:52:01", ("call_time", "T1")),
        (
            lambda s: network_st(arriving(earliest_arrival="07:54"), grade={"slack_s": s}),
            60,
            59,
            ("call_time", "T1"),
        ),
        (lambda s: network_st({}, period_s=s), 180, 120, ("departure_headway", "T1")),
        (
            lambda s: network_st({}, on=network(section={"one_at_a_time": True}), period_s=s),
            840,
            780,
            ("section_occupied", "T1"),
        ),
        (
            lambda s: network_st(
                {"must_stop": ["B"]}, on=network(B={"tracks": 2, "reoccupy_s": s}), period_s=300
            ),
            480,
            481,
            ("tracks", "T1"),
        ),
        (lambda n: network_st({}, on=network(B={"tracks": n, "through": False})), 1, 0, ("tracks", "T1")),
        (
            lambda side: network_st(
                {}, grade={"min_stops": 1}, on=network(B={"platforms": [{"tracks": ["1"], side: ["A"]}]})
            ),
            "from",
            "to",
            ("stop_count", "T1"),
        ),
        (turning, 4_080, 4_081, ("link", "T2")),
        (lambda s: turning(0, s), 480, 479, ("link", "T2")),
        (lambda s: turning(601, s), 660, 659, ("link", "T2")),
        (lambda s: turning(s, 7_000, period_s=7_200), 4_080, 4_081, ("link", "T2")),
        (lambda n: turning(0, on=network(C={"tracks": n})), 1, 0, ("link", "T2")),
    ],
)
def test_a_request_is_impossible_just_past_what_fits(make, fits, fails, expected):
    assert impossible_requests(load(make(fits))) == []
    assert [(v.rule, *v.trains) for v in impossible_requests(load(make(fails)))] == [expected]


def test_a_train_that_cannot_run_takes_the_trains_that_it_turns_into_with_it():
    trains = (
        arriving(latest_arrival="07:10") | {"drop_cost": 1},
        BACK | {"departure": "08:00", "drop_cost": 1},
    )
    links, fixed = [link("turn", "T1", "T2", 0), link("turn", "T2", "F", 0)], [line("F", "A 10:00, B 10:10")]
    report = judge(network_st(*trains, links=links, fixed_trains=fixed))
    assert [warning.pointer for warning in report.warnings] == ["/trains/0", "/trains/1"]
    assert [(v.rule, v.trains) for v in report.violations] == [("link", [])]


def test_turns_form_a_ring_only_with_a_period():
    problem = network_st({}, BACK, links=[link("turn", "T1", "T2", 0), link("turn", "T2", "T1", 0)])
    assert len(impossible_requests(load(problem))) == 2
    assert impossible_requests(load(problem | {"period_s": 3_600})) == []


@pytest.mark.parametrize(("costs", "named"), [((None, None), ["T2"]), ((1, None), ["T1"]), ((1, 1), [])])
def test_a_link_that_never_holds_rules_out_a_train_only_if_the_other_must_run(costs, named):
    trains = ({"drop_cost": cost} for cost in costs)
    problem = network_st(*trains, links=[link("spacing", "T1", "T2", 1_860, station="A")])
    assert [name for violation in impossible_requests(load(problem)) for name in violation.trains] == named


def every_path():
    for delay, slow, dwell, slower in product([0, 60], [0, 60], [None, 120, 180], [0, 60]):
        stop = dwell is not None
        arrival = 25_200 + delay + 660 + slow + 60 * stop
        times = [
            25_200 + delay,
            arrival,
            arrival + (dwell or 0),
            arrival + (dwell or 0) + 660 + 60 * stop + slower,
        ]
        text = "A {}, B {mark}{}-{}, C {}".format(*map(to_text, times), mark="" if stop else "~")
        yield TimetabledTrain(**line("T1", text))


def test_a_lone_train_with_limits_and_slack_is_named_exactly_when_no_path_passes_the_checker():
    random, paths, verdicts = Random(7), list(every_path()), []
    for _ in range(300):
        wishes = []
        for station, time in (("B", 25_860), ("C", 26_520)):
            field = random.choice(["earliest", "latest"]) + random.choice(["_arrival", "_departure"])
            wishes.append({"station": station, field: to_text(time + 30 * random.randint(-1, 12))})
        start = 25_800 + 30 * random.randint(0, 10)
        window = {"start": to_text(start), "end": to_text(start + 60)}
        on = network(B={"max_dwell_s": 180}, maintenance=[window] * random.randint(0, 1))
        grade = {"slack_s": random.choice([0, 90])}
        problem = load(network_st({"calls": wishes, "max_delay_s": 60}, on=on, grade=grade))
        checker = Checker(problem)
        verdicts.append(any(checker.check([path]).valid for path in paths))
        assert verdicts[-1] == (not impossible_requests(problem))
    assert 40 < sum(verdicts) < 260
