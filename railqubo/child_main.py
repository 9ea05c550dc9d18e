"""The inside of a `Child`: runs the functions that the parent sends, and lets them talk back.

It is run as a script, and so imports nothing of railqubo until it is known how much is wanted.
"""

import gc
import importlib.util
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
                del order
    finally:
        # The pipe closes however the parent ends, SIGKILL included.
        os._exit(0)


def _answer(order: bytes) -> bytes:
    try:
        function, arguments = pickle.loads(order)
        del order  # A large model is not held twice while it is solved.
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
    _replies.append(os.fdopen(os.dup(1), "wb"))
    os.dup2(2, 1)  # A library that prints must not break into the replies.
    # On Windows, loading a library such as NumPy can hang while a thread waits to read standard input.
    # So the orders move to a descriptor of their own, and NumPy is loaded before anything waits for them.
    orders = os.fdopen(os.dup(0), "rb")
    with Path(os.devnull).open("rb") as nothing:
        os.dup2(nothing.fileno(), 0)
    importlib.import_module("numpy")
    calls: queue.SimpleQueue[bytes] = queue.SimpleQueue()
    threading.Thread(target=_listen, args=(orders, calls), daemon=True).start()
    while True:
        _send(_answer(calls.get()))


def _leave_package_bare() -> None:
    """Its modules can then be imported without running `__init__.py`, which imports most of them."""
    spec = importlib.util.spec_from_file_location("railqubo", Path(__file__).with_name("__init__.py"))
    assert spec is not None
    sys.modules["railqubo"] = importlib.util.module_from_spec(spec)


if __name__ == "__main__":
    # A service manager signals every process at once. The parent needs this one until its job is handed back.
    signal.signal(signal.SIGTERM, signal.SIG_IGN)
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    if sys.argv[1] == "bare":
        _leave_package_bare()
    # Under its own name, so that the functions it runs share its state.
    importlib.import_module("railqubo.child_main").main()
