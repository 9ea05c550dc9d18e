"""Loads every kernel. Those that are not in the cache are compiled on several cores."""

import os
import sys
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import Any

from numba.core import event

import railqubo.jit
from railqubo.child import Child, ChildDiedError
from railqubo.search.cores import available_cores
from railqubo.warmup import KERNEL_GROUPS, warm_group


def load_kernels() -> None:
    """Processes that share a cache take turns, so the first compiles and the others load what it saved."""
    cache = Path(os.environ.get("NUMBA_CACHE_DIR") or railqubo.jit.__path__[0])
    with _turn_at(cache), ExitStack() as stack:
        compilers = _Compilers(stack)
        stack.enter_context(event.install_listener("numba:compile", compilers))
        for group in KERNEL_GROUPS:
            compilers.take_over(group)
            warm_group(group)


class _Compilers(event.Listener):
    """Numba compiles on one core. So at the first kernel that is missing, each later group gets a process."""

    def __init__(self, stack: ExitStack) -> None:
        self._stack = stack
        self._unstarted = list(KERNEL_GROUPS) if available_cores() > 1 else []
        self._children: dict[str, Child] = {}

    def on_start(self, _: Any) -> None:
        while self._unstarted:
            group = self._unstarted.pop()
            with suppress(OSError):
                self._children[group] = child = Child("compiler")
                self._stack.callback(child.kill)
                child.begin(warm_group, group)

    def on_end(self, _: Any) -> None:
        pass

    def take_over(self, group: str) -> None:
        """Wait for the group's process, if it has one. What it could not save is compiled here."""
        if group in self._unstarted:
            self._unstarted.remove(group)
        if child := self._children.get(group):
            with suppress(ChildDiedError, MemoryError):
                while child.receive(60) is None:
                    pass
            child.kill()


@contextmanager
def _turn_at(folder: Path) -> Iterator[None]:
    if sys.platform == "win32":
        yield
        return
    import fcntl

    descriptor = None
    try:
        folder.mkdir(parents=True, exist_ok=True)
        descriptor = os.open(folder, os.O_RDONLY)
        fcntl.flock(descriptor, fcntl.LOCK_EX)
    except OSError:
        pass  # Without the lock, the same kernels are only compiled twice.
    try:
        yield
    finally:
        if descriptor is not None:
            os.close(descriptor)
