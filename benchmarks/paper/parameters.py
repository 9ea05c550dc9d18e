"""Quality and feasibility of single raw runs, against each parameter that the paper tunes by hand."""

import statistics
from collections.abc import Callable
from pathlib import Path
from typing import Any

from matplotlib.figure import Figure

from benchmarks.markdown import print_table
from railqubo import Problem, SolverOptions, solve

_RUNS = 30
_PAPER_SA = {
    "initial_temperature": 10,
    "cooling_rate": 0.99,
    "min_temperature": 0.001,
    "iterations_per_temperature": 500,
}
_PENALTIES = [0.3, 0.5, 0.625, 1, 3, 10, 100]
_STUDIES: dict[str, tuple[list[float], Callable[[float], dict[str, Any]]]] = {
    "SA: λ": (_PENALTIES, lambda x: {"name": "sa", "penalty": x, "sa": _PAPER_SA}),
    "SA: initial temperature": (
        [0.002, 0.03, 0.1, 0.2, 1, 10, 100],
        lambda x: {"name": "sa", "penalty": 100, "sa": _PAPER_SA | {"initial_temperature": x}},
    ),
    "SA: iterations per temperature": (
        [1, 3, 10, 30, 100, 500, 1_000],
        lambda x: {"name": "sa", "penalty": 100, "sa": _PAPER_SA | {"iterations_per_temperature": x}},
    ),
    "CIM: λ": (_PENALTIES, lambda x: {"name": "cim", "penalty": x}),
    "plain CIM: λ": (
        _PENALTIES,
        lambda x: {"name": "cim", "penalty": x, "cim": {"amplitude_control": False}},
    ),
    "CIM: pump": ([0.1, 0.5, 1, 1.5, 2, 4, 8], lambda x: {"name": "cim", "cim": {"pump": x}}),
    "CIM: noise": ([0.001, 0.01, 0.1, 0.5, 1, 2, 4], lambda x: {"name": "cim", "cim": {"noise": x}}),
}


def _single_runs(problem: Problem, options: dict[str, Any]) -> tuple[float, float]:
    """The mean number of lines that survive in a raw sample, and the share of samples that are feasible."""
    options = options | {options["name"]: options.get(options["name"], {}) | {"runs": 1}}
    solutions = [solve(problem, SolverOptions(**options), seed=seed) for seed in range(_RUNS)]
    lines = [len(solution.trains or []) - len(solution.solver.repair.added) for solution in solutions]
    samples = [solution.solver.raw_sample for solution in solutions]
    return statistics.mean(lines), statistics.mean(raw is not None and raw.feasible for raw in samples)


def report(problem: Problem, image: Path) -> None:
    optimum, figure, rows = (
        solve(problem, "milp").objective or 1,
        Figure(figsize=(13, 6), layout="constrained"),
        [],
    )
    for place, (title, (values, options)) in enumerate(_STUDIES.items(), 1):
        results = [_single_runs(problem, options(value)) for value in values]
        cells = [
            f"{value:g}: {lines:.1f}, {share:.0%}"
            for value, (lines, share) in zip(values, results, strict=True)
        ]
        rows.append([title, *cells])
        panel = figure.add_subplot(2, 4, place + (place > 3), xscale="log", xlabel=title, ylim=(-3, 103))
        panel.plot(
            values, [100 * lines / optimum for lines, _ in results], "o-", label="lines, % of the optimum"
        )
        panel.plot(values, [100 * share for _, share in results], "s--", label="raw samples feasible, %")
    figure.legend(*figure.axes[0].get_legend_handles_labels(), loc="upper right", bbox_to_anchor=(0.97, 0.85))
    figure.savefig(image, dpi=80)
    title = f"Value: mean lines of {optimum:g}, share of raw samples feasible ({_RUNS} single runs)"
    print_table(title, ["parameter", *[" "] * len(_PENALTIES)], rows)
