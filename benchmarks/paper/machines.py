"""What a machine of so many spins makes of a day in so many calls, and what random spins would."""

from pathlib import Path

import dimod
from matplotlib.figure import Figure

from benchmarks.markdown import number, print_table
from benchmarks.timetables.machine import RANDOM_READS
from railqubo import Problem, SolverOptions, solve

_SPINS, _CALLS, _BITS = (10, 30, 100), (10, 30, 100, 300, 1_000), 8
# Counts end each run, not the clock.
_ENOUGH_S = 600
_ANNEALING = SolverOptions(name="sa", sa={"runs": 2})


def _objectives(problem: Problem, spins: int, **given: object) -> list[float]:
    machines = ({"spins": spins, "bits": _BITS, "calls": calls} for calls in _CALLS)
    solutions = (
        solve(problem, machine=machine, seed=1, threads=1, time_limit_s=_ENOUGH_S, **given)
        for machine in machines
    )
    return [float("nan") if solution.objective is None else solution.objective for solution in solutions]


def report(problems: dict[str, Problem], image: Path) -> None:
    figure, rows = Figure(figsize=(12, 4.5), layout="constrained"), []
    for (name, problem), panel in zip(problems.items(), figure.subplots(1, len(problems)), strict=True):
        curves = {f"CIM, {spins} spins": _objectives(problem, spins) for spins in _SPINS}
        curves[f"random, {_SPINS[-1]} spins"] = _objectives(
            problem, _SPINS[-1], sampler=dimod.RandomSampler(), sampler_parameters=RANDOM_READS
        )
        for label, objectives in curves.items():
            panel.plot(_CALLS, objectives, "o-" if label.startswith("CIM") else "s--", label=label)
            rows.append([name, label, *map(number, objectives)])
        annealed = solve(problem, _ANNEALING, seed=1, time_limit_s=_ENOUGH_S).objective
        panel.axhline(annealed, color="black", linestyle=":", label="sa, two runs")
        better = "more" if problem.model == "kp" else "less"
        panel.set(title=name, xscale="log", xlabel="calls", ylabel=f"objective ({better} is better)")
    figure.legend(*figure.axes[0].get_legend_handles_labels(), loc="outside lower center", ncols=5)
    figure.savefig(image, dpi=80)
    print_table(f"Objective by calls, with {_BITS} bits", ["problem", "machine", *map(number, _CALLS)], rows)
