"""Names the track of each stay at a station with platforms."""

from collections.abc import Iterable, Mapping, Sequence
from itertools import accumulate

from railqubo.checker.colouring import Colouring
from railqubo.checker.stays import Stay, stays_by_group, without_fixed_crowds
from railqubo.checker.traffic import Lines, coupled_among
from railqubo.checker.wording import listed
from railqubo.problem import KpProblem, RailProblem, StProblem
from railqubo.problem.lines import TrainLine
from railqubo.problem.railway import Railway, TrackGroup
from railqubo.problem.replanning import PastTrain
from railqubo.report import Notice

TrackNames = Mapping[str, Mapping[int, str]]
"""For each train, its track at some positions."""


def given_tracks(trains: Iterable[TrainLine | PastTrain], railway: Railway) -> TrackNames:
    if not any(station.platforms for station in railway.stations):
        return {}
    at = railway.positions
    return {t.id: {at[c.station]: c.track for c in t.calls if c.track and c.station in at} for t in trains}


def names_of(stay: Stay, position: int, tracks: TrackNames) -> list[str]:
    """The names given to a stay. The two trains of a turn may differ."""
    given = (tracks[train].get(position) for train in stay.trains if train in tracks)
    return list(dict.fromkeys(name for name in given if name))


def name_tracks(
    problem: RailProblem, railway: Railway, planned: Lines, fixed: Lines, chosen: TrackNames | None = None
) -> tuple[TrackNames, list[Notice]]:
    """The `chosen` tracks, and else those that the problem names, are kept if the other trains then fit."""
    if not any(station.platforms for station in railway.stations):
        return {}, []
    offered = problem.candidates if isinstance(problem, KpProblem) else []
    earlier = problem.warm_start.trains if problem.warm_start else None
    wished = {**given_tracks([*offered, *(earlier or []), *problem.fixed_trains], railway), **(chosen or {})}
    past = (
        given_tracks(problem.past.trains, railway) if isinstance(problem, StProblem) and problem.past else {}
    )
    tracks = {name: dict(past.get(name, {})) for name in planned}
    wished |= {name: {**wished.get(name, {}), **own} for name, own in past.items()}
    notices = []
    for group, stays in stays_by_group(railway, problem.links, planned, fixed).items():
        if not group.names or all(stay.is_fixed for stay in stays):
            continue
        stays = [stay for stay in stays if stay.end > railway.now_s]
        stays = without_fixed_crowds(stays, group.capacity, railway.period_s)
        if past:
            stays = _from_now(stays, group, wished, railway.now_s)
        attempts = (
            _assign(stays, group.capacity, railway.period_s, w) for w in _wishes(stays, group, wished)
        )
        numbers = next((attempt for attempt in attempts if attempt is not None), None)
        if numbers is None:
            notices.append(_unnamed(group, railway))
        for stay, number in (numbers or {}).items():
            for train in stay.trains:
                if train in tracks:
                    tracks[train].setdefault(group.position, group.names[number])
    for (name, position), portions in coupled_among(problem.links, railway, planned, fixed).stays.items():
        if name in tracks and (track := tracks.get(portions[0], wished.get(portions[0], {})).get(position)):
            tracks[name][position] = track
    return tracks, notices


def _from_now(stays: Sequence[Stay], group: TrackGroup, wished: TrackNames, now_s: int) -> list[Stay]:
    """A train that stands there already keeps its track, as a fixed one does, even if that is gone."""
    return [
        stay._replace(is_fixed=stay.is_fixed or stay.begin < now_s)
        for stay in stays
        if stay.begin >= now_s or set(names_of(stay, group.position, wished)) <= set(group.names)
    ]


def _wishes(stays: Sequence[Stay], group: TrackGroup, wished: TrackNames) -> list[dict[Stay, int]]:
    """What to try in turn: all wished tracks, those of the fixed trains, and none."""
    every = {
        stay: group.names.index(name)
        for stay in sorted(stays, key=lambda stay: not stay.is_fixed)
        for name in names_of(stay, group.position, wished)
        if name in group.names
    }
    fixed = {stay: track for stay, track in every.items() if stay.is_fixed}
    return [every] * (len(every) > len(fixed)) + [fixed] * bool(fixed) + [{}]


def _assign(
    stays: Sequence[Stay], capacity: int, period: int, wishes: dict[Stay, int]
) -> dict[Stay, int] | None:
    """A period is cut open at one moment. The stays across the cut are settled first, as two spans."""
    if period and any(stay.end - stay.begin > period for stay in stays):
        return None
    cut = _quietest_moment(stays, period) if period else 0
    spans = {stay: _spans(stay, cut, period) for stay in stays}
    has_both_ways = len({stay.is_reverse for stay in stays}) > 1
    colouring = Colouring(capacity)
    numbers = {stay: track for stay, track in wishes.items() if colouring.settle(track, spans[stay])}
    for stay in stays:
        if len(spans[stay]) > 1 and stay not in numbers:
            order = range(capacity)[:: -1 if has_both_ways and stay.is_reverse else 1]
            if (track := next((t for t in order if colouring.settle(t, spans[stay])), None)) is None:
                return None
            numbers[stay] = track
    rest = sorted((stay for stay in stays if stay not in numbers), key=spans.__getitem__)
    found = colouring.extend(
        [
            Stay(*spans[stay][0], stay.trains, stay.is_fixed, has_both_ways and stay.is_reverse)
            for stay in rest
        ]
    )
    return None if found is None else numbers | dict(zip(rest, found, strict=True))


def _spans(stay: Stay, cut: int, period: int) -> list[tuple[int, int]]:
    begin = (stay.begin - cut) % period if period else stay.begin
    end = begin + stay.end - stay.begin
    return [(begin, period), (0, end - period)] if period and end > period else [(begin, end)]


def _quietest_moment(stays: Sequence[Stay], period: int) -> int:
    """When the fewest stays are under way."""
    changes = sorted(change for s in stays for change in ((s.begin % period, 1), (s.end % period, -1)))
    times, steps = zip(*changes, strict=True)
    return min(zip(accumulate(steps), times, strict=True))[1]


def _unnamed(group: TrackGroup, railway: Railway) -> Notice:
    message = (
        f"{railway.name(group.position)} has room for its trains on tracks {listed(group.names)}, but no "
        "assignment was found that is the same in every period. Those calls name no track."
    )
    pointer = f"/{railway.field}/stations/{group.position}/platforms/{group.number}"
    return Notice(code="tracks_unnamed", message=message, pointer=pointer)
