"""The time that a search may take, the caller's wish to end it sooner, and threads that share both."""

import math
import threading
import time
from collections.abc import Callable, Sequence
from concurrent.futures import FIRST_EXCEPTION, ThreadPoolExecutor, wait
from typing import TypeVar

from railqubo.solution import StopReason

__all__ = ["Budget", "BudgetExhaustedError", "StopReason", "side_by_side"]

Result = TypeVar("Result")


class BudgetExhaustedError(Exception):
    """Ends a step that has nothing to show until it is complete."""


class Budget:
    """Searches ask `exhausted()` at least every 50 ms or so, from any thread."""

    def __init__(self, seconds: float = math.inf, should_stop: Callable[[], bool] | None = None) -> None:
        self.seconds = seconds
        self._should_stop = should_stop
        self._started = time.perf_counter()

    @property
    def elapsed(self) -> float:
        return time.perf_counter() - self._started

    @property
    def remaining(self) -> float:
        return max(0.0, self.seconds - self.elapsed)

    def cancelled(self) -> bool:
        return self._should_stop is not None and self._should_stop()

    def exhausted(self) -> bool:
        return self.elapsed >= self.seconds or self.cancelled()

    def raise_if_exhausted(self) -> None:
        if self.exhausted():
            raise BudgetExhaustedError

    def reason(self) -> StopReason:
        """Why an exhausted budget is exhausted."""
        return "cancel" if self.cancelled() else "time_limit"

    def part(self, seconds: float = math.inf, should_stop: Callable[[], bool] | None = None) -> "Budget":
        """A budget that starts now, and ends with this one at the latest."""
        return Budget(
            min(seconds, self.remaining),
            lambda: self.cancelled() or (should_stop is not None and should_stop()),
        )


def side_by_side(tasks: Sequence[Callable[[Budget], Result]], budget: Budget) -> list[Result]:
    """Give each task a thread. The caller goes on polling the budget, which is what reports progress.

    If a task fails or the caller is interrupted, the other tasks find their budget exhausted.
    """
    abandoned = threading.Event()
    shared = budget.part(should_stop=abandoned.is_set)
    with ThreadPoolExecutor(len(tasks), thread_name_prefix="railqubo") as pool:
        futures = [pool.submit(task, shared) for task in tasks]
        try:
            while wait(futures, 0.05, FIRST_EXCEPTION).not_done:
                if any(future.done() and future.exception() for future in futures):
                    break
                budget.exhausted()
        finally:
            abandoned.set()
    return [future.result() for future in futures]
