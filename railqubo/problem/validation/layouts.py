"""Faults in a track layout: tracks, halts, junctions, and the tracks that closures and trains name."""

from collections.abc import Iterable, Sequence
from itertools import pairwise

from railqubo.problem.network import MaintenanceWindow, Movement, Section
from railqubo.problem.railway import Railway
from railqubo.problem.validation.faults import Faults, Path, quoted, suggestion


def check_section_tracks(section: Section, path: Path, ends: tuple[str, str], faults: Faults) -> None:
    if not isinstance(section.tracks, list) or faults.has((*path, "tracks")):
        return
    names = [track.id for track in section.tracks]
    for index, name in enumerate(names):
        if name in names[:index]:
            faults.add((*path, "tracks", index, "id"), f"The section has a track {quoted(name)} already.")
    for direction, (start, end) in (("forward", ends), ("backward", ends[::-1])):
        if not any(track.direction in (direction, "both") for track in section.tracks):
            message = f'No track leads from {start} to {end}. Give one the direction "{direction}" or "both".'
            faults.add((*path, "tracks"), message)


def check_station_layout(railway: Railway, position: int, faults: Faults) -> None:
    """For a railway whose fields could all be read."""
    station, path = railway.stations[position], ("network", "stations", position)
    if station.crossovers is False:
        _check_plain_halt(railway, position, path, faults)
    for index, name in enumerate(station.stop_tracks or ()):
        if name not in (known := _track_names(railway, railway.neighbours[position].values())):
            message = f"No section at {railway.name(position)} has a track {quoted(name)}."
            faults.add((*path, "stop_tracks", index), message + suggestion(name, known))
    for index, conflict in enumerate(station.conflicts or ()):
        for side, movement in enumerate(conflict.between):
            _check_movement(railway, position, movement, (*path, "conflicts", index, "between", side), faults)
    _check_sides(railway, position, path, faults)


def _track_names(railway: Railway, ways: Iterable[int]) -> list[str]:
    """Of the sections of these ways."""
    return list(dict.fromkeys(track.id for way in ways for track in railway.section_of(way).tracks))


def _check_plain_halt(railway: Railway, position: int, path: Path, faults: Faults) -> None:
    station, name, ways = railway.stations[position], railway.name(position), railway.neighbours[position]
    names = [set(_track_names(railway, [way])) for way in ways.values()]
    if len(names) != 2 or names[0] != names[1]:
        message = (
            f"Without crossovers, {name} must lie between two sections with the same number of tracks, "
            "and the same ids for them."
        )
        faults.add((*path, "crossovers"), message)
    elif not all(_leads_through(railway, a, position, b) for a in ways for b in ways if a != b):
        message = (
            f"Without crossovers, the tracks of the two sections at {name} must continue each other. "
            f'Write one section with "to" {station.id} and the other with "from" {station.id}.'
        )
        faults.add((*path, "crossovers"), message)
    elif station.through or station.platforms or station.tracks in range(len(names[0])):
        field = "through" if station.through else "platforms" if station.platforms else "tracks"
        message = f'Without crossovers, {name} has just the tracks of the line. Leave out "{field}".'
        faults.add((*path, field), message)


def _leads_through(railway: Railway, previous: int, position: int, following: int) -> bool:
    coming, going = (
        {railway.ways[way].name for way in railway.onward[run] if not railway.ways[way].is_wrong}
        for run in ((previous, position), (position, following))
    )
    return not coming.isdisjoint(going)


def _neighbour(railway: Railway, position: int, name: str, path: Path, faults: Faults) -> int | None:
    known = [railway.ids[other] for other in railway.neighbours[position]]
    if name not in known:
        message = f"No section joins {railway.name(position)} to {quoted(name)}.{suggestion(name, known)}"
        faults.add(path, message)
        return None
    return railway.positions[name]


def _check_movement(railway: Railway, position: int, movement: Movement, path: Path, faults: Faults) -> None:
    if (movement.to is None) == (movement.from_ is None):
        faults.add(path, 'A movement has exactly one of "to" and "from".')
        return
    field, name = ("to", movement.to) if movement.to else ("from", movement.from_ or "")
    other = _neighbour(railway, position, name, (*path, field), faults)
    if other is not None and movement.section_track:
        run = (position, other) if movement.to else (other, position)
        if reason := why_no_track(railway, *run, movement.section_track):
            faults.add((*path, "section_track"), reason)


def _check_sides(railway: Railway, position: int, path: Path, faults: Faults) -> None:
    station, seen = railway.stations[position], set[str]()
    if (station.sides is None) != (station.reverse_s is None):
        field = "sides" if station.sides is None else "reverse_s"
        faults.add((*path, field), f'The field "{field}" is missing: "sides" and "reverse_s" go together.')
    for number, side in enumerate(station.sides or ()):
        for index, name in enumerate(side):
            if name in seen:
                message = f"{quoted(name)} is listed twice. A neighbour lies on one side of the station."
                faults.add((*path, "sides", number, index), message)
            _neighbour(railway, position, name, (*path, "sides", number, index), faults)
            seen.add(name)


def why_no_track(railway: Railway, here: int, there: int, name: str) -> str | None:
    """A sentence, unless a train can run from here to this neighbour on the track of this id."""
    if railway.way_named(here, there, name) is not None:
        return None
    start, end = railway.name(here), railway.name(there)
    if name in _track_names(railway, railway.onward[here, there]):
        return f"Track {quoted(name)} does not lead from {start} to {end}, only the other way."
    known = [railway.ways[way].name for way in railway.onward[here, there]]
    return f"There is no track {quoted(name)} between {start} and {end}.{suggestion(name, known)}"


def check_named_tracks(
    named: Iterable[tuple[int, int, str]], route: Sequence[int], path: Path, railway: Railway, faults: Faults
) -> None:
    """`named` has the index, the position and the `section_track` of some calls of a train."""
    for index, position, name in named:
        onward = route[route.index(position) + 1 :]
        if onward and (reason := why_no_track(railway, position, onward[0], name)):
            faults.add((*path, "calls", index, "section_track"), reason)


def check_closed_tracks(
    window: MaintenanceWindow, path: Path, route: list[int] | None, railway: Railway, faults: Faults
) -> None:
    """Without a `route`, the closure is of the whole network."""
    if window.wrong_way_s is not None and not window.one_way:
        message = 'wrong_way_s needs "one_way": true, to tell which direction uses the other\'s tracks.'
        faults.add((*path, "wrong_way_s"), message)
    if window.tracks and not route:
        faults.add((*path, "tracks"), 'tracks needs "from_station" and "to_station" to tell the sections.')
    elif window.tracks and route:
        known = _track_names(railway, (railway.neighbours[here][there] for here, there in pairwise(route)))
        for index, name in enumerate(window.tracks):
            if name not in known:
                ends = f"between {railway.name(route[0])} and {railway.name(route[-1])}"
                faults.add(
                    (*path, "tracks", index),
                    f"There is no track {quoted(name)} {ends}.{suggestion(name, known)}",
                )
