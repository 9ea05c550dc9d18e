"""Runs the parts of a search side by side."""

import threading
from collections.abc import Callable, Sequence
from concurrent.futures import FIRST_EXCEPTION, ThreadPoolExecutor, wait
from typing import TypeVar

from railqubo.search.budget import Budget

Result = TypeVar("Result")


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
