"""Drains iterators on several threads, and hands what they yield to the calling thread."""

import queue
import threading
from collections.abc import Callable, Generator, Iterator
from concurrent.futures import ThreadPoolExecutor
from typing import TypeVar

Item = TypeVar("Item")


def gathered(
    task: Callable[[int], Iterator[Item]], numbers: range, threads: int, stop: threading.Event
) -> Generator[Item, None, None]:
    """Yield the items of each numbered task. Once `stop` is set, as it is on an error, no task begins."""
    waiting, lock = iter(numbers), threading.Lock()

    def items() -> Iterator[Item]:
        while not stop.is_set():
            with lock:
                number = next(waiting, None)
            if number is None:
                return
            yield from task(number)

    threads = min(threads, len(numbers))
    if threads <= 1:
        yield from items()
        return

    # Bounded, so that a slow consumer holds the threads back.
    inbox: queue.Queue[Item | None] = queue.Queue(2 * threads)

    def work() -> None:
        try:
            for item in items():
                inbox.put(item)
        except BaseException:
            stop.set()
            raise
        finally:
            inbox.put(None)

    with ThreadPoolExecutor(threads, "sampler") as executor:
        workers = [executor.submit(work) for _ in range(threads)]
        running = threads
        try:
            while running:
                item = inbox.get()
                if item is None:
                    running -= 1
                else:
                    yield item
        finally:
            if running:
                stop.set()
            while running:
                running -= inbox.get() is None
    for worker in workers:
        worker.result()
