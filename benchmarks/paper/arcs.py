"""The paper's arc QUBO against annealing over whole paths."""

from benchmarks.markdown import print_table, spread
from railqubo import Problem, SolverOptions, solve

_SEEDS, _SECONDS = 5, 5
_METHODS = {
    "arc QUBO, SA": SolverOptions(name="sa", formulation="qubo"),
    "arc QUBO, CIM": SolverOptions(name="cim", formulation="qubo"),
    "paths, SA": SolverOptions(name="sa"),
    "paths, CIM": SolverOptions(name="cim"),
}


def _row(name: str, problem: Problem, method: str) -> list[str]:
    solutions = [solve(problem, _METHODS[method], seed=seed, time_limit_s=_SECONDS) for seed in range(_SEEDS)]
    size, samples = solutions[0].solver.qubo, [solution.solver.raw_sample for solution in solutions]
    feasible = f"{sum(raw is not None and raw.feasible for raw in samples)} of {_SEEDS}"
    sampled = [f"{size.variables:,}", feasible] if size else ["–", "–"]
    return [name, method, *sampled, spread([solution.objective for solution in solutions])]


def report(problems: dict[str, Problem]) -> None:
    columns = ["problem", "method", "QUBO variables", "raw sample feasible", "objective after repair"]
    rows = (_row(name, problem, method) for name, problem in problems.items() for method in _METHODS)
    print_table(f"Model ST in {_SECONDS} s", columns, rows)
