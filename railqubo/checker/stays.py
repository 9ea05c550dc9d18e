"""Who holds a station's tracks, and when there are too few."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from heapq import heappop, heappush
from typing import NamedTuple

from railqubo.checker.links import TimedLink, timed_links
from railqubo.checker.traffic import Lines, coupled_among
from railqubo.problem.couplings import is_carried
from railqubo.problem.rail_problem import Link
from railqubo.problem.railway import Railway, TrackGroup
from railqubo.problem.timed_calls import way_between


class Stay(NamedTuple):
    begin: int
    end: int
    """When the track is free again."""
    trains: tuple[str, ...]
    """One train, or the two of a turn."""
    is_fixed: bool
    is_reverse: bool
    """Whether it heads against the order of the stations."""


class Crowd(NamedTuple):
    """The stays that hold a track at the moment when one of them begins."""

    newcomer: Stay
    stays: Iterable[Stay]
    """Valid until the next crowd is asked for."""
    size: int
    """Copies included."""
    has_planned: bool

    def trains(self) -> list[str]:
        return list(dict.fromkeys(name for stay in self.stays for name in stay.trains))


def held_s(railway: Railway, position: int, dwell: int) -> int:
    """How long a call of this length keeps its track from other trains."""
    return max(dwell, railway.shortest_stay_s) + (railway.stations[position].reoccupy_s or 0)


def stays_by_group(
    railway: Railway, links: Sequence[Link], planned: Lines, fixed: Lines
) -> dict[TrackGroup, list[Stay]]:
    """For each limited group of tracks in use, in order of time."""
    found = defaultdict[TrackGroup, list[Stay]](list)
    is_limited = railway.is_limited
    if not any(is_limited):
        return {}
    lines, joined = {**fixed, **planned}, set[tuple[str, int]]()
    for turn in timed_links((link for link in links if link.kind == "turn"), railway, lines):
        joined |= {(turn.link.from_, turn.position), (turn.link.to, turn.position)}
        _add_turn(turn, railway, lines, found)
    coupled = coupled_among(links, railway, planned, fixed).stays
    joined |= {place for place in coupled if is_carried(coupled, *place)}
    for name, calls in lines.items():
        is_fixed, last = name not in planned, len(calls) - 1
        for index, (position, arrival, departure, stop, _, _) in enumerate(calls):
            if not is_limited[position] or (name, position) in joined:
                continue
            if railway.through[position] and not (0 < index < last and (stop or departure > arrival)):
                continue
            previous = calls[index - 1].position if index else None
            following = calls[index + 1].position if index < last else None
            held = held_s(railway, position, departure - arrival)
            way = (
                way_between(railway, calls[max(index - 1, 0)], calls[max(index, 1)])
                if railway.has_choices
                else None
            )
            if held and (group := railway.track_group(position, previous, following, way)):
                is_reverse = calls[max(index - 1, 0)].position > calls[min(index + 1, last)].position
                found[group].append(Stay(arrival, arrival + held, (name,), is_fixed, is_reverse))
    return {group: sorted(found[group]) for group in sorted(found)}


def _add_turn(turn: TimedLink, railway: Railway, lines: Lines, found: dict[TrackGroup, list[Stay]]) -> None:
    trains, position = (turn.link.from_, turn.link.to), turn.position
    previous, following = lines[trains[0]][-2].position, lines[trains[1]][1].position
    held = held_s(railway, position, turn.gap)
    way = way_between(railway, *lines[trains[0]][-2:])
    if held and (group := railway.track_group(position, previous, following, way)):
        found[group].append(Stay(turn.begin, turn.begin + held, trains, False, previous > position))


def crowds(stays: Sequence[Stay], capacity: int, period: int) -> Iterator[Crowd]:
    """Each moment at which an arrival leaves more stays than tracks. With a period, those of one period."""
    if not period and len(stays) <= capacity:
        return
    # A stay longer than the period always has some copies present, and a rest that is shorter.
    laps = [(stay.end - stay.begin - 1) // period if period else 0 for stay in stays]
    present = {index: stay for index, stay in enumerate(stays) if laps[index]}
    size, planned = sum(laps), sum(not stay.is_fixed for stay in present.values())
    spans = _rests(stays, laps, period)
    releases: list[tuple[int, int]] = []
    for number, (begin, end, index) in enumerate(spans):
        while releases and releases[0][0] <= begin:
            gone = heappop(releases)[1]
            size, planned = size - 1, planned - (not stays[gone].is_fixed)
            if not laps[gone]:
                del present[gone]
        heappush(releases, (end, index))
        present[index] = stays[index]
        size, planned = size + 1, planned + (not stays[index].is_fixed)
        more_arrive = number + 1 < len(spans) and spans[number + 1][0] == begin
        if size > capacity and begin >= 0 and not more_arrive:
            yield Crowd(stays[index], present.values(), size, planned > 0)


def _rests(stays: Sequence[Stay], laps: list[int], period: int) -> list[tuple[int, int, int]]:
    """(Begin, end, index) of each stay without its whole periods, as far as it is in the period from 0."""
    spans = []
    for index, stay in enumerate(stays):
        begin = stay.begin % period if period else stay.begin
        end = begin + stay.end - stay.begin - laps[index] * period
        spans.append((begin, end, index))
        if period and end > period:
            spans.append((begin - period, end - period, index))
    return sorted(spans)


def without_fixed_crowds(stays: Sequence[Stay], capacity: int, period: int) -> list[Stay]:
    """Fixed trains that overfill a station by themselves can be given no tracks, and are left out."""
    fixed = [stay for stay in stays if stay.is_fixed]
    crowded = {stay for crowd in crowds(fixed, capacity, period) for stay in crowd.stays}
    return [stay for stay in stays if stay not in crowded]
