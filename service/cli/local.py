"""Solves in this process."""

import signal
import threading
from contextlib import closing

from railqubo.errors import UnsafeSolutionError
from railqubo.limits import Limits
from railqubo.problem import Problem
from railqubo.search.foreign_sampler import ForeignSampler
from railqubo.solution import Progress, Solution
from railqubo.solve import solve
from service.cli.progress import ProgressBar
from service.cli.terminal import complain


def solve_locally(problem: Problem, limits: Limits, sampler: ForeignSampler | None) -> Solution | None:
    """The first Ctrl-C ends the search and keeps its best. A second one interrupts as usual."""
    has_begun, interrupted = threading.Event(), threading.Event()
    bar = ProgressBar("loading kernels (the first run compiles them)")

    def show(progress: Progress) -> None:
        has_begun.set()
        bar.show(progress)

    def interrupt(*_: object) -> None:
        # Before the search there is nothing to keep, and compiling does not look at the flag.
        if interrupted.is_set() or not has_begun.is_set():
            raise KeyboardInterrupt
        interrupted.set()

    previous = signal.signal(signal.SIGINT, interrupt)
    try:
        with closing(bar):
            return solve(
                problem, sampler=sampler, on_progress=show, should_stop=interrupted.is_set, limits=limits
            )
    except UnsafeSolutionError as error:
        complain(str(error))
    except MemoryError:
        complain("The solve ran out of memory.")
    finally:
        signal.signal(signal.SIGINT, previous)
    return None
