"""What planning for punctuality costs and brings, and how long a simulation takes."""

import statistics
import timeit
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from benchmarks.markdown import print_table, spread
from benchmarks.problems import problem_named
from benchmarks.timetables.trial import Options, run_trial
from railqubo import Limits, Problem, Solution, simulate
from railqubo.checker.plan import read_plan
from railqubo.delays.days import Days
from railqubo.delays.graph import DelayGraph
from railqubo.problem.loader import with_robustness

PROBLEMS = ["robust-day", "net-single", "net-swiss", "net-292", "net-china"]
_LATE_COST, _RUNS, _JUDGING_RUNS, _JUDGING_SEED = 2, 1_000, 10_000, 1


def total_cost(solution: Solution) -> float | None:
    return None if solution.objective is None else solution.objective + (solution.delay_cost or 0)


def report(names: list[str], folder: Path | None, options: list[Options]) -> None:
    plans: dict[str, tuple[Problem, Solution]] = {}

    def planning_rows() -> Iterator[list[str]]:
        for name in names:
            given = problem_named(name, folder).model_copy(update={"robustness": None})
            for label, problem in (
                ("none", given),
                ("`late_cost` 2", with_robustness(given, {"late_cost": _LATE_COST})),
            ):
                solutions = [run_trial(problem, each).solution for each in options]
                plans[name] = problem, solutions[0]
                yield [name, label, *_judged(problem, solutions)]

    columns = [
        "problem",
        "robustness",
        "objective",
        "with 2 for each minute late",
        "mean delay",
        "under 3 min",
    ]
    print_table("Planning for punctuality", columns, planning_rows())
    columns = ["problem", "events", "`simulate`", "its kernel", "the same in NumPy", "ratio"]
    print_table(
        f"{_RUNS:,} simulated days", columns, ([name, *_speeds(*plan)] for name, plan in plans.items())
    )


def _judged(problem: Problem, solutions: list[Solution]) -> list[str]:
    """On more days than a solution reports, and on others."""
    reports = [simulate(problem, solution, runs=_JUDGING_RUNS, seed=_JUDGING_SEED) for solution in solutions]
    graph = DelayGraph(read_plan(problem, solutions[0], Limits(), "simulate"), Limits())
    priorities = {train.id: train.priority for train in getattr(problem, "trains", [])}
    totals = [
        solution.objective
        and solution.objective
        + _LATE_COST
        * sum(t.mean_delay_s * t.arrivals * priorities.get(t.id, 1) for t in report.trains)
        / 60
        / graph.copies
        for solution, report in zip(solutions, reports, strict=True)
    ]
    return [
        spread([solution.objective for solution in solutions]),
        spread([total and round(total) for total in totals]),
        f"{statistics.median(report.mean_delay_s for report in reports):.0f} s",
        f"{statistics.median(report.within_180 for report in reports):.1%}",
    ]


def _speeds(problem: Problem, solution: Solution) -> list[str]:
    """The least of three times each."""
    graph = DelayGraph(read_plan(problem, solution, Limits(), "simulate"), Limits())
    tasks = (
        lambda: simulate(problem, solution, runs=_RUNS),
        lambda: list(Days(graph).batches(graph.edges(), _RUNS)),
        lambda: _in_numpy(graph),
    )
    whole, kernel, peer = (min(timeit.repeat(task, number=1, repeat=3)) for task in tasks)
    return [f"{graph.size:,}", f"{whole:.2f} s", f"{kernel:.3f} s", f"{peer:.2f} s", f"{peer / kernel:.0f}"]


def _in_numpy(graph: DelayGraph) -> None:
    """The same graph, one edge at a time for all days together."""
    (starts, sources, margins_s), rng = graph.edges(), np.random.default_rng(0)
    delays = np.zeros((graph.size + 1, _RUNS), np.float32)
    for event, (log_share, mean_s) in enumerate(zip(*graph.shocks[1:], strict=True)):
        shock = (
            mean_s * np.maximum(rng.standard_exponential(_RUNS, np.float32) + log_share, 0) if mean_s else 0
        )
        for edge in range(starts[event], starts[event + 1]):
            np.maximum(delays[event], delays[sources[edge]] + (shock - margins_s[edge]), out=delays[event])
            shock = 0
