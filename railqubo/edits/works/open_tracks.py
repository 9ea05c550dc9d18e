"""Writes the closures that leave some tracks open."""

from collections.abc import Sequence
from itertools import combinations, groupby, pairwise

from railqubo.checker.wording import counted
from railqubo.edits.day import Day, refusal
from railqubo.edits.kinds import CloseSection
from railqubo.problem.network import MaintenanceWindow
from railqubo.problem.railway import Railway

_WRONG_WAY_S = 60

_Layout = tuple[tuple[str, bool, bool], ...]
"""Each track's id, and whether it serves the direction of the route, and the other."""


def partial_closures(day: Day, edit: CloseSection, route: list[int]) -> list[MaintenanceWindow]:
    """One for each part of the stretch that has the same tracks throughout."""
    railway, count, windows = day.railway, edit.tracks or 0, []
    route = _to_crossovers(railway, _to_crossovers(railway, route[::-1])[::-1])
    for layout, group in groupby(pairwise(route), lambda run: _layout(railway, *run)):
        runs = list(group)
        stations = [runs[0][0], *(there for _, there in runs)]
        ends, place = [stations[0], stations[-1]], "between {} and {}"
        place = place.format(*map(railway.name, ends))
        if len(layout) <= count:
            advice = 'Leave out "tracks" to close the line.' if len(layout) == 1 else "Keep fewer open."
            raise refusal("tracks", f"The line {place} has only {counted(len(layout), 'track')}. {advice}")
        kept = max(combinations(layout, count), key=lambda tracks: _merit(railway, stations, tracks))
        closed, (forward, backward) = [track[0] for track in layout if track not in kept], _directions(kept)
        first, last = map(day.station_id, ends if backward else ends[::-1])
        window = MaintenanceWindow(start=edit.start, end=edit.end, from_station=first, to_station=last)
        if not (forward and backward):
            window.one_way = True
            window.wrong_way_s = day.on_step(_WRONG_WAY_S if edit.wrong_way_s is None else edit.wrong_way_s)
        if len(layout) > 2 or not window.one_way:
            window.tracks = closed
        windows.append(window)
        names = " and ".join(track[0] for track in kept)
        day.tell("open_tracks", f"From {edit.start} to {edit.end}, all trains {place} use track {names}.")
    return windows


def _to_crossovers(railway: Railway, route: list[int]) -> list[int]:
    """Led on at its end to the first station at which a train can change tracks."""
    while railway.stations[route[-1]].crossovers is False:
        beyond = [at for at in railway.neighbours[route[-1]] if at not in route]
        if not beyond:
            raise refusal("tracks", "This line has no crossovers at which trains could change tracks.")
        route = [*route, beyond[0]]
    return route


def _layout(railway: Railway, here: int, there: int) -> _Layout:
    way = railway.ways[railway.neighbours[here][there]]
    against, along = ("backward", "forward") if way.is_forward else ("forward", "backward")
    tracks = railway.sections[way.section].tracks
    return tuple(sorted((own.id, own.direction != against, own.direction != along) for own in tracks))


def _directions(tracks: _Layout) -> tuple[bool, bool]:
    return any(track[1] for track in tracks), any(track[2] for track in tracks)


def _merit(railway: Railway, stations: Sequence[int], tracks: _Layout) -> tuple[int, ...]:
    """Platforms come first. Of equal tracks, those that lead from `from` to `to` are closed."""
    forward, backward = _directions(tracks)
    platforms = [
        sum(name in (railway.stations[at].stop_tracks or [name]) for name, _, _ in tracks) for at in stations
    ]
    return sum(map(bool, platforms)), forward and backward, sum(platforms), sum(own[2] for own in tracks)
