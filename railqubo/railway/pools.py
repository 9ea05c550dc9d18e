"""Compiles the tracks of stations to pools."""

from collections.abc import Sequence

import numpy as np

from railqubo.jit.records import Table, table_of
from railqubo.problem.railway import Railway, TrackGroup
from railqubo.railway.rules import NO_POOL, Pool


class Pools:
    """Numbers the limited groups of station tracks as calls ask for them."""

    def __init__(self, railway: Railway) -> None:
        self._railway, self._numbers = railway, dict[TrackGroup, int]()
        # These come first and in their own order, which fixes the order of an exported QUBO's slack.
        counted = [s.tracks is not None and s.crossovers is not False for s in railway.stations]
        numbers = [self.of_call(at, None, None) if has else NO_POOL for at, has in enumerate(counted)]
        self.by_station = np.array(numbers)
        """Where the pool does not depend on the train's neighbours."""

    def of_call(
        self, station: int, previous: int | None, following: int | None, way: int | None = None
    ) -> int:
        group = self._railway.track_group(station, previous, following, way)
        return NO_POOL if group is None else self._numbers.setdefault(group, len(self._numbers))

    def of_end(self, station: int, previous: int | None, following: int | None, way: int | None) -> int:
        """A train's end holds no track at a station with a through line."""
        return NO_POOL if self._railway.through[station] else self.of_call(station, previous, following, way)

    def by_way(self) -> list[list[int]]:
        """Those of the plain halts at the ends of each way."""
        stations = self._railway.stations
        return [
            [
                self.of_call(at, None, None, number) if stations[at].crossovers is False else NO_POOL
                for at in way[:2]
            ]
            for number, way in enumerate(self._railway.ways)
        ]

    def number_along(self, route: Sequence[int]) -> None:
        around = [None, *route, None]
        for call in zip(route, around, around[2:], strict=False):
            self.of_call(*call)

    def table(self) -> Table[Pool]:
        railway, pools = self._railway, []
        for group in self._numbers:
            tail_s = railway.stations[group.position].reoccupy_s or 0
            pools.append(Pool(group.position, group.capacity, tail_s, tail_s + railway.shortest_stay_s))
        return table_of(Pool, pools)
