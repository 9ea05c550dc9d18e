"""Writes a timetable as CSV, one row for each call."""

import re
from collections.abc import Iterator, Sequence

from railqubo.exporters.trains import Run, is_in_line_order, is_reverse
from railqubo.file_conventions import escaped, full_time
from railqubo.problem.railway import Railway
from railqubo.problem.timed_calls import ways_along

_CALL_COLUMNS = ["train", "station", "arrival", "departure", "stop", "estimated", "fixed", "grade"]
_STATION_COLUMNS = ["station_name", "corridor_position", "km", "lat", "lon"]
_NETWORK_COLUMNS = ["direction", "track"]
# The csv module cannot be told to quote a semicolon too.
_NEEDS_QUOTES = re.compile('[,;"]')


def write_table(railway: Railway, runs: Sequence[Run]) -> bytes:
    has_choices = any(_section_tracks(railway, run) for run in runs)
    header = _CALL_COLUMNS + _STATION_COLUMNS + _NETWORK_COLUMNS + ["section_track"] * has_choices
    rows = [header, *_rows(railway, runs, has_choices)]
    # Without a byte-order mark Excel reads UTF-8 as the local code page.
    return "".join(",".join(row) + "\r\n" for row in rows).encode("utf-8-sig")


def _rows(railway: Railway, runs: Sequence[Run], has_choices: bool) -> Iterator[list[str]]:
    is_line = is_in_line_order(railway)
    ids = [_name(station.id) for station in railway.stations]
    places = [
        [
            _name(station.name),
            str(position + 1) if is_line else "",
            *("" if value is None else str(value) for value in (station.km, station.lat, station.lon)),
        ]
        for position, station in enumerate(railway.stations)
    ]
    for run in runs:
        train, grade = _name(run.id), _name(run.grade)
        direction = "reverse" if is_reverse(run, railway) else "forward"
        section_tracks = _section_tracks(railway, run)
        for call in run.calls:
            yield [
                train,
                ids[call.position],
                full_time(call.arrival),
                full_time(call.departure),
                *("yes" if flag else "no" for flag in (call.stop, call.estimated, run.is_fixed)),
                grade,
                *places[call.position],
                direction,
                _name(run.tracks.get(call.position)),
                *[_name(section_tracks.get(call.position))] * has_choices,
            ]


def _section_tracks(railway: Railway, run: Run) -> dict[int, str]:
    """By the station that it leaves, wherever there is a choice."""
    ways = [railway.ways[way] for way in ways_along(railway, run.calls)] if railway.has_choices else []
    return {way.start: way.name for way in ways if len(railway.onward[way.start, way.end]) > 1}


def _name(name: str | None) -> str:
    cell = escaped(name) if name else ""
    return '"{}"'.format(cell.replace('"', '""')) if _NEEDS_QUOTES.search(cell) else cell
