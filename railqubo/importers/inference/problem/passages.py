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

    def pairs(self, which: Mask) -> list[tuple[int, int]]:
        return list(zip(self.leader[which].tolist(), self.follower[which].tolist(), strict=True))


class Passages:
    """The times may be changed in place. `way` is the first in a passage's direction, whichever it takes."""

    def __init__(self, trains: Sequence[Line], railway: Railway) -> None:
        self.railway, self.period = railway, railway.period_s
        rows = [
            (number, railway.neighbours[a.position][b.position], a.departure, b.arrival, a.stop, b.stop)
            for number, calls in enumerate(trains)
            for a, b in pairwise(calls)
        ]
        table = np.array(rows, dtype=np.int64).T.copy()
        self.train, self.way, self.enters, self.leaves, self.starts, self.stops = table
        self.firsts = np.searchsorted(self.train, np.arange(len(trains)))
        """The index of each train's first passage."""
        self.section = np.array([way.section for way in railway.ways])[self.way]
        self.is_alone = np.array([section.one_at_a_time for section in railway.sections])[self.section]
        self.carrier = np.arange(len(self.way))
        """The passage that stands for each: its own, or that of the train to which it is coupled."""
        self.take(self.way)

    def take(self, ways: Integers) -> None:
        """Puts the passages on these ways. One that is carried gets a track to itself, and so meets none."""
        self.taken, own = ways[self.carrier], np.arange(len(ways))
        self.track = np.where(self.carrier == own, self.tracks_of(ways), -1 - own)

    def tracks_of(self, ways: Integers) -> Integers:
        return np.array([way.track for way in self.railway.ways], dtype=np.int64)[ways]

    def meetings(self, reach: int, among: Mask | None = None) -> Meetings:
        """All pairs on one track of which the second enters less than `reach` after the first has left.

        With `among`, those of these passages that would be such pairs if each section had one track.
        """
        places = self.track if among is None else self.section
        index = np.flatnonzero((self.track >= 0) & (True if among is None else among))
        enters = self.enters[index] % self.period if self.period else self.enters[index]
        if self.period:
            index, enters = np.tile(index, 2), np.append(enters, enters + self.period)
        order = np.lexsort((enters, places[index]))
        index, enters = index[order], enters[order]
        leaves, track = enters + (self.leaves - self.enters)[index], places[index]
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

    def smallest_gaps(self, most: int) -> dict[str, dict[int, int]]:
        """For each field of a headway and each station that it binds, the largest value up to `most` kept.

        Two trains at one place at one time keep none, and are not counted.
        """
        meetings, ends = self.meetings(most), np.array([way[:2] for way in self.railway.ways])[self.way].T
        gaps: dict[str, dict[int, int]] = {}
        for field, end, binds, fits, seen in self._gaps_by_field(meetings):
            least = np.full(len(self.railway.stations), most)
            np.minimum.at(least, ends[end][meetings.follower[fits]], seen[fits])
            own = gaps.setdefault(field, {})
            for position in np.unique(ends[end][binds]).tolist():
                own[position] = min(own.get(position, most), int(least[position]))
        return gaps

    def _gaps_by_field(self, meetings: Meetings) -> Iterator[tuple[str, int, Mask, Mask, Integers]]:
        """The field, its end of the section, the passages that it binds, and the meetings with their gaps."""
        in_order, every = meetings.same_way & (meetings.at_exit > 0), np.ones(len(self.way), dtype=bool)
        for end, (side, stopping, gaps) in enumerate(
            [("departure", self.starts, meetings.at_entry), ("arrival", self.stops, meetings.at_exit)]
        ):
            for (leader, follower), field in _BY_STOPPING.items():
                fits = (stopping[meetings.leader] == leader) & (stopping[meetings.follower] == follower)
                yield field.format(side), end, every, in_order & fits & (gaps > 0), gaps
        is_shared = np.array([len(self.railway.sharing(way)) > 1 for way in range(len(self.railway.ways))])
        if (binds := is_shared[self.taken] | self.is_alone).any():
            cleared = meetings.after_clearing
            yield "clear_s", 0, binds, meetings.exclusive & (cleared >= 0), cleared
