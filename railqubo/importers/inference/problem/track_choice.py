"""Puts each imported train on one track of every section, so that it keeps clear of the others."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Sequence
from itertools import pairwise

import numpy as np

from railqubo.importers.inference.problem.passages import Passages
from railqubo.importers.inference.problem.runs import Run

# What a choice costs. Each track after the first that serves a direction costs 1.
_TIGHT, _CHANGE, _CLASH, _IMPOSSIBLE = 5, 50, 10_000, 10_000_000
_SWEEPS = 2


def side_by_side(passages: Passages, pairs: Iterable[tuple[int, int]]) -> dict[int, dict[int, int]]:
    """For each way, the passages of these pairs in few lanes, so that no pair is in one."""
    rivals = defaultdict(set)
    for one, other in pairs:
        if passages.way[one] == passages.way[other]:
            rivals[one].add(other)
            rivals[other].add(one)
    lanes, cleared = defaultdict[int, dict[int, int]](dict), defaultdict[int, list[int]](list)
    for passage in sorted(rivals, key=lambda passage: (passages.enters[passage], passages.leaves[passage])):
        own, times = lanes[way := int(passages.way[passage])], cleared[way]
        free = set(range(len(times))) - {own.get(rival) for rival in rivals[passage]}
        # The lane that was cleared last leaves the emptier ones to faster trains.
        own[passage] = lane = max(free, key=times.__getitem__, default=len(times))
        times[lane : lane + 1] = [int(passages.leaves[passage])]
    return lanes


class TrackChooser:
    """Trains less than `least` apart clash, and should be `wanted` apart. Stopping trains choose first."""

    def __init__(self, passages: Passages, runs: Sequence[Run], least: int, wanted: int) -> None:
        self._passages, self._railway = passages, passages.railway
        has_choice = np.array([len(self._railway.onward[way[:2]]) > 1 for way in self._railway.ways])
        sections = np.unique(passages.section[has_choice[passages.way]])
        meetings = passages.meetings(wanted, np.isin(passages.section, sections))
        self._clashes = meetings.pairs(meetings.closer_than(least))
        self._tight = meetings.pairs(meetings.closer_than(wanted, wanted))
        self._costs = defaultdict[int, dict[int, int]](dict)
        self._spans = list(pairwise([*passages.firsts.tolist(), len(passages.way)]))
        stops = np.add.reduceat(passages.stops, passages.firsts) / np.diff(self._spans)[:, 0]
        numbers = set(passages.train[has_choice[passages.way]].tolist())
        self._order = sorted(numbers, key=lambda number: (-stops[number], number))
        self._options = {
            at: ways for n in numbers for at, ways in enumerate(self._open(runs[n], n), self._spans[n][0])
        }
        self._track = np.where(has_choice[passages.way], -1, passages.tracks_of(passages.way)).tolist()
        self._carrier, self._taken = passages.carrier.tolist(), passages.way.tolist()

    def choose(self) -> None:
        self._improve(self._clashes, _CLASH)
        self._untangle()
        self._improve(self._tight, _TIGHT)
        self._passages.take(np.array(self._taken))

    def _open(self, run: Run, number: int) -> Iterable[list[int]]:
        """For each section, the ways that the file, the platforms and the train's time leave it."""
        railway, passages = self._railway, self._passages
        named = run.named_tracks()
        for at in range(*self._spans[number]):
            ends = railway.ends(passages.way[at])
            ways = railway.onward[ends]
            if len(ways) > 1:
                limits: list[Collection[str | None]] = [[named.get(railway.ids[ends[0]])]]
                for end, stops in zip(ends, (passages.starts[at], passages.stops[at]), strict=True):
                    limits += [railway.stations[end].stop_tracks or ()] if stops else []
                for names in limits:
                    ways = [way for way in ways if railway.ways[way].name in names] or ways
                seconds = passages.leaves[at] - passages.enters[at]
                ways = [way for way in ways if railway.ways[way].extra_s < seconds] or ways
            yield ways

    def _improve(self, pairs: Iterable[tuple[int, int]], cost: int) -> None:
        for one, other in pairs:
            self._costs[one].setdefault(other, cost)
            self._costs[other].setdefault(one, cost)
        for _ in range(_SWEEPS):
            for number in self._order:
                self._route(range(*self._spans[number]))

    def _untangle(self) -> None:
        """Trains that choose one by one may block a way that has room for all."""
        left = [(a, b) for a, b in self._clashes if self._track[a] == self._track[b]]
        blocked, lanes = side_by_side(self._passages, left), side_by_side(self._passages, self._clashes)
        for first in blocked:
            ways = self._railway.onward[self._railway.ends(first)]
            if max(lanes[first].values()) < len(ways):
                for passage, lane in lanes[first].items():
                    self._put(passage, ways[lane])

    def _route(self, indexes: range) -> None:
        """The cheapest tracks for one train while the others stay, by dynamic programming."""
        ways, track = self._railway.ways, self._track
        best: dict[int, tuple[int, tuple[int, ...]]] = {}
        for at in indexes:
            options = self._options[at] if self._carrier[at] == at else [self._taken[self._carrier[at]]]
            before, best = best, {}
            for rank, way in enumerate(options):
                own = sum(cost for other, cost in self._costs[at].items() if track[other] == ways[way].track)
                cost, taken = min(
                    ((cost + self._change(last, way), taken) for last, (cost, taken) in before.items()),
                    default=(0, ()),
                )
                best[way] = cost + own + rank, (*taken, way)
        for at, way in zip(indexes, min(best.values())[1], strict=True):
            self._put(at, way)

    def _change(self, last: int, following: int) -> int:
        """Free where one of the two tracks begins or ends."""
        railway = self._railway
        one, other = railway.ways[last], railway.ways[following]
        if one.name == other.name:
            return 0
        if railway.stations[one.end].crossovers is False:
            return _IMPOSSIBLE
        go_on = railway.way_named(*one[:2], other.name), railway.way_named(*other[:2], one.name)
        return 0 if None in go_on else _CHANGE

    def _put(self, passage: int, way: int) -> None:
        self._taken[passage], self._track[passage] = way, self._railway.ways[way].track
