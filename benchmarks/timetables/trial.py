"""Solves in a process of their own, so that peak memory is theirs alone."""

import multiprocessing
import resource
import sys
import time
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass
from typing import Any, TypeVar

from railqubo import Problem, Solution, SolverOptions, solve
from railqubo.warmup import load_kernels

Options = dict[str, Any]
Result = TypeVar("Result")


@dataclass(frozen=True)
class Trial:
    solution: Solution
    seconds: float
    """By a clock around the whole call."""
    first_valid_s: float
    peak_mb: float


def peak_mb() -> float:
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10)


def isolated(function: Callable[..., Result], *arguments: Any) -> Result:
    with ProcessPoolExecutor(1, multiprocessing.get_context("forkserver")) as pool:
        return pool.submit(function, *arguments).result()


def with_options(problem: Problem, options: Options) -> Problem:
    return problem.model_copy(update={"solver": SolverOptions(**options)})


def run_trial(problem: Problem, options: Options) -> Trial:
    """As a worker solves: with warm kernels, and each better solution checked and handed over."""
    problem, valid_at = with_options(problem, options), []
    load_kernels(problem)
    began = time.perf_counter()

    def note(solution: Solution) -> None:
        if solution.objective is not None:
            valid_at.append(time.perf_counter() - began)

    solution = solve(problem, on_solution=note)
    seconds = time.perf_counter() - began
    return Trial(solution, seconds, min(valid_at, default=seconds), peak_mb())


def run_trials(problem: Problem, options: list[Options]) -> list[Trial]:
    return [run_trial(problem, each) for each in options]
