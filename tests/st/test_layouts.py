import pytest

from railqubo import InputError, capacity, edit, load, simulate, solve
from railqubo.limits import Limits
from railqubo.search.budget import Budget
from railqubo.st.compiler import compile_st
from railqubo.st.events.settled import SettledEvents
from tests.st.layouts import (
    FOUR,
    as_candidates,
    best_choice,
    brute_force,
    coupled,
    fork,
    random_layout,
    works,
)
from tests.st.operations import service, train

SLOW_HALT = {"crossovers": False, "stop_tracks": ["down slow", "up slow"]}


def tracks(solution):
    return {own.id: [call.section_track for call in own.calls[:-1]] for own in solution.trains}


@pytest.mark.parametrize("seed", [*range(1, 9), *range(10, 20), 26])
def test_every_solver_agrees_with_brute_force(seed):
    problem = random_layout(seed)
    least = brute_force(problem)
    for solver in ("sa", "cim"):
        solution = solve(
            problem, solver, seed=1, threads=1, time_limit_s=0.2 if least is None else 20, target=least
        )
        assert solution.objective == pytest.approx(least), solver
    proved = solve(problem, "milp", seed=1, threads=1)
    assert proved.objective == pytest.approx(least)
    assert proved.status == ("infeasible" if least is None else "optimal")


@pytest.mark.parametrize("seed", range(20))
def test_model_kp_agrees_with_brute_force_and_its_choice_can_be_kept(seed):
    problem = as_candidates(random_layout(seed), seed)
    most = best_choice(problem)
    for solver in ("milp", "sa", "cim"):
        solution = solve(problem, solver, seed=1, threads=1, time_limit_s=20, target=most)
        assert solution.objective == most <= solution.bound + 1e-6
    kept = solve(edit(problem, solution, []), time_limit_s=20)
    assert (kept.objective, kept.totals.changed) == (0, 0)


@pytest.mark.parametrize("fields", [{}, {"time_step_s": 1}], ids=["grid", "events"])
def test_an_express_passes_a_local_on_the_fast_line_and_no_train_changes_tracks_for_nothing(fields):
    trains = [
        train("local", "AB", "06:00", must_stop=["H"]),
        train("express", "AJ", "06:00"),
        train("alone", "AJ", "08:00"),
    ]
    problem = load(fork(FOUR, H=SLOW_HALT, trains=trains, **fields))
    solution = solve(problem, seed=1, time_limit_s=20, target=8, limits=Limits(table_cells=20_000))
    assert solution.totals.delay_s == 0
    assert tracks(solution) == {
        "local": ["down slow", "down slow", None],
        "express": ["down fast"] * 2,
        "alone": ["down fast"] * 2,
    }


def test_a_service_keeps_its_minutes_while_some_of_its_trains_take_the_wrong_way():
    services = [service("S", "AJ", "05:30", "07:00", 1_800, may_stop=[])]
    closure = works("06:00", "06:50", one_way=True, wrong_way_s=0)
    problem = load(fork(H={"crossovers": False}, maintenance=[closure], services=services))
    solution = solve(problem, "sa", seed=1, time_limit_s=20, target=8)
    assert [own[0] for own in tracks(solution).values()] == ["1", "2", "2", "1"]


def test_re_planning_moves_a_train_to_another_track_unless_it_is_pinned():
    problem = load(fork(4, trains=[train("T", "AJ", "06:00"), train("U", "AJ", "06:03")]))
    day, late = solve(problem, "milp"), {"kind": "delay", "train": "T", "by_s": 180}
    replanned = solve(edit(problem, day, [{"kind": "pin", "train": "U"}, late]), "milp")
    assert tracks(replanned) == {"T": ["3", "3"], "U": ["1", "1"]}
    assert [change.id for change in replanned.changes] == ["T"]
    assert "leaves A and H on another track" in replanned.changes[0].message


def _late_on_a_day_to_the_second():
    """V and W are one headway apart, which no coarser grid can hold. T is delayed into the path of U."""
    starts = {"T": "06:00:00", "U": "06:10:00", "V": "08:00:07", "W": "08:02:08"}
    written = fork(4, run_s=127, time_step_s=1, trains=[train(name, "AJ", at) for name, at in starts.items()])
    written["network"]["headway"] |= {"departure_s": 121, "arrival_s": 121}
    problem = load(written)
    day = solve(problem, "milp")
    return day, edit(
        problem, day, [{"kind": "pin", "train": "U"}, {"kind": "delay", "train": "T", "by_s": 600}]
    )


