"""Works out the order of a line's stations from trains that run both ways, skip stations and branch off."""

from collections.abc import Iterable, Mapping, Sequence
from copy import deepcopy
from itertools import pairwise

import numpy as np

from railqubo.formats.history.geography import Point, km_along, km_between
from railqubo.formats.history.links import Links, Pattern
from railqubo.formats.history.precedence import Precedence
from railqubo.formats.history.runs import Run
from railqubo.formats.report import Journal, refusal, too_large
from railqubo.limits import Limits

# A train takes another route between two stations if it needs this many times as long as the slowest so far,
# or if threading its stations among the known ones lengthens the line by this share.
_OTHER_ROUTE_TIME = 2.5
_OTHER_ROUTE_LENGTH = 0.25


def work_out_line(
    runs: Sequence[Run],
    ends: tuple[str, str] | None,
    points: Mapping[str, Point],
    journal: Journal,
    limits: Limits,
    doubtful: Sequence[Run] = (),
) -> list[str]:
    """The stations from one of `ends` to the other, or along the longest line. `doubtful` runs come last."""
    patterns: list[Pattern] = []
    through: list[Pattern] = []
    for group in map(_patterns, (runs, doubtful)):
        patterns += sorted(group, key=len, reverse=True)
        clipped = (part for pattern in group if ends and (part := _clipped(pattern, *ends)))
        through += sorted(clipped, key=len, reverse=True)
    survey = _Survey(patterns, points, limits, closed=ends is not None)
    if ends and not (through := through or list(survey.links.chains(ends[0], ends))):
        raise refusal(f"No train, and no chain of trains, runs between {ends[0]} and {ends[1]}.", "/to")
    survey.grow((through or patterns)[0])
    line = survey.line(*(ends or survey.farthest_ends()))
    unsure = [f"{here} and {there}" for here, there in pairwise(line) if not survey.order.before(here, there)]
    if unsure:
        message = "No train calls at both of these neighbours, so running times decided their order."
        journal.add("guess", "station_order", message, items=unsure)
    return line


