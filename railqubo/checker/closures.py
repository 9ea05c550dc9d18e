"""When each way is closed."""

from bisect import bisect_right
from collections.abc import Iterable, Iterator, Sequence

from railqubo.problem.network import MaintenanceWindow
from railqubo.problem.railway import Railway
from railqubo.problem.times import DAY_S, to_seconds

Span = tuple[int, int]


class Closures:
    """The daily closures of one way."""

    def __init__(self, windows: Sequence[MaintenanceWindow]) -> None:
        self._windows = windows
        self._spans = merged(span for window in windows for span in _within_a_day(window))
        self._ends = [end for _, end in self._spans]

    def between(self, begin: int, end: int) -> Iterator[Span]:
        """In order, the closed periods that overlap the time from `begin` to `end`."""
        midnight, index = begin - begin % DAY_S, bisect_right(self._ends, begin % DAY_S)
        while True:
            if index == len(self._spans):
                midnight, index = midnight + DAY_S, 0
            closes, opens = self._spans[index]
            if midnight + closes >= end:
                return
            yield midnight + closes, midnight + opens
            index += 1

    def first_closed(self, leaves: int, arrives: int) -> int | None:
        """The first moment at which a train on this run would be inside a window."""
        index = bisect_right(self._ends, leaves % DAY_S)
        closes = self._spans[index][0] if index < len(self._spans) else DAY_S + self._spans[0][0]
        closes += leaves - leaves % DAY_S
        return max(closes, leaves) if closes < arrives else None

    def describe(self, moment: int) -> str:
        """The window that holds this closed moment."""
        return next(
            f"closed from {window.start} to {window.end}"
            for window in self._windows
            if any(closes <= moment % DAY_S < opens for closes, opens in _within_a_day(window))
        )


def closures_by_way(railway: Railway, *, of_all_tracks: bool = False) -> list[Closures | None]:
    """With `of_all_tracks`, only the closures that leave no other way to the same neighbour."""
    numbers: list[list[int]] = [[] for _ in railway.ways]
    for number, window in enumerate(railway.maintenance):
        closed = set(railway.closed_ways(window))
        for way in closed:
            if not of_all_tracks or closed.issuperset(railway.onward[railway.ends(way)]):
                numbers[way].append(number)
    keys = list(map(tuple, numbers))
    shared = {key: Closures([railway.maintenance[number] for number in key]) for key in set(keys) if key}
    return [shared.get(key) for key in keys]


def merged(spans: Iterable[Span]) -> list[Span]:
    """Half-open spans in order, with those that touch joined and empty ones dropped."""
    joined: list[Span] = []
    for begin, end in sorted(spans):
        if joined and begin <= joined[-1][1]:
            joined[-1] = joined[-1][0], max(joined[-1][1], end)
        elif begin < end:
            joined.append((begin, end))
    return joined


def start_and_length(window: MaintenanceWindow) -> Span:
    """An end that is not after the start is on the next day, so equal times close the whole day."""
    start, end = to_seconds(window.start), to_seconds(window.end)
    return start % DAY_S, min(end - start, DAY_S) if end > start else (end - start) % DAY_S or DAY_S


def _within_a_day(window: MaintenanceWindow) -> list[Span]:
    start, length = start_and_length(window)
    return [(start, min(start + length, DAY_S)), (0, start + length - DAY_S)]