def test_settling_the_tracks_of_a_coarser_model_keeps_its_time_step():
    """A timetable in other steps would be laid outside the cells of the grid."""
    model = compile_st(_late_on_a_day_to_the_second()[1], 30)
    first, _ = SettledEvents(model).first_timetable(Budget())
    assert first.placed.all()
    assert model.allows(first.paths).all()


def test_a_conflict_that_only_a_coarser_grid_has_moves_no_train_to_another_track():
    day, late = _late_on_a_day_to_the_second()
    replanned = solve(late, "sa", seed=1, time_limit_s=20, limits=Limits(table_cells=100_000))
    assert "chosen on a coarser grid" in replanned.solver.method
    assert [change.id for change in replanned.changes] == ["T"]
    assert tracks(replanned) == tracks(day) | {"T": ["3", "3"]}


def test_a_train_that_cannot_reach_a_platform_or_stop_to_reverse_is_told_so():
    fast = [{"station": "A", "section_track": "down fast"}]
    trains = [train("T", "AJ", "06:00", must_stop=["H"], calls=fast), train("R", "BC", "06:00", may_stop=[])]
    problem = fork(FOUR, H=SLOW_HALT, J={"sides": [["H"], ["B", "C"]], "reverse_s": 120}, trains=trains)
    assert [reason.message for reason in solve(load(problem)).unscheduled] == [
        "T must stop at H, but cannot get to a track with a platform there.",
        "R reverses at J, but is not allowed to stop there.",
    ]


def test_the_qubo_of_a_whole_problem_refuses_a_choice_of_tracks():
    problem = fork(4, trains=[train("T", "AJ", "06:00")], solver={"name": "sa", "formulation": "qubo"})
    with pytest.raises(InputError, match="cannot hold a choice of tracks"):
        solve(load(problem))


def _causes(problem):
    problem = load(problem)
    return {cause.rule for cause in simulate(problem, solve(problem, "milp"), runs=200, seed=1).causes}


def test_delays_pass_over_a_junction_and_a_coupling_but_not_to_another_track():
    assert _causes(fork(4, trains=[train("T", "AJ", "06:00"), train("U", "AJ", "06:00")])) == set()
    junction = {"conflicts": [{"between": [{"to": "C"}, {"from": "B"}], "gap_s": 120}]}
    assert _causes(fork(J=junction, trains=[train("T", "JC", "06:02"), train("U", "BJ", "06:00")])) == {
        "junction"
    }
    portions = [train(name, way, "06:00", must_stop=["J"]) for name, way in (("T", "BA"), ("U", "CA"))]
    assert _causes(fork(trains=portions, links=[coupled("T", "U", "JA")])) == {"coupled"}


@pytest.mark.parametrize(
    ("trunk", "is_coupled", "occupancy"), [(2, False, 0.2), (4, False, 0.1), (2, True, 0.1)]
)
def test_capacity_counts_the_fullest_track_and_coupled_trains_once(trunk, is_coupled, occupancy):
    trains = [train(f"{name}{at}", "AJ", f"06:{at}0", may_stop=[]) for at in range(3) for name in "TU"]
    links = [coupled(f"T{at}", f"U{at}") for at in range(3) if is_coupled]
    for own in trains if trunk == 4 else ():
        own["calls"] = [{"station": at, "section_track": "1" if own["id"] < "U" else "3"} for at in "AH"]
    problem = load(fork(trunk, trains=trains, links=links))
    found = capacity(problem, solve(problem, "milp"), from_="A", to="J", start="06:00", end="07:00")
    assert found.occupancy == occupancy


def test_a_local_stays_on_the_slow_line_beyond_its_last_platform():
    problem = fork(
        FOUR, H={"stop_tracks": ["down slow"]}, trains=[train("T", "AJ", "06:00", must_stop=["H"])]
    )
    problem["network"]["sections"][2]["tracks"] = FOUR
    problem["trains"][0]["destination"] = "B"
    assert tracks(solve(load(problem))) == {"T": ["down slow"] * 3}


@pytest.mark.parametrize(("dwell_s", "runs"), [(420, True), (480, False)])
def test_a_repeating_train_leaves_a_junction_before_its_next_copy_crosses(dwell_s, runs):
    junction = {"conflicts": [{"between": [{"to": "C"}, {"from": "B"}], "gap_s": 180}]}
    stop = {"station": "J", "stop": True, "min_dwell_s": dwell_s, "max_dwell_s": 600}
    problem = load(fork(J=junction, period_s=600, trains=[train("T", "BC", "06:00", calls=[stop])]))
    assert (brute_force(problem) is not None, solve(problem).objective is not None) == (runs, runs)
