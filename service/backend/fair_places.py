"""A fixed number of places, for which the requests of several owners queue."""

import asyncio
from collections import Counter, deque

from railqubo.runtime.turns import Turns
from service.http.refusals import try_later


class FairPlaces:
    """For the event loop's thread only.

    Work cannot be interrupted. So where it may take long, `keeps_spare` lets an owner take a place only
    while more are free than it already holds: of four, one owner gets two, and two more still start at once.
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

    def _grant(self) -> None:
        while self._waiting:
            owner = min(self._waiting, key=lambda owner: self._turns.rank(owner, self._held[owner]))
            if self._free <= (self._held[owner] if self._keeps_spare else 0):
                return
            granted = self._waiting[owner].popleft()
            if not self._waiting[owner]:
                del self._waiting[owner]
            if not granted.cancelled():
                granted.set_result(None)
                self._held[owner] += 1
                self._free -= 1
                self._turns.note_served(owner)
