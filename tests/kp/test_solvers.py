import pytest

from examples.generate import Line, kp_problem
from railqubo import check, load, solve
from railqubo.errors import InputError
from tests.random_problems import shifted
from tests.sketches import corridor, ids, kp, line, with_options

SOLVERS = ["auto", "sa", "cim", "milp"]


@pytest.fixture(scope="module")
def shifting():
    return load(kp_problem(120, Line(tracks=2), seed=4, shift_s=300, by_km=True, fixed=10))


@pytest.mark.parametrize("kernel", ["sa", "cim"])
def test_a_kernels_raw_sample_is_the_optimum_at_the_papers_size(kernel):
    problem = load(kp_problem(100, seed=2))
    solution, proved = solve(problem, kernel, seed=1), solve(problem, "milp")
    assert proved.status == "optimal"
    assert solution.objective == proved.objective == -solution.solver.raw_sample.energy
    assert solution.solver.raw_sample.feasible
    assert solution.solver.repair.model_dump() == {"removed": [], "added": [], "moved": []}
    assert (solution.solver.name, solution.solver.stopped_by) == (kernel, "converged")


def test_auto_proves_a_plain_day_with_highs():
    solution = solve(load(kp_problem(300, seed=1)), time_limit_s=60)
    assert (solution.status, solution.solver.name, solution.solver.requested) == ("optimal", "milp", "auto")
    assert solution.bound == solution.objective


@pytest.mark.parametrize("solver", SOLVERS)
@pytest.mark.slow
def test_no_train_is_shifted_further_than_it_needs(shifting, solver):
    solution = solve(shifting, solver, seed=1, time_limit_s=1.5)
    candidates = {candidate.id: candidate for candidate in shifting.candidates}
    moved = [train for train in solution.trains if train.shift_s]
    assert check(shifting, solution.trains).valid
    assert len(moved) > 3
    for train in moved[:12]:
        others = [other for other in solution.trains if other is not train]
        for shift in (shift for shift in candidates[train.id].shifts_s if abs(shift) < abs(train.shift_s)):
            assert not check(shifting, [*others, shifted(candidates[train.id], shift)]).valid


def test_the_bound_is_above_what_any_solver_finds_and_below_the_trivial_one(shifting):
    found = solve(shifting, "sa", seed=2, time_limit_s=1)
    combined = solve(shifting, seed=1, time_limit_s=3)
    assert max(found.objective, combined.objective) <= combined.bound < found.bound


def test_each_train_left_out_has_its_reason():
    rules = corridor() | {"maintenance": [{"start": "00:00", "end": "06:00"}]}
    solution = solve(
        kp(
            line("best", "07:00", "07:10", weight=5, group="g"),
            line("close", "07:01", "07:14"),
            line("twin", "09:00", "09:10", group="g"),
            line("night", "05:00", "05:10"),
            line("behind fixed", "11:01", "11:11"),
            line("before the day", "00:01", "00:11", shifts_s=[-120]),
            rules=rules,
            fixed_trains=[line("fixed", "11:00", "11:10")],
        )
    )
    assert ids(solution.trains) == ["best"]
    assert [(left.id, left.rule, left.station, left.trains) for left in solution.unscheduled] == [
        ("close", "departure_headway", "A", ["best"]),
        ("twin", "group", None, ["best"]),
        ("night", "maintenance", "A", []),
        ("behind fixed", "departure_headway", "A", ["fixed"]),
        ("before the day", "candidate", None, []),
    ]


def test_repair_is_reported_when_the_penalty_is_too_low():
    problem = kp(line("a", "07:00", "07:10", weight=2), line("b", "07:01", "07:11"), solver={"penalty": 0.1})
    solution = solve(problem, "sa", seed=1)
    assert ids(solution.trains) == ["a"]
    assert solution.solver.raw_sample.model_dump() == {"energy": pytest.approx(-2.8), "feasible": False}
    assert solution.solver.repair.removed == ["b"]
    assert solution.solver.parameters["penalty"] == 0.1


@pytest.mark.parametrize("solver", SOLVERS)
def test_a_problem_without_candidates_has_an_empty_optimum(solver):
    solution = solve(kp(), solver)
    assert (solution.status, solution.objective, solution.trains) == ("optimal", 0, [])


@pytest.mark.parametrize("solver", ["auto", "sa", "cim"])
def test_a_warm_start_is_never_bettered_by_something_worse(shifting, solver):
    first = solve(shifting, "sa", seed=1, time_limit_s=1)
    stale = [train.model_dump(exclude_none=True) for train in first.trains] + [line("gone", "07:00", "07:10")]
    again = solve(
        with_options(shifting, warm_start={"trains": stale}), solver, seed=2, target=first.objective
    )
    assert again.objective == first.objective
    assert again.solver.stopped_by in ("target", "proof")
    assert "warm start" in again.solver.method


@pytest.mark.parametrize("scale", [1e-9, 1e9])
@pytest.mark.parametrize("solver", SOLVERS)
def test_the_scale_of_the_weights_does_not_matter(solver, scale):
    lines = [
        line(f"t{n}", f"07:0{2 * n}", f"07:1{2 * n}", weight=scale * weight)
        for n, weight in enumerate((2, 3, 2))
    ]
    assert ids(solve(kp(*lines), solver, seed=1).trains) == ["t0", "t2"]


@pytest.mark.parametrize("kernel", ["sa", "cim"])
@pytest.mark.parametrize("name", ["a", "b"])
def test_an_equally_good_sample_does_not_replace_a_warm_start(kernel, name):
    lines = {"a": line("a", "07:00", "07:10"), "b": line("b", "07:01", "07:11")}
    problem = kp(*lines.values(), warm_start={"trains": [lines[name]]})
    assert ids(solve(problem, kernel, seed=1).trains) == [name]


def test_highs_tells_tiny_weights_apart_beside_a_large_one():
    tiny = [line(f"t{n}", f"07:0{2 * n}", f"07:1{2 * n}", weight=w * 1e-8) for n, w in enumerate((2, 3, 2))]
    assert ids(solve(kp(*tiny, line("large", "12:00", "12:10")), "milp").trains) == ["t0", "t2", "large"]


@pytest.mark.parametrize(
    ("fields", "pointer"),
    [
        ({"candidates": [line("a", "07:00", "07:10", weight=5e-324)]}, "/candidates/0/weight"),
        ({"solver": {"sa": {"min_temperature": 5e-324}}}, "/solver/sa/min_temperature"),
        ({"solver": {"penalty": 5e-324}}, "/solver/penalty"),
    ],
)
def test_a_number_too_small_to_compute_with_is_refused(fields, pointer):
    with pytest.raises(InputError) as refusal:
        with_options(kp(), **fields)
    assert [fault.pointer for fault in refusal.value.faults] == [pointer]
