"""Gives each stay one track throughout, around spans whose track is settled."""

from bisect import bisect_left, insort
from collections.abc import Iterator, Sequence
from math import inf

from railqubo.checker.stays import Stay

# The problem is NP-hard once some tracks are settled, so the search gives up after this many dead ends.
_MOST_DEAD_ENDS = 5_000


class Colouring:
    """Tracks are numbered from 0."""

    def __init__(self, capacity: int) -> None:
        self._settled: list[list[tuple[int, int]]] = [[] for _ in range(capacity)]
        self.gave_up = False
        """Whether the last search ended without an answer or a proof."""

    def settle(self, track: int, spans: Sequence[tuple[int, int]]) -> bool:
        """Give the track to all these spans, if it is free for them."""
        if any(self._free_until(track, begin) < end for begin, end in spans):
            return False
        for span in spans:
            insort(self._settled[track], span)
        return True

    def extend(self, stays: Sequence[Stay]) -> list[int] | None:
        """A track for each stay, or None. They are in order of time. Reverse ones prefer the last tracks."""
        tracks = self._search(stays, tightest_first=False)
        return self._search(stays, tightest_first=True) if self.gave_up else tracks

    def _free_until(self, track: int, time: int) -> float:
        spans = self._settled[track]
        index = bisect_left(spans, (time,))
        if index and spans[index - 1][1] > time:
            return time
        return spans[index][0] if index < len(spans) else inf

    def _search(self, stays: Sequence[Stay], *, tightest_first: bool) -> list[int] | None:
        """Depth first. What can follow depends only on the stays still standing, so failures are kept."""
        self.gave_up = False
        tracks: list[int] = []
        stack: list[tuple[tuple[tuple[int, int], ...], Iterator[int]]] = []
        failed: set[tuple[int, tuple[tuple[int, int], ...]]] = set()
        standing: tuple[tuple[int, int], ...] = ()
        while len(tracks) < len(stays):
            stay = stays[len(tracks)]
            if len(stack) == len(tracks):
                standing = tuple(sorted(held for held in standing if held[1] > stay.begin))
                is_hopeless = (len(tracks), standing) in failed
                stack.append(
                    (standing, iter(() if is_hopeless else self._options(stay, standing, tightest_first)))
                )
            standing, options = stack[-1]
            if (track := next(options, None)) is not None:
                tracks.append(track)
                standing = (*standing, (track, stay.end))
                continue
            failed.add((len(tracks), standing))
            self.gave_up = bool(tracks) and len(failed) > _MOST_DEAD_ENDS + len(stays)
            if not tracks or self.gave_up:
                return None
            stack.pop()
            tracks.pop()
        return tracks

    def _options(self, stay: Stay, standing: tuple[tuple[int, int], ...], tightest_first: bool) -> list[int]:
        taken, tracks = {track for track, _ in standing}, range(len(self._settled))
        free: dict[int, float] = {}
        has_open_track = False
        for track in reversed(tracks) if stay.is_reverse else tracks:
            if track not in taken and (until := self._free_until(track, stay.begin)) >= stay.end:
                # Tracks that have nothing settled ahead are alike, so one stands for all.
                if until < inf or not has_open_track:
                    free[track] = until
                has_open_track |= until == inf
        return sorted(free, key=free.__getitem__) if tightest_first else list(free)
