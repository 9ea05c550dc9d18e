"""Runs minorminer's search for an embedding in a process of its own.

D-Wave's embedding composites call it for each QUBO. It keeps Python's GIL for as long as it searches, which
stops every thread, and it overshoots its own timeout by seconds. Only a process can be ended on time.
"""

import atexit
import pickle
import subprocess
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from functools import partial
from typing import Any

from railqubo.search.budget import Budget

_POLL_S = 0.02
# If we are killed, the search ends by itself, this long after our time limit.
_ORPHAN_S, _MINORMINER_TIMEOUT_S = 5, 1_000
_SERVE = """
import os, pickle, signal, sys
signal.signal(signal.SIGINT, signal.SIG_IGN)
answers = os.fdopen(os.dup(1), "wb")
os.dup2(2, 1)
sys.path[:] = pickle.load(sys.stdin.buffer)
while sys.stdin.buffer.peek():
    graphs, parameters = pickle.load(sys.stdin.buffer)
    try:
        import minorminer
        answer = minorminer.find_embedding(*graphs, **parameters)
    except Exception as error:
        answer = error
    pickle.dump(answer, answers)
    answers.flush()
"""

# Starting one takes longer than a small search, so each is kept for the next.
_idle: list["subprocess.Popen[bytes]"] = []
_alive: set["subprocess.Popen[bytes]"] = set()


@contextmanager
def embedding_apart(sampler: Any, budget: Budget) -> Iterator[None]:
    """For one call of the sampler. It and the samplers within it get their own `find_embedding` back."""
    swaps = [(one, one.find_embedding, partial(_search, budget)) for one in _embedders(sampler)]
    for composite, _, ours in swaps:
        composite.find_embedding = ours
    try:
        yield
    finally:
        for composite, own, ours in swaps:
            # A composite that keeps its first embedding has put in a function that returns it.
            if composite.find_embedding is ours:
                composite.find_embedding = own


def _embedders(sampler: Any) -> Iterator[Any]:
    search = getattr(sampler, "__dict__", {}).get("find_embedding")
    if search and search is getattr(sys.modules.get("minorminer"), "find_embedding", None):
        yield sampler
    children = getattr(sampler, "children", None)
    for child in children if isinstance(children, list | tuple) else ():
        yield from _embedders(child)


def _search(budget: Budget, *graphs: Any, **parameters: Any) -> Any:
    """Raises `BudgetExhaustedError` if the budget ends first."""
    parameters.setdefault("timeout", min(budget.remaining + _ORPHAN_S, _MINORMINER_TIMEOUT_S))
    request, child, is_over = pickle.dumps((graphs, parameters)), _child(), threading.Event()
    assert child.stdin
    assert child.stdout

    def watch() -> None:
        while not is_over.wait(_POLL_S):
            if budget.exhausted():
                child.kill()
                child.wait()

    watcher = threading.Thread(target=watch, daemon=True)
    watcher.start()
    try:
        child.stdin.write(request)
        child.stdin.flush()
        answer = pickle.load(child.stdout)
    except (OSError, EOFError, pickle.UnpicklingError):
        _end(child)
        budget.raise_if_exhausted()
        raise RuntimeError("the process that searched for an embedding ended without an answer") from None
    finally:
        is_over.set()
        watcher.join()
    _idle.append(child)
    if isinstance(answer, Exception):
        raise answer
    return answer


def _child() -> "subprocess.Popen[bytes]":
    with suppress(IndexError):
        while (child := _idle.pop()).poll() is not None:
            _end(child)
        return child
    child = subprocess.Popen(
        [sys.executable, "-P", "-c", _SERVE], stdin=subprocess.PIPE, stdout=subprocess.PIPE
    )
    _alive.add(child)
    assert child.stdin
    pickle.dump(sys.path, child.stdin)
    return child


def _end(child: "subprocess.Popen[bytes]") -> None:
    _alive.discard(child)
    # Leaving the block closes the pipes, and waits.
    with suppress(OSError), child:
        child.kill()


@atexit.register
def end_searches() -> None:
    for child in list(_alive):
        _end(child)
