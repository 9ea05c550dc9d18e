"""The stops and routes of a feed: those of its source, and new ones where the source has none."""

from collections import defaultdict
from collections.abc import Mapping, Sequence

from railqubo.exporters.gtfs.origins import Origins, Stop
from railqubo.exporters.gtfs.text import gtfs_id, one_line, stop_name
from railqubo.exporters.trains import Run, is_in_line_order
from railqubo.problem.railway import Railway
from railqubo.problem.source_feed import Row

_RAIL = "2"
_LONGEST_SHORT_NAME = 12


def stops_table(
    railway: Railway, runs: Sequence[Run], stops: Mapping[str, list[Stop]], origins: Origins
) -> tuple[list[Row], dict[tuple[str, int], str]]:
    """With the `stop_id` of each train and position. A station with named tracks has a stop for each."""
    known = [
        (origins.positions[r["stop_id"]], r)
        for r in origins.feed.stops
        if r.get("stop_id") in origins.positions
    ]
    table = [row | _point(railway, position) | row for position, row in known]
    platforms = {
        (position, row["platform_code"]): row["stop_id"]
        for position, row in known
        if "platform_code" in row and row.get("location_type", "0") == "0"
    }
    ids: dict[tuple[str, int], str] = {}
    new = defaultdict[int, dict[str, list[str]]](lambda: defaultdict(list))
    for run in runs:
        for position, *_, row in stops[run.id]:
            track = run.tracks.get(position, "")
            id_ = platforms.get((position, track)) or row.get("stop_id") or origins.usual_stop(run, position)
            if id_:
                ids[run.id, position] = id_
            else:
                new[position][track].append(run.id)
    taken = {gtfs_id(station.id) for station in railway.stations} | origins.positions.keys()
    for position, tracks in sorted(new.items()):
        name = railway.ids[position]
        own, is_parent = gtfs_id(name, taken if gtfs_id(name) in origins.positions else ()), any(tracks)
        taken.add(own)
        place = {"stop_name": stop_name(railway, position)} | _point(railway, position)
        table.append(_stop(own, place, is_parent, "", ""))
        for track, trains in sorted(tracks.items()):
            id_ = f"{own}:{gtfs_id(track)}" if is_parent else own
            while is_parent and id_ in taken:
                id_ += "_"
            taken.add(id_)
            ids |= {(train, position): id_ for train in trains}
            table += [_stop(id_, place, False, own, one_line(track))] * is_parent
    return table, ids


def routes_table(
    railway: Railway, runs: Sequence[Run], stops: Mapping[str, list[Stop]], origins: Origins, agency: str
) -> tuple[list[Row], dict[str, str]]:
    """With each train's `route_id`. A new one is for a grade, and on branches for a pair of ends too."""
    whole = [0, len(railway.stations) - 1] if is_in_line_order(railway) else None
    routes = {row.get("route_id", ""): row | {"agency_id": agency} | row for row in origins.feed.routes}
    kinds = {row.get("route_type", _RAIL) for row in routes.values()}
    new: dict[tuple[str | None, int, int], str] = {}
    ids = {}
    for run in runs:
        source = origins.trips.get(run.id)
        id_ = source.trip.get("route_id") if source else origins.usual("route_id", run)
        if id_ and id_ in routes:
            ids[run.id] = id_
            continue
        first, last = whole or sorted(stops[run.id][end].position for end in (0, -1))
        if (key := (run.grade, first, last)) not in new:
            new[key] = gtfs_id(str(len(new) + 1), routes)
            line = f"{stop_name(railway, first)} - {stop_name(railway, last)}"
            short, long = _route_names(run.grade, line, whole is None)
            routes[new[key]] = {
                "route_id": new[key],
                "agency_id": agency,
                "route_short_name": short,
                "route_long_name": long,
                "route_type": min(kinds) if len(kinds) == 1 else _RAIL,
            }
        ids[run.id] = new[key]
    used = set(ids.values())
    return [row for id_, row in routes.items() if id_ in used], ids


def _point(railway: Railway, position: int) -> Row:
    lat, lon = railway.stations[position].lat, railway.stations[position].lon
    return {} if lat is None or lon is None else {"stop_lat": f"{lat:f}", "stop_lon": f"{lon:f}"}


def _stop(id_: str, place: Row, is_parent: bool, parent: str, track: str) -> Row:
    kind = {"location_type": str(int(is_parent)), "parent_station": parent, "platform_code": track}
    return {"stop_id": id_} | place | kind


def _route_names(grade: str | None, line: str, has_branches: bool) -> tuple[str, str]:
    name = one_line(grade or "")
    if len(name) <= _LONGEST_SHORT_NAME:
        return name, line
    return "", f"{name}: {line}" if has_branches else name
