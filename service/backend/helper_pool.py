"""Runs a request's heavy work in other processes. On a thread it would hold the GIL, and stall the rest."""

import asyncio
import queue
import threading
import time
from collections import Counter, deque
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from typing import Any, TypeVar

from starlette.requests import ClientDisconnect

from railqubo.child import Child, ChildDiedError
from railqubo.errors import too_large
from railqubo.runtime.settings import Settings, how_to_raise
from railqubo.runtime.turns import Turns
from service.http.access import current_owner
from service.http.hang_ups import abandoned
from service.http.refusals import try_later
from service.tasks.submission import prepare_process

Result = TypeVar("Result")

_START_WITHIN_S = 120
# Abandoned work gets this long to end by itself, since a new process costs about as much.
_GRACE_S = 1.5
_LOOK_EVERY_S = 0.1


class FairPlaces:
    """For the event loop's thread only.

    No work is interrupted for another's. So where it may take long, `keeps_spare` lets an owner take a place
    only while more are free than it holds: of four, one owner gets two, and two more still start at once.
    """

    def __init__(self, places: int, max_waiting: int, keeps_spare: bool) -> None:
        self._free, self._max_waiting, self._keeps_spare = places, max_waiting, keeps_spare
        self._held: Counter[str] = Counter()
        self._waiting: dict[str, deque[asyncio.Future[None]]] = {}
        self._turns = Turns()

    async def take(self, owner: str) -> None:
        """Raises `Refusal` if too many wait already."""
        self._require_room(owner)
        granted = asyncio.get_running_loop().create_future()
        self._waiting.setdefault(owner, deque()).append(granted)
        self._grant()
        try:
            await granted
        except asyncio.CancelledError:
            if not granted.cancelled():
                self.give_back(owner)
            elif granted in self._waiting.get(owner, ()):
                self._leave_queue(owner, granted)
            raise

    def give_back(self, owner: str) -> None:
        self._held[owner] -= 1
        self._free += 1
        self._grant()

    def _require_room(self, owner: str) -> None:
        """A full queue turns away only those who have their share of it."""
        share = self._max_waiting / len({owner, *self._waiting})
        is_full = sum(map(len, self._waiting.values())) >= self._max_waiting
        if is_full and len(self._waiting.get(owner, ())) >= share:
            raise try_later("The service is busy with other requests of this kind.")

    def _leave_queue(self, owner: str, granted: asyncio.Future[None]) -> None:
        self._waiting[owner].remove(granted)
        if not self._waiting[owner]:
            del self._waiting[owner]

    def _grant(self) -> None:
        while self._waiting:
            owner = min(self._waiting, key=lambda owner: self._turns.rank(owner, self._held[owner]))
            if self._free <= (self._held[owner] if self._keeps_spare else 0):
                return
            granted = self._waiting[owner][0]
            self._leave_queue(owner, granted)
            if not granted.cancelled():
                granted.set_result(None)
                self._held[owner] += 1
                self._free -= 1
                self._turns.note_served(owner)


class ProcessLane:
    """Processes that the owners share. They start when first needed, and anew when they die or overrun."""

    def __init__(
        self, role: str, settings: Settings, processes: int, max_waiting: int, keeps_spare: bool
    ) -> None:
        self._role, self._settings, self._processes = role, settings, processes
        self._threads = ThreadPoolExecutor(processes, thread_name_prefix=role)
        self._places = FairPlaces(processes, max_waiting, keeps_spare)
        self._children: set[Child] = set()
        # Last in, first out: a quiet service keeps using its one warm process.
        self._idle: queue.LifoQueue[Child] = queue.LifoQueue()
        self._is_closed = False

    async def run(self, function: Callable[..., Result], *arguments: Any) -> Result:
        """Raises `ClientDisconnect` if the request is abandoned first."""
        work = asyncio.create_task(self._run_in_turn(current_owner.get(), function, arguments))
        watch = asyncio.create_task(abandoned())
        try:
            await asyncio.wait([work, watch], return_when=asyncio.FIRST_COMPLETED)
            if work.done():
                return work.result()
            watch.result()
            raise ClientDisconnect
        finally:
            work.cancel()
            watch.cancel()

    async def _run_in_turn(
        self, owner: str, function: Callable[..., Result], arguments: tuple[Any, ...]
    ) -> Result:
        await self._places.take(owner)
        unwanted = threading.Event()
        call = asyncio.wrap_future(self._threads.submit(self._call, function, arguments, unwanted))
        try:
            await asyncio.wait([call])
        except asyncio.CancelledError:
            unwanted.set()
            # The place is taken for as long as its process is.
            await asyncio.gather(call, return_exceptions=True)
            raise
        finally:
            self._places.give_back(owner)
        return call.result()

    def start(self) -> None:
        """Start every process now, so that no request waits for one."""
        for _ in range(self._processes):
            self._threads.submit(self._call, bool, (), threading.Event())

    def close(self) -> None:
        self._is_closed = True
        self._threads.shutdown(wait=False, cancel_futures=True)
        for child in list(self._children):
            child.kill()

    def _call(
        self, function: Callable[..., Result], arguments: tuple[Any, ...], unwanted: threading.Event
    ) -> Result:
        settings, child = self._settings, None
        try:
            child = self._take()
            if unwanted.is_set():
                raise ClientDisconnect
            child.begin(function, *arguments)
            return _result(child, settings.max_request_s, unwanted)
        except ChildDiedError as error:
            raise try_later(
                f"The process that handled the request ended without an answer ({error})."
            ) from error
        except TimeoutError:
            need, limit = f"the {settings.max_request_s:g} s", "request_s"
        except MemoryError:
            need, limit = f"the {settings.max_memory_mb} MB of memory", "memory_mb"
            if child is not None:
                child.kill()
        finally:
            if child is not None:
                self._idle.put(child)
        raise too_large(f"The request needs more than {need} allowed.{how_to_raise(limit)}")

    def _take(self) -> Child:
        while True:
            try:
                child = self._idle.get_nowait()
            except queue.Empty:
                return self._spawn()
            if child.is_alive:
                return child
            child.kill()
            self._children.discard(child)

    def _spawn(self) -> Child:
        child = Child(self._role)
        self._children.add(child)
        if self._is_closed:
            child.kill()
        try:
            child.call(_START_WITHIN_S, prepare_process, self._settings.max_memory_mb)
        except Exception:
            child.kill()
            self._children.discard(child)
            raise
        return child


def _result(child: Child, timeout_s: float, unwanted: threading.Event) -> Any:
    """Kills the child and raises `TimeoutError` when the time is up, which is soon for unwanted work."""
    deadline = time.monotonic() + timeout_s
    while (remaining := deadline - time.monotonic()) > 0:
        if (reply := child.receive(min(remaining, _LOOK_EVERY_S))) and reply.kind == "result":
            return reply.value
        if unwanted.is_set():
            deadline = min(deadline, time.monotonic() + _GRACE_S)
    child.kill()
    raise TimeoutError
