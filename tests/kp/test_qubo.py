import itertools

import numpy as np
import pytest

from examples.generate import kp_problem
from railqubo import LimitError, Limits, check, load
from railqubo.exchange.compiler import compile_qubo
from railqubo.qubo.penalties import slack_weights
from tests.ground_states import ground_state
from tests.sketches import corridor, kp, line


def couplings(problem):
    first, second, values = compile_qubo(problem).qubo.pairs()
    return dict(zip(zip(first.tolist(), second.tolist(), strict=True), values.tolist(), strict=True))


def test_a_given_penalty_gives_equation_21():
    problem = load(kp_problem(60, seed=3) | {"solver": {"penalty": 100}})
    compiled = compile_qubo(problem)
    place = {name: index for index, name in enumerate(compiled.names)}
    pairs = [[place.get(f"x[{name},+0]") for name in fault.trains] for fault in check(problem).violations]
    conflicting = {tuple(sorted(pair)) for pair in pairs if len(pair) == 2 and None not in pair}
    assert len(conflicting) > 10
    assert couplings(problem) == dict.fromkeys(conflicting, 200)
    assert set(compiled.qubo.linear) == {-1}
    assert compiled.qubo.offset == 0


def test_a_derived_penalty_just_outweighs_the_lighter_line():
    assert couplings(kp(line("a", "07:00", "07:10", weight=4), line("b", "07:01", "07:11", weight=100))) == {
        (0, 1): 5
    }


@pytest.mark.parametrize(
    ("second", "conflicts"),
    [
        (("07:03", "07:23"), False),
        (("07:02:59", "07:23"), True),
        (("07:03", "07:22:59"), True),
        (("06:57", "07:17"), False),
        (("06:57:01", "07:17"), True),
        (("07:03", "07:17"), True),
    ],
    ids=[
        "exact",
        "leaves early",
        "arrives early",
        "exact ahead",
        "leaves late",
        "overtakes between stations",
    ],
)
def test_conflicts_begin_one_second_inside_the_headway(second, conflicts):
    assert bool(couplings(kp(line("a", "07:00", "07:20"), line("b", *second)))) == conflicts


def test_a_window_at_midnight_bars_a_run_but_not_a_stop():
    rules = corridor() | {"maintenance": [{"start": "23:59", "end": "00:01"}]}
    running, standing = (
        line("running", "23:50", "24:05"),
        line("standing", "23:40", "23:59", "24:01", "24:20"),
    )
    assert compile_qubo(kp(running, standing, rules=rules)).names == ["x[standing,+0]"]


def test_times_a_day_apart_do_not_meet():
    assert not couplings(kp(line("early", "01:10", "01:20"), line("late", "25:10", "25:20")))


def test_two_tracks_hold_any_two_of_three_trains_but_not_all():
    lines = [line(f"t{n}", f"07:0{3 * n}", f"07:1{3 * n}", f"07:3{3 * n}", f"07:4{3 * n}") for n in range(3)]
    compiled = compile_qubo(kp(*lines, rules=corridor(tracks=2)))
    energy, bits = ground_state(compiled.qubo)
    assert (energy, bits[:3].sum()) == (-2, 2)
    assert compiled.names[3:] == ["slack[tracks,0,0]", "slack[tracks,0,1]"]


@pytest.mark.parametrize("span", range(20))
def test_slack_reaches_every_value_of_its_span_and_no_more(span):
    weights = slack_weights(span)
    sums = {int(np.dot(weights, bits)) for bits in itertools.product((0, 1), repeat=len(weights))}
    assert sums == set(range(span + 1))


@pytest.mark.parametrize("limits", [Limits(conflicts=500), Limits(qubo_terms=500)])
def test_a_qubo_past_a_limit_is_refused_with_the_numbers(limits):
    with pytest.raises(LimitError, match=r"about [\d,]+ .* the limit is 500"):
        compile_qubo(load(kp_problem(40, shift_s=600)), limits)
