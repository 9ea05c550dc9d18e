"""`buffer_s` widens every gap, for the checker and for each method of both models."""

import pytest

from railqubo import InputError, SolverOptions, check, edit, load, solve
from tests.checker.lines import corridor, line, network, network_kp, network_st, st
from tests.st.networks import brute_force, random_network_st

SOLVERS = ["auto", "sa", "cim", "milp"]


def departures(solution):
    return sorted(train.calls[0].departure for train in solution.trains)


def test_a_stations_own_buffer_replaces_the_general_one():
    on = network(headway={"buffer_s": 60}, B={"headway": {"buffer_s": 0}}, C={"headway": {"buffer_s": 30}})
    lines = line("a", "A 07:00, B 07:10, C 07:20"), line("b", "A 07:03, B 07:13, C 07:23")
    faults = check(load(network_kp(*lines, on=on))).violations
    assert [(fault.rule, fault.station, fault.required) for fault in faults] == [
        ("departure_headway", "A", 240),
        ("arrival_headway", "C", 210),
    ]


def test_a_negative_buffer_is_refused():
    with pytest.raises(InputError) as refusal:
        load(st({}, on=corridor(headway={"buffer_s": -1})))
    assert [fault.pointer for fault in refusal.value.faults] == ["/corridor/headway/buffer_s"]


@pytest.mark.parametrize("solver", SOLVERS)
def test_a_candidate_shifts_by_the_buffer(solver):
    lines = [line(name, "A 07:00, B 07:10", shifts_s=[0, 180, 240]) for name in "ab"]
    problem = load(network_kp(*lines, on=network("AB", headway={"buffer_s": 60})))
    assert departures(solve(problem, solver, seed=1)) == ["07:00", "07:04"]


@pytest.mark.parametrize("solver", SOLVERS)
@pytest.mark.parametrize("weights", [{}, {"travel": 0, "delay": 1}])
def test_a_train_waits_longer_for_single_track(solver, weights):
    on = network("AB", section={"tracks": 1}, headway={"clear_s": 60, "buffer_s": 90})
    trains = {"destination": "B"}, {"origin": "B", "destination": "A"}
    problem = load(network_st(*trains, on=on, weights=weights, time_step_s=30))
    assert departures(solve(problem, solver, seed=1)) == ["07:00", "07:14:30"]


def test_an_edit_gives_a_planned_day_its_buffer():
    problem = load(st({}, {}))
    edited = edit(problem, solve(problem), [{"kind": "headway", "buffer_s": 120}])
    assert departures(solve(edited)) == ["07:00", "07:05"]


@pytest.mark.parametrize("seed", range(12))
def test_the_solvers_match_brute_force_with_buffers(seed):
    def buffered(written):
        written["network"]["headway"]["buffer_s"] = 45
        written["network"]["stations"][1]["headway"] = {"buffer_s": seed % 2 * 100}
        return written

    problem = random_network_st(seed, change=buffered)
    best, runs = brute_force(problem), {"runs": 4, "cooling_rate": 0.9, "iterations_per_temperature": 200}
    for solver in ("milp", "sa"):
        solution = solve(problem, SolverOptions(name=solver, sa=runs, time_limit_s=60), seed=seed)
        assert solution.objective == (None if best is None else pytest.approx(best)), solver
