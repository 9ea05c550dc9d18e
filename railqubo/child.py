"""A Python process that runs one function at a time, can be killed, and ends when its parent does."""

import contextlib
import pickle
import queue
import signal
import subprocess
import sys
import threading
import time
from collections.abc import Callable
from pathlib import Path
from typing import IO, Any, Literal, NamedTuple, TypeVar

Result = TypeVar("Result")

_MAIN = Path(__file__).with_name("child_main.py")


class ChildDiedError(RuntimeError):
    """The process ended in the middle of a call."""


class Reply(NamedTuple):
    kind: Literal["note", "result", "error"]
    value: Any


class Child:
    """Started afresh, never forked: HiGHS and Numba's threads do not survive a fork.

    Threads do the reading and writing, so a frozen child cannot hold up its caller. `role` is for `ps`.
    A bare child starts quickly, since it skips `railqubo/__init__.py` and imports only the modules it uses.
    """

    def __init__(self, role: str, is_bare: bool = False) -> None:
        # A group of its own keeps a Ctrl-C in the terminal from it: the parent decides when it ends.
        self._process = subprocess.Popen(
            [sys.executable, "-P", _MAIN, "bare" if is_bare else "whole", role],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            process_group=0,
        )
        self._orders: queue.SimpleQueue[bytes | None] = queue.SimpleQueue()
        self._replies: queue.SimpleQueue[Reply | None] = queue.SimpleQueue()
        threading.Thread(target=self._write, args=(self._process.stdin,), daemon=True).start()
        threading.Thread(target=self._read, args=(self._process.stdout,), daemon=True).start()

    @property
    def pid(self) -> int:
        return self._process.pid

    @property
    def is_alive(self) -> bool:
        return self._process.poll() is None

    def begin(self, function: Callable[..., Any], *arguments: Any) -> None:
        """`function` must be importable by name, and its arguments and result must pickle."""
        self._orders.put(pickle.dumps((function, arguments)))

    def ask_to_stop(self) -> None:
        self._orders.put(None)

    def receive(self, timeout_s: float) -> Reply | None:
        """The next note or the result, or None if neither comes in time. Raises what the function raised."""
        try:
            reply = self._replies.get(timeout=max(0.0, timeout_s))
        except queue.Empty:
            return None
        if reply is None:
            self.kill()
            raise ChildDiedError(_describe_exit(self._process.returncode))
        if reply.kind == "error":
            raise reply.value
        return reply

    def call(self, timeout_s: float, function: Callable[..., Result], *arguments: Any) -> Result:
        self.begin(function, *arguments)
        deadline = time.monotonic() + timeout_s
        while reply := self.receive(deadline - time.monotonic()):
            if reply.kind == "result":
                return reply.value
        self.kill()
        raise TimeoutError

    def kill(self) -> None:
        self._process.kill()
        self._process.wait()
        self._orders.put(b"")

    def _write(self, pipe: IO[bytes]) -> None:
        with contextlib.suppress(OSError), pipe:
            while (order := self._orders.get()) != b"":
                pickle.dump(order, pipe)
                pipe.flush()
                del order  # It may be large, and the next may be long in coming.

    def _read(self, pipe: IO[bytes]) -> None:
        try:
            with contextlib.suppress(EOFError, OSError, MemoryError, pickle.UnpicklingError), pipe:
                while True:
                    self._replies.put(_open(pickle.load(pipe)))
        finally:
            self._replies.put(None)


def _open(envelope: bytes) -> Reply:
    """Each message is wrapped once more, so that one that does not unpickle leaves the stream in step."""
    try:
        return Reply(*pickle.loads(envelope))
    except Exception as error:
        return Reply("error", error)


def _describe_exit(code: int) -> str:
    return f"signal {-code}, {signal.strsignal(-code)}" if code < 0 else f"exit code {code}"