class _Survey:
    """The line as far as it is known. A closed one has its two ends, and only gains stations between them."""

    def __init__(
        self, patterns: list[Pattern], points: Mapping[str, Point], limits: Limits, closed: bool
    ) -> None:
        self.order = Precedence()
        self.links = Links(patterns)
        self._patterns = patterns
        self._offsets: dict[str, float] = {}
        """Roughly how many seconds along the line each station lies."""
        self._refused: set[tuple[str, ...]] = set()
        self._points, self._limits, self._closed = points, limits, closed
        self._accepted: dict[tuple[str, ...], Pattern] = {}

    def grow(self, seed: Pattern) -> None:
        self._accept(seed)
        waiting = self._patterns
        while True:
            size, unused = len(self.order), len(waiting)
            waiting = [pattern for pattern in waiting if not self._place(pattern)]
            stalled = (size, unused) == (len(self.order), len(waiting))
            if not stalled or self._bridge():
                continue
            if unclear := max(
                filter(self._is_unclear, waiting), key=lambda p: abs(self._reach(p)), default=None
            ):
                self._use(_reversed(unclear) if self._reach(unclear) < 0 else unclear)
                waiting.remove(unclear)
            elif self._closed or not any(map(self._join, waiting)):
                return

    def line(self, first: str, last: str) -> list[str]:
        stations = [first, *self.order.between(first, last), last]
        offsets = self._offsets
        # No station may be nearer than one that is known to come before it.
        earlier = {s: [other for other in stations if self.order.before(other, s)] for s in stations}
        return sorted(stations, key=lambda s: (max(offsets[o] for o in (s, *earlier[s])), len(earlier[s])))

    def farthest_ends(self) -> tuple[str, str]:
        firsts, lasts = filter(self.order.is_first, self.order), list(filter(self.order.is_last, self.order))
        pairs = [(first, last) for first in firsts for last in lasts if self.order.before(first, last)]
        return max(pairs, key=lambda pair: len(self.order.between(*pair)))

    def _place(self, pattern: Pattern) -> bool:
        """Use the pattern if the known stations tell which way it runs. False: it may have more to tell."""
        ways = [way for way in (pattern, _reversed(pattern)) if self.order.allows(list(way))]
        if len(ways) == 1:
            self._use(ways[0])
        return not ways or (len(ways) == 1 and all(station in self.order for station in pattern))

    def _use(self, pattern: Pattern) -> None:
        for part in self._parts_on_line(pattern):
            self._accept(part)

    def _is_unclear(self, pattern: Pattern) -> bool:
        """It has known stations, but none is known to precede another. Running times must tell its way."""
        known = [station for station in pattern if station in self.order]
        return len(known) > 1 and self.order.allows(known) and self.order.allows(known[::-1])

    def _reach(self, pattern: Pattern) -> float:
        first, *_, last = (self._offsets[station] for station in pattern if station in self.order)
        return last - first

    def _bridge(self) -> bool:
        """Add stations that it takes a change of trains to place, such as those that only locals serve."""
        chains = (chain for start in self.order for chain in self.links.chains(start, self.order))
        for chain in sorted(
            (c for c in chains if tuple(c) not in self._refused), key=self.links.indirectness
        ):
            stations = list(chain)
            if not self._contradicts_no_train(stations) or self._is_other_route(stations, chain):
                self._refused.add(tuple(chain))
            elif not self._contradicts_no_train(stations[::-1]):
                self._accept(chain)
                return True
        return False

    def _contradicts_no_train(self, stations: list[str]) -> bool:
        if not self.order.allows(stations):
            return False
        trial = deepcopy(self.order)
        trial.add(stations)
        touched = (list(p) for p in self._patterns if any(station in p for station in stations[1:-1]))
        return all(trial.allows(way) or trial.allows(way[::-1]) for way in touched)

    def _join(self, pattern: Pattern) -> bool:
        """Extend the line by a train that only meets it at one of its ends."""
        if sum(station in self.order for station in pattern) == 1:
            for way in (pattern, _reversed(pattern)):
                start, *_, end = way
                if (start in self.order and self.order.is_last(start)) or (
                    end in self.order and self.order.is_first(end)
                ):
                    self._accept(way)
                    return True
        return False

    def _parts_on_line(self, pattern: Pattern) -> list[Pattern]:
        stations = list(pattern)
        known = [index for index, station in enumerate(stations) if station in self.order]
        parts = [stations[known[0] if self._closed else 0 : known[0] + 1]]
        for start, end in pairwise(known):
            if end > start + 1 and self._is_other_route(stations[start : end + 1], pattern):
                parts.append([stations[end]])
            else:
                parts[-1] += stations[start + 1 : end + 1]
        if not self._closed:
            parts[-1] += stations[known[-1] + 1 :]
        return [{station: pattern[station] for station in part} for part in parts if len(part) > 1]

    def _is_other_route(self, stations: list[str], times: Pattern) -> bool:
        start, *new, end = stations
        usual = [abs(p[end] - p[start]) for p in self._accepted.values() if start in p and end in p]
        if usual and abs(times[end] - times[start]) > _OTHER_ROUTE_TIME * max(usual):
            return True
        old = self.order.between(start, end)
        if not all(station in self._points for station in (*stations, *old)):
            return False

        def length(middle: list[str]) -> float:
            a, b = self._points[start], self._points[end]
            points = sorted(map(self._points.__getitem__, middle), key=lambda p: _progress(a, p, b))
            return km_along([a, *points, b])

        shorter, longer = sorted((length(old), length(new)))
        return length(old + new) - longer > _OTHER_ROUTE_LENGTH * shorter

    def _accept(self, pattern: Pattern) -> None:
        if len(self.order) + sum(station not in self.order for station in pattern) > self._limits.stations:
            raise too_large(f"The line has more than {self._limits.stations:,} stations, which is the limit.")
        self.order.add(list(pattern))
        self._accepted.setdefault(tuple(pattern), pattern)
        self._offsets |= _interpolated(pattern, self._offsets)


def _interpolated(pattern: Pattern, offsets: Mapping[str, float]) -> dict[str, float]:
    """Offsets for a train's new stations, from its times and the offsets of its known ones."""
    start = next(iter(pattern.values()))
    elapsed = {station: abs(time - start) for station, time in pattern.items()}
    known = [station for station in pattern if station in offsets]
    leads = [offsets[station] - elapsed[station] for station in known] or [0.0]
    times = [elapsed[station] for station in known] or [0]
    return {s: time + float(np.interp(time, times, leads)) for s, time in elapsed.items() if s not in offsets}


def _reversed(pattern: Pattern) -> Pattern:
    return dict(reversed(pattern.items()))


def _progress(start: Point, point: Point, end: Point) -> float:
    return km_between(start, point) - km_between(point, end)


def _patterns(runs: Iterable[Run]) -> list[Pattern]:
    """Each distinct sequence of stations, the commonest first. A train that turns back gives several."""
    alike: dict[tuple[str, ...], list[Pattern]] = {}
    for run in runs:
        parts: list[Pattern] = [{}]
        for visit in run.visits:
            if visit.station in parts[-1]:
                parts.append(dict([next(reversed(parts[-1].items()))]))
            parts[-1][visit.station] = visit.departure
        for part in parts:
            if len(part) > 1:
                alike.setdefault(tuple(part), []).append(part)
    return [same[0] for same in sorted(alike.values(), key=len, reverse=True)]


def _clipped(pattern: Pattern, first: str, last: str) -> Pattern | None:
    if first not in pattern or last not in pattern:
        return None
    stations = list(pattern)
    if stations.index(first) > stations.index(last):
        stations.reverse()
    return {s: pattern[s] for s in stations[stations.index(first) : stations.index(last) + 1]}
