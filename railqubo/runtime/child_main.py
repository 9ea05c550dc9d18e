"""The inside of a `Child`: runs the functions that the parent sends, and lets them talk back."""

import gc
import os
import pickle
import queue
import re
import signal
import sys
import threading
import traceback
from pathlib import Path
from typing import IO, Any

_stop = threading.Event()
_replies: list[IO[bytes]] = []


def notify(value: Any) -> None:
    """Send the parent a note while the function goes on."""
    _send(pickle.dumps(("note", value)))


def stop_requested() -> bool:
    return _stop.is_set()


def settle(memory_mb: int) -> None:
    """Call once all is loaded. From then on, taking more than `memory_mb` raises `MemoryError` on Linux."""
    # Parsing a problem makes many small objects and no cycles. By default they are scanned over and over.
    gc.freeze()
    gc.set_threshold(50_000)
    if sys.platform == "linux":
        import resource

        held = re.search(r"VmData:\s*(\d+)", Path("/proc/self/status").read_text())
        limit = (int(held[1]) * 2**10 if held else 0) + memory_mb * 2**20
        _, ceiling = resource.getrlimit(resource.RLIMIT_DATA)
        limit = limit if ceiling == resource.RLIM_INFINITY else min(limit, ceiling)
        resource.setrlimit(resource.RLIMIT_DATA, (limit, ceiling))


def _send(envelope: bytes) -> None:
    try:
        pickle.dump(envelope, _replies[0])
        _replies[0].flush()
    except BrokenPipeError:
        os._exit(0)


def _listen(orders: IO[bytes], calls: "queue.SimpleQueue[bytes]") -> None:
    try:
        while True:
            if (order := pickle.load(orders)) is None:
                _stop.set()
            else:
                _stop.clear()
                calls.put(order)
    finally:
        # The pipe closes however the parent ends, SIGKILL included.
        os._exit(0)


def _answer(order: bytes) -> bytes:
    try:
        function, arguments = pickle.loads(order)
        return pickle.dumps(("result", function(*arguments)))
    except MemoryError:
        pass  # Leaving the handler frees what the function held.
    except Exception as error:
        error.add_note(traceback.format_exc())
        try:
            return pickle.dumps(("error", error))
        except (pickle.PicklingError, TypeError, AttributeError):
            return pickle.dumps(("error", RuntimeError(error.__notes__[-1])))
    return pickle.dumps(("error", MemoryError()))


def main() -> None:
    # A service manager signals every process at once. The parent needs this one until its job is handed back.
    signal.signal(signal.SIGTERM, signal.SIG_IGN)
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    _replies.append(os.fdopen(os.dup(1), "wb"))
    os.dup2(2, 1)  # A library that prints must not break into the replies.
    calls: queue.SimpleQueue[bytes] = queue.SimpleQueue()
    threading.Thread(target=_listen, args=(os.fdopen(os.dup(0), "rb"), calls), daemon=True).start()
    while True:
        _send(_answer(calls.get()))


if __name__ == "__main__":
    # Under its own name, so that the functions it runs share its state.
    from railqubo.runtime import child_main

    child_main.main()
