"""Faults in a station's platforms, and calls that they have no track for."""

from collections.abc import Mapping, Sequence

from railqubo.problem.network import Station
from railqubo.problem.rail_problem import Link
from railqubo.problem.railway import Railway
from railqubo.problem.validation.faults import Faults, Path, quoted, readable
from railqubo.problem.validation.names import StationNames
from railqubo.problem.validation.routes import Itinerary


def check_platforms(station: Station, path: Path, stations: StationNames, faults: Faults) -> None:
    """Any part of the station may be `None`, because it could not be read."""
    if station.platforms is not None and station.tracks is not None:
        faults.add((*path, "tracks"), 'A station has either "tracks" or "platforms", not both.')
    seen = set()
    for number, group in readable(station.platforms):
        for index, track in readable(group.tracks):
            if track in seen:
                message = f"The track {quoted(track)} is listed twice. A track belongs to one group."
                faults.add((*path, "platforms", number, "tracks", index), message)
            seen.add(track)
        for field, names in (("from", group.from_), ("to", group.to)):
            stations.find_all(names or [], (*path, "platforms", number, field))


def check_platform_use(
    railway: Railway, trains: Mapping[str, Itinerary], turns: Sequence[tuple[Path, Link]], faults: Faults
) -> None:
    """Each call that is sure to need a track must have a group. `turns` are the sound ones."""
    joined = set[tuple[str, int]]()
    for path, turn in turns:
        *_, last_but_one, position = trains[turn.from_].route
        joined |= {(turn.from_, position), (turn.to, position)}
        if reason := _no_group(railway, position, last_but_one, trains[turn.to].route[1]):
            faults.add(path, f"The turn from {turn.from_} to {turn.to} {reason}")
    for name, (path, route, stops) in trains.items():
        way = [None, *route, None]
        for previous, position, following in zip(way, route, way[2:], strict=False):
            if not railway.stations[position].platforms or (name, position) in joined:
                continue
            stands = position in stops and previous is not None and following is not None
            needs_track = stands or not railway.through[position]
            if needs_track and (reason := _no_group(railway, position, previous, following)):
                faults.add(path, f"{name} {reason}")


def _no_group(railway: Railway, position: int, previous: int | None, following: int | None) -> str | None:
    group = railway.track_group(position, previous, following)
    if group is None or group.number >= 0:
        return None
    sides = (("from", previous), ("to", following))
    lists = " or ".join(f'{railway.name(at)} in "{field}"' for field, at in sides if at is not None)
    return f"needs a track at {railway.name(position)}, but no group of its platforms has {lists}."
