"""Every passage of a train through a section, as arrays, and the gaps that the trains keep there."""

from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from railqubo.problem.railway import Railway
from railqubo.problem.timed_calls import Line

Integers = NDArray[np.int64]
Mask = NDArray[np.bool_]

# A passage is compared with this many of those that enter its track after it.
_MOST_FOLLOWERS = 40
_BY_STOPPING = {
    (True, True): "{}_s",
    (True, False): "{}_then_pass_s",
    (False, True): "pass_then_{}_s",
    (False, False): "pass_then_pass_s",
}


class Meetings(NamedTuple):
    """Pairs of passages over one track, the leader entering first, with the follower's lag."""

    leader: Integers
    follower: Integers
    at_entry: Integers
    at_exit: Integers
    after_clearing: Integers
    same_way: Mask
    exclusive: Mask

    def closer_than(self, headway: int, clear: int = 0) -> Mask:
        following = self.same_way & (np.minimum(self.at_entry, self.at_exit) < headway)
        return following | (self.exclusive & (self.after_clearing < clear))


class Passages:
    """The times may be changed in place."""

    def __init__(self, trains: Sequence[Line], railway: Railway) -> None:
        self.period = railway.period_s
        rows = [
            (number, railway.neighbours[a.position][b.position], a.departure, b.arrival, a.stop, b.stop)
            for number, calls in enumerate(trains)
            for a, b in pairwise(calls)
        ]
        table = np.array(rows, dtype=np.int64).T.copy()
        self.train, self.way, self.enters, self.leaves, self.starts, self.stops = table
        self.firsts = np.searchsorted(self.train, np.arange(len(trains)))
        """The index of each train's first passage."""
        self.track = np.array([way.track for way in railway.ways])[self.way]
        self.is_alone = np.array([railway.sections[w.section].one_at_a_time for w in railway.ways])[self.way]
        self._is_track_shared = any(railway.sharing(way)[0] != way for way in set(self.way.tolist()))

    def meetings(self, reach: int) -> Meetings:
        """All pairs of which the second enters less than `reach` after the first has left."""
        index = np.arange(len(self.enters))
        enters = self.enters % self.period if self.period else self.enters
        if self.period:
            index, enters = np.tile(index, 2), np.append(enters, enters + self.period)
        order = np.lexsort((enters, self.track[index]))
        index, enters = index[order], enters[order]
        leaves, track = enters + (self.leaves - self.enters)[index], self.track[index]
        leaders = np.flatnonzero(enters < self.period) if self.period else np.arange(len(index))
        found = [np.empty((2, 0), dtype=np.int64)]
        for distance in range(1, _MOST_FOLLOWERS + 1):
            leaders = leaders[leaders + distance < len(index)]
            others = leaders + distance
            leaders = leaders[(track[others] == track[leaders]) & (enters[others] < leaves[leaders] + reach)]
            found.append(np.array([leaders, leaders + distance]))
        first, second = np.concatenate(found, axis=1)
        same_way = self.way[index[first]] == self.way[index[second]]
        return Meetings(
            index[first],
            index[second],
            enters[second] - enters[first],
            leaves[second] - leaves[first],
            enters[second] - leaves[first],
            same_way,
            ~same_way | self.is_alone[index[first]],
        )

    def smallest_gaps(self, most: int) -> dict[str, int]:
        """For each field of a headway, the largest value up to `most` that the trains keep.

        Two trains at one place at one time keep none, and are not counted.
        """
        meetings = self.meetings(most)
        gaps: dict[str, int] = {}
        for field, seen in self._gaps_by_field(meetings):
            gaps[field] = int(seen[seen > 0].min(initial=gaps.get(field, most)))
        if meetings.exclusive.any() or self.is_alone.any() or self._is_track_shared:
            cleared = meetings.after_clearing[meetings.exclusive]
            gaps["clear_s"] = int(cleared[cleared >= 0].min(initial=most))
        return gaps

    def _gaps_by_field(self, meetings: Meetings) -> Iterator[tuple[str, Integers]]:
        in_order = meetings.same_way & (meetings.at_exit > 0)
        for side, stopping, gaps in (
            ("departure", self.starts, meetings.at_entry),
            ("arrival", self.stops, meetings.at_exit),
        ):
            for (leader, follower), field in _BY_STOPPING.items():
                fits = (stopping[meetings.leader] == leader) & (stopping[meetings.follower] == follower)
                yield field.format(side), gaps[in_order & fits]
