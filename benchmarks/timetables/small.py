"""How soon each kernel reaches the optimum at the paper's largest size."""

import statistics
from pathlib import Path

from benchmarks.markdown import print_table
from benchmarks.problems import problem_named
from benchmarks.timetables.trial import run_trials
from railqubo import solve

_SEEDS = 100


def report(folder: Path | None) -> None:
    problem = problem_named("kp-100", folder)
    optimum = solve(problem, "milp").objective

    def row(kernel: str) -> list[str]:
        trials = run_trials(problem, [{"name": kernel, "seed": seed} for seed in range(_SEEDS)])
        samples = [trial.solution.solver.raw_sample for trial in trials]
        hits = sum(raw is not None and raw.feasible and -raw.energy == optimum for raw in samples)
        solving = [trial.solution.solver.seconds.phases["solve"] for trial in trials]
        whole = [trial.seconds for trial in trials]
        times = [
            f"{1e3 * pick(each):.1f} ms" for each in (solving, whole) for pick in (statistics.median, max)
        ]
        return [f"`{kernel}`", f"{hits} of {_SEEDS}", *times]

    columns = [
        "solver",
        "raw sample optimal",
        "sampling, median",
        "longest",
        "whole solve, median",
        "longest",
    ]
    print_table("kp-100 with default settings", columns, map(row, ("sa", "cim")))
