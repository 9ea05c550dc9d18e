"""Two plans side by side, and a variant solved from its base."""

import pytest

from examples.generate import Line, st_problem
from railqubo import InputError, check, compare, load, simulate, solve
from tests.analysis.lines import as_kp, as_st, flight, network, timetable

OPPOSED = timetable(down="A 07:00, C 07:20", up="C 07:00, A 07:20")


def single_line(tracks_at_b):
    return as_st(OPPOSED, network(1, {"clear_s": 60}, tracks=tracks_at_b))[0]


def test_a_loop_that_helps_is_proved_to():
    report = compare(single_line(1), single_line(2), seed=1)
    assert (report.a.objective, report.b.objective) == (30.5, 22)
    assert (report.difference, report.within_gap) == (-8.5, False)
    assert report.message.startswith("Plan B costs 8.5 (27.9%) less than plan A. The difference is real")
    assert (report.a.travel_minutes, report.a.delay_minutes, report.a.trains) == (40, 21, 2)
    assert report.b.punctuality.within_180 == simulate(single_line(2), report.b.solution).within_180
    assert (report.a.occupancy, report.a.bottleneck) == (0.3667, "between A and B, from 07:00")


def test_a_variant_with_more_tracks_never_looks_worse_however_short_the_search():
    base, variant = (load(st_problem(60, Line(tracks=tracks, hours=4), drop_cost=500)) for tracks in (1, 2))
    good = solve(base, seed=1, time_limit_s=1.5)
    assert compare((base, good), variant, time_limit_s=0.01, seed=1).difference <= 0
    assert compare(base, variant, time_limit_s=0.05, seed=1).difference <= 0


def test_a_search_that_was_too_short_is_pointed_out():
    problem = single_line(2)
    good = solve(problem, seed=1)
    poor = solve(single_line(1), seed=1).model_copy(update={"status": "feasible", "bound": 20})
    report = compare((problem, good), (problem, poor))
    assert (report.difference, report.within_gap, report.b.solution) == (8.5, True, None)
    assert report.message.startswith("Plan A costs 8.5 (27.9%) less")
    assert "inside the solver's gap of 10.5 for B" in report.message
    assert "Solve it again with plan A as its warm start" in report.message
    bare = compare(good, poor)
    assert (bare.difference, bare.within_gap, bare.a.occupancy, bare.trains) == (
        8.5,
        True,
        None,
        report.trains,
    )


def test_more_is_better_in_model_kp_and_trains_that_differ_are_listed():
    problem, trains = as_kp(flight(3, 600))
    report = compare((problem, trains[:1]), (problem, trains[1:]))
    assert report.message.startswith("Plan B is worth 1 (100.0%) more than plan A. No bound is known for A")
    assert [(train.id, train.runs_in) for train in report.trains] == [("T0", "a"), ("T1", "b"), ("T2", "b")]


def test_plans_that_cannot_be_compared_say_so():
    clashing = compare((single_line(2), OPPOSED), single_line(2))
    assert (clashing.difference, clashing.a.status) == (None, "unknown")
    assert clashing.message.startswith("Plan A is not a complete and valid timetable")
    assert clashing.message.endswith(check(single_line(2), OPPOSED).violations[0].message)
    assert "share no train" in compare(as_kp(flight(1, 0), name="x"), as_kp(flight(1, 0, name="U"))).message
    assert "different models" in compare(as_kp(flight(1, 0)), single_line(2)).message
    with pytest.raises(InputError, match="/b/trains/0/id"):
        compare(single_line(2), (single_line(2), flight(1, 0)))


def test_margins_are_not_taken_for_a_short_search():
    problem, robust = (
        as_st(OPPOSED, disturbed=["down"], **fields)[0] for fields in ({}, {"robustness": {"late_cost": 9}})
    )
    cheap, punctual = solve(problem, seed=1), solve(robust, seed=1)
    report = compare((problem, cheap), (problem, punctual))
    assert report.difference == punctual.objective - cheap.objective > 0
    assert "pays for its margins. In A 9" in report.message
    priced = compare((robust, cheap), (robust, punctual))
    assert (priced.difference < 0, priced.b.delay_cost) == (True, punctual.delay_cost)
    assert "less than plan A, delays included" in priced.message
    assert "too short" not in report.message + priced.message
