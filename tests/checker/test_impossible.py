from itertools import product
from random import Random

import pytest

from railqubo.checker.checker import Checker
from railqubo.checker.impossible import impossible_requests
from railqubo.problem.lines import TimetabledTrain
from railqubo.problem.loader import load
from railqubo.problem.times import to_seconds, to_text
from tests.checker.lines import corridor, judge, line, st

NIGHT = corridor(maintenance=[{"start": "00:00", "end": "06:00"}])
STOP_AT_B = {"must_stop": ["B"]}


def impossible(problem):
    return [(v.rule, v.station, *v.trains) for v in impossible_requests(load(problem))]


@pytest.mark.parametrize(
    ("problem", "expected"),
    [
        (st({"departure": "23:39"}, on=NIGHT), ("maintenance", "B", "T1")),
        (st({"departure": "05:29"}, on=NIGHT), ("maintenance", "A", "T1")),
        (st({"departure": "23:38"}, on=NIGHT, grade={"min_stops": 1}), ("maintenance", "B", "T1")),
        (st({"departure": "07:00:10", "max_delay_s": 49}), ("departure_window", "A", "T1")),
        (st(STOP_AT_B, grade={"max_stops": 0}), ("stop_count", None, "T1")),
        (st({"may_stop": []}, grade={"min_stops": 1}), ("stop_count", None, "T1")),
        (st({}, grade={"min_stops": 1}, on=corridor(B={"tracks": 0})), ("stop_count", None, "T1")),
        (st(STOP_AT_B, on=corridor(B={"max_dwell_s": 0})), ("stop_pattern", "B", "T1")),
        (st(STOP_AT_B, on=corridor(B={"tracks": 0})), ("tracks", "B", "T1")),
        (st(STOP_AT_B, on=corridor(B={"min_dwell_s": 70, "max_dwell_s": 110})), ("dwell", "B", "T1")),
        (st({}, {"may_stop": []}, on=corridor(B={"min_service": 2})), ("service_frequency", "B")),
        (
            st({}, grade={"max_stops": 1}, on=corridor("ABCD", B={"min_service": 1}, C={"min_service": 1})),
            ("service_frequency", None),
        ),
    ],
)
def test_a_plainly_impossible_request_is_named(problem, expected):
    assert impossible(problem) == [expected]
    assert not judge(problem).valid


@pytest.mark.parametrize(
    "problem",
    [
        st({"departure": "23:38"}, on=NIGHT),
        st({"departure": "05:30"}, on=NIGHT),
        st({"departure": "23:45"}, on=NIGHT | {"stations": corridor(B={"max_dwell_s": 25_000})["stations"]}),
        st({"departure": "07:00:10", "max_delay_s": 50}),
        st(STOP_AT_B, on=corridor(B={"tracks": 0, "min_dwell_s": 0})),
        st(
            {},
            {"origin": "B"},
            on=corridor(B={"min_service": 3}),
            fixed_trains=[line("F", "A 09:00, B 09:10")],
        ),
    ],
)
def test_a_request_that_just_fits_is_not_named(problem):
    assert impossible(problem) == []


def test_an_impossible_train_with_a_drop_cost_is_a_warning():
    report = judge(st({}, {"departure": "23:50", "drop_cost": 5}, on=NIGHT))
    assert (report.valid, report.objective) == (True, None)
    assert [(w.code, w.pointer) for w in report.warnings] == [("impossible_request", "/trains/1")]


def test_a_train_that_cannot_run_serves_no_station():
    on = NIGHT | {"stations": corridor(B={"min_service": 1})["stations"]}
    assert impossible(st({"departure": "02:00", "drop_cost": 5}, on=on))[1] == ("service_frequency", "B")


def random_request(random):
    windows = []
    for _ in range(random.randint(1, 2)):
        first, last = sorted(random.sample("ABCD", 2))
        start = 25_200 + 30 * random.randint(-4, 80)
        times = {"start": to_text(start), "end": to_text(start + 30 * random.randint(1, 6))}
        windows.append(times | {"from_station": first, "to_station": last})
    stations = {
        name: {"min_dwell_s": random.choice([0, 60, 90]), "max_dwell_s": random.choice([0, 100, 180, 180])}
        | {"tracks": random.choice([0, 1, 1, 1])}
        for name in "BC"
    }
    train = {"departure": random.choice(["07:00", "07:00:30"]), "max_delay_s": random.choice([0, 60, 120])}
    train |= {
        "must_stop": random.sample("BC", random.choice([0, 0, 1])),
        "may_stop": random.choice([None, ["C"]]),
    }
    grade = random.choice([{}, {}, {"min_stops": 1}, {"max_stops": 1}, {"max_stops": 0}])
    return st(train, grade=grade, on=corridor("ABCD", maintenance=windows, **stations))


def every_path():
    for delay, *dwells in product([0, 60, 120], *[[None, 0, 60, 120, 180]] * 2):
        time, stood = to_seconds("07:00") + delay, True
        calls = [{"station": "A", "departure": to_text(time)}]
        for station, dwell in zip("BCD", [*dwells, 0], strict=True):
            stops = dwell is not None
            arrival = time + 600 + 60 * stood + 60 * stops
            time, stood = arrival + (dwell or 0), stops
            calls.append(
                {"station": station, "arrival": to_text(arrival), "departure": to_text(time), "stop": stops}
            )
        yield TimetabledTrain(id="T1", calls=calls)


def test_a_lone_train_is_named_exactly_when_no_path_passes_the_checker():
    random, paths, verdicts = Random(2), list(every_path()), []
    for _ in range(400):
        problem = load(random_request(random))
        checker = Checker(problem)
        verdicts.append(any(checker.check([path]).valid for path in paths))
        assert verdicts[-1] == (not impossible_requests(problem))
    assert 40 < sum(verdicts) < 360
