"""Which calls hold a track, in which group, and for how long."""

from collections.abc import Iterator, Sequence

from railqubo.problem.railway import Railway, TrackGroup
from railqubo.problem.timed_calls import TimedCall

NO_GROUP = -1


class TrackGroups:
    """Numbers the limited groups of tracks as calls ask for them."""

    def __init__(self, railway: Railway) -> None:
        self._railway = railway
        self._numbers: dict[TrackGroup, int] = {}
        self._of_call: dict[tuple[int, int | None, int | None], int] = {}
        self.groups: list[TrackGroup] = []

    def number(self, position: int, previous: int | None, following: int | None) -> int:
        """Of the group for a call between these neighbours, or `NO_GROUP` where tracks are not limited."""
        key = position, previous, following
        if key not in self._of_call:
            group = self._railway.track_group(*key)
            if group is not None and self._numbers.setdefault(group, len(self.groups)) == len(self.groups):
                self.groups.append(group)
            self._of_call[key] = NO_GROUP if group is None else self._numbers[group]
        return self._of_call[key]

    def along(self, route: Sequence[int]) -> list[int]:
        """The group of each call. An end has none at a station with a through line."""
        way = [None, *route, None]
        numbers = list(map(self.number, route, way, way[2:]))
        for end in (0, -1):
            numbers[end] = NO_GROUP if self._railway.through[route[end]] else numbers[end]
        return numbers

    def released(self, position: int, arrival: int, departure: int) -> int:
        """When the track of such a stay is free again."""
        railway = self._railway
        return max(departure, arrival + railway.shortest_stay_s) + (
            railway.stations[position].reoccupy_s or 0
        )

    def stays(self, calls: Sequence[TimedCall]) -> Iterator[tuple[int, int, int, int]]:
        """(Index of the call, group, arrival, release) of each limited track held, turns aside."""
        groups = self.along([call.position for call in calls])
        for index, (call, group) in enumerate(zip(calls, groups, strict=True)):
            if group != NO_GROUP and (call.stop or not self._railway.through[call.position]):
                released = self.released(*call[:3])
                if released > call.arrival:
                    yield index, group, call.arrival, released
