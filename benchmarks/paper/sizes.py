"""Four sizes by three solvers, with the diagrams side by side."""

from pathlib import Path

from matplotlib.figure import Figure

from benchmarks.markdown import number, print_table
from railqubo import KpProblem, Problem, Solution, solve
from railqubo.problem.options import SolverName
from railqubo.problem.railway import railway_of
from railqubo.problem.timed_calls import timed_calls

_SOLVERS: list[SolverName] = ["milp", "sa", "cim"]


def _cell(solution: Solution) -> str:
    raw = solution.solver.raw_sample
    verdict = solution.status if raw is None else "raw sample feasible" if raw.feasible else "repaired"
    return f"{number(solution.objective or 0)}, {verdict}"


def report(problems: list[Problem], image: Path) -> None:
    figure, rows = Figure(figsize=(12, 9), layout="constrained"), []
    for problem, panels in zip(
        problems, figure.subplots(len(problems), 3, sharex=True, sharey=True), strict=True
    ):
        assert isinstance(problem, KpProblem)
        railway, solutions = railway_of(problem), [solve(problem, name, seed=1) for name in _SOLVERS]
        rows.append([str(len(problem.candidates)), *map(_cell, solutions)])
        for name, solution, panel in zip(_SOLVERS, solutions, panels, strict=True):
            chosen = {train.id for train in solution.trains or []}
            for line in problem.candidates:
                calls = timed_calls(line, railway)
                hours = [time / 3_600 for call in calls for time in (call.arrival, call.departure)]
                places = [railway.stations[call.position].km for call in calls for _ in range(2)]
                panel.plot(hours, places, color="#1f5fa8" if line.id in chosen else "#f0b27a", linewidth=0.7)
            panel.set_title(f"{name}: {len(chosen)} of {len(problem.candidates)} lines", fontsize=10)
            panel.yaxis.set_inverted(True)
    figure.supxlabel("hour of the day (blue: chosen; orange: left out)")
    figure.supylabel("km")
    figure.savefig(image, dpi=80)
    print_table("Lines chosen", ["candidates", *(f"`{name}`" for name in _SOLVERS)], rows)
