"""Which train is on which track of a station."""

from bisect import bisect_left, insort
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from railqubo.checker.stays import held_s
from railqubo.exporters.trains import Run, Turn
from railqubo.problem.railway import Railway
from railqubo.problem.timed_calls import TimedCall


class Visit(NamedTuple):
    """A train's call at the station, or a train set's turn."""

    runs: tuple[Run, ...]
    arrives: int
    leaves: int
    previous: int | None
    following: int | None
    track: str | None
    held_until: int | None
    """None if it holds no track."""
    is_copy: bool = False

    @property
    def name(self) -> str:
        return " → ".join(run.id for run in self.runs)

    def shifted(self, seconds: int) -> "Visit":
        until = None if self.held_until is None else self.held_until + seconds
        arrives, leaves = self.arrives + seconds, self.leaves + seconds
        return self._replace(arrives=arrives, leaves=leaves, held_until=until, is_copy=seconds != 0)


@dataclass
class Track:
    name: str
    group: int | None
    """None for a row beyond the tracks that the station is known to have."""
    visits: list[Visit] = field(default_factory=list)

    def take(self, visit: Visit) -> None:
        insort(self.visits, visit, key=lambda other: other.arrives)

    def is_free_for(self, visit: Visit) -> bool:
        later = bisect_left(self.visits, visit.held_until or 0, key=lambda other: other.arrives)
        return not later or (self.visits[later - 1].held_until or 0) <= visit.arrives


def visits_at(railway: Railway, position: int, runs: Sequence[Run], turns: Sequence[Turn]) -> Iterator[Visit]:
    """A turn replaces the two ends that it joins."""

    def held_until(arrives: int, leaves: int) -> int | None:
        seconds = held_s(railway, position, leaves - arrives)
        return arrives + seconds if seconds else None

    turning: set[str] = set()
    for arriving, leaving, leaves in turns:
        if arriving.calls[-1].position == position:
            turning |= {arriving.id, leaving.id}
            arrives, track = arriving.finish, arriving.tracks.get(position) or leaving.tracks.get(position)
            ways, leaves = (arriving.calls[-2].position, leaving.calls[1].position), max(leaves, arrives)
            yield Visit((arriving, leaving), arrives, leaves, *ways, track, held_until(arrives, leaves))
    for run in runs:
        for previous, call, following in _calls_at(position, run):
            if run.id not in turning:
                stands = (call.stop or call.departure > call.arrival) and None not in (previous, following)
                holds = stands or not railway.through[position]
                until = held_until(call.arrival, call.departure) if holds else None
                yield Visit(
                    (run,), call.arrival, call.departure, previous, following, run.tracks.get(position), until
                )


def _calls_at(position: int, run: Run) -> Iterator[tuple[int | None, TimedCall, int | None]]:
    way = [None, *(call.position for call in run.calls), None]
    return ((way[at], call, way[at + 2]) for at, call in enumerate(run.calls) if call.position == position)


def occupied_tracks(railway: Railway, position: int, stays: Sequence[Visit]) -> list[Track]:
    """A stay that names no track gets the first of its group that is free, or else a further row."""
    station = railway.stations[position]
    named = {
        name: Track(name, number)
        for number, group in enumerate(station.platforms or [])
        for name in group.tracks
    }
    further: list[Track] = []
    for stay in sorted(stays, key=lambda stay: (stay.track not in named, stay.arrives)):
        if stay.track in named:
            named[stay.track].take(stay)
            continue
        group = railway.track_group(position, stay.previous, stay.following)
        fitting = [named[name] for name in group.names] if group else []
        track = next((track for track in (*fitting, *further) if track.is_free_for(stay)), None)
        if track is None:
            further.append(track := Track("", None))
        track.take(stay._replace(track=None))
    # Tracks that are only counted have no names, so the rows are numbered.
    known = 0 if named else len(further) if station.tracks is None else station.tracks
    for number, track in enumerate(further, 1):
        track.name, track.group = (str(number), 0) if number <= known else (f"+{number - known}", None)
    return [*named.values(), *further]
