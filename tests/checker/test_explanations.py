from random import Random

import pytest

from railqubo.checker.encounters import list_overtakes
from railqubo.checker.obstacles import explain_left_out
from railqubo.problem.loader import load
from railqubo.problem.railway import railway_of
from tests.checker import oracle
from tests.checker.lines import kp, line, timed

PROBLEM = load(kp(B={"tracks": 1}, maintenance=[{"start": "00:00", "end": "06:00"}]))
RAILWAY = railway_of(PROBLEM)
WAITING = line("1", "A 07:00, B 07:20-07:40, C 08:00")


@pytest.mark.parametrize(
    ("text", "rule", "message"),
    [
        (
            "A 06:58, B 07:10",
            "departure_headway",
            "leave A at 06:58, only 2 min before 1; the headway is 3 min",
        ),
        (
            "A 07:05, B 07:20",
            "arrival_headway",
            "reach B at 07:20, at the same time as 1; the headway is 3 min",
        ),
        ("A 07:05, B 07:15", "overtaking", "overtake 1 between A and B at about 07:10"),
        ("A 06:55, B 07:25", "overtaking", "be overtaken by 1 between A and B at about 07:10"),
        (
            "A 07:05, B 07:25-07:27, C 07:50",
            "tracks",
            "find no free track at B at 07:25: 1 would fill its 1 track",
        ),
        (
            "A 23:50, B 24:10",
            "maintenance",
            "be between A and B at 24:00, when the line is closed from 00:00 to 06:00",
        ),
    ],
)
def test_a_train_left_out_is_told_what_is_in_its_way(text, rule, message):
    reason = explain_left_out(PROBLEM, RAILWAY, timed(PROBLEM, WAITING), timed(PROBLEM, line("X", text)))["X"]
    assert reason.rule == rule
    assert reason.message.startswith(f"X would {message}")


def test_the_first_obstacle_is_named_first():
    running = timed(PROBLEM, line("late", "B 07:21, C 07:50"), line("early", "A 06:59, B 07:10"))
    attempt = timed(PROBLEM, line("X", "A 07:00, B ~07:20, C 07:40"))
    reason = explain_left_out(PROBLEM, RAILWAY, running, attempt)["X"]
    assert (reason.station, reason.time, reason.trains) == ("A", "07:00", ["early", "late"])


def test_obstacles_agree_with_a_comparison_of_all_pairs():
    random, free = Random(3), 0
    for _ in range(300):
        on = oracle.random_corridor(random)
        problem = load(kp() | {"corridor": on})
        running = [oracle.random_line(random, f"R{n}") for n in range(random.randint(0, 5))]
        attempts = [oracle.random_line(random, f"X{n}") for n in range(4)]
        reasons = explain_left_out(
            problem, railway_of(problem), timed(problem, *running), timed(problem, *attempts)
        )
        for attempt in attempts:
            faults, reason = oracle.faults(on, [attempt], running), reasons.get(attempt["id"])
            assert bool(faults) == bool(reason)
            free += not faults
            if reason:
                met = {name for _, _, names in faults for name in names}
                in_pairs = {name for rule, _, names in faults if rule != "tracks" for name in names}
                assert in_pairs <= {attempt["id"], *reason.trains} <= met
    assert free > 100


def test_overtakes_are_listed_unless_both_trains_are_fixed():
    passing, brief = line("2", "A 07:10, B ~07:25, C 07:40"), line("3", "A 07:14, B 07:30-07:32, C 07:50")
    starting, behind = line("4", "B 07:36, C 07:55"), line("5", "A 07:18, B 07:35-07:45, C 08:05")

    def overtakes(planned, fixed):
        found = list_overtakes(RAILWAY, timed(PROBLEM, *planned), timed(PROBLEM, *fixed))
        return [(o.station, o.time, o.train, o.overtaken) for o in found]

    both = [("B", "07:25", "2", "1"), ("B", "07:32", "3", "1")]
    assert overtakes([WAITING, starting, behind], [brief, passing]) == both
    assert overtakes([brief], [WAITING, passing]) == both[1:]
