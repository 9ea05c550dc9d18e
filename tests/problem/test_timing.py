from itertools import pairwise
from random import Random

import pytest

from railqubo.problem.loader import load
from railqubo.problem.pass_estimates import pass_offsets
from railqubo.problem.railway import Railway
from railqubo.problem.timed_calls import TimedCall, written_calls
from tests.checker.lines import kp, line, timed


def test_omitted_passes_are_filled_in_and_marked():
    problem = load(kp(names="ABCD"))
    calls = timed(problem, line("1", "A 06:50-07:00, C 07:20-07:22, D 07:35-07:50"))["1"]
    assert [(call.stop, call.estimated) for call in calls] == [
        (True, False),
        (False, True),
        *[(True, False)] * 2,
    ]
    assert (calls[0], calls[-1]) == (TimedCall(0, 25_200, 25_200, True), TimedCall(3, 27_300, 27_300, True))
    written = [call.model_dump() for call in written_calls(calls, Railway(problem.corridor))]
    assert [call.get("estimated") for call in written] == [None, True, None, None]


def test_between_two_passes_the_speed_is_even():
    assert pass_offsets([0, 10, 40], 800, False, False) == [200]


def test_starting_and_braking_take_time():
    # At 60 m/s, 60 km take 1,000 s, and reaching that speed at 0.3 m/s² loses 100 s.
    assert pass_offsets([0, 30, 60], 1_100, True, False) == [600]
    assert pass_offsets([0, 30, 60], 1_100, False, True)[0] < 500


def test_falling_km_give_the_same_times_as_rising_km():
    assert pass_offsets([100, 90, 30, 0], 1_500, True, True) == pass_offsets(
        [0, 10, 70, 100], 1_500, True, True
    )


@pytest.mark.parametrize(
    "kms", [[None] * 4, [0, None, None, 30], [None, 10, 20, None], [5, None, None, None]]
)
def test_stations_without_km_are_spread_evenly(kms):
    assert pass_offsets(kms, 900, False, False) == [300, 600]


def test_estimates_move_with_the_line():
    problem = load(kp(names="ABCDE"))
    lines = timed(problem, line("1", "A 07:00, E 07:41:07"), line("2", "A 23:50:01, E 24:31:08"))
    assert {late.arrival - early.arrival for early, late in zip(*lines.values(), strict=True)} == {60_601}


def test_each_section_gets_at_least_a_second():
    random = Random(4)
    for _ in range(2_000):
        count = random.randint(3, 9)
        kms = sorted(random.random() * 10 ** random.randint(-9, 6) for _ in range(count))
        seconds = count - 1 + random.choice([0, 1, 30, 3_000, 3_000_000])
        offsets = pass_offsets(kms, seconds, random.random() < 0.5, random.random() < 0.5)
        assert len(offsets) == count - 2
        assert all(earlier < later for earlier, later in pairwise([0, *offsets, seconds]))
