"""Writes a timetable as CSV, one row for each call."""

import re
from collections.abc import Iterator, Sequence

from railqubo.exporters.trains import Run, is_in_line_order, is_reverse
from railqubo.file_conventions import escaped, full_time
from railqubo.problem.railway import Railway

_CALL_COLUMNS = ["train", "station", "arrival", "departure", "stop", "estimated", "fixed", "grade"]
_STATION_COLUMNS = ["station_name", "corridor_position", "km", "lat", "lon"]
_NETWORK_COLUMNS = ["direction", "track"]
# The csv module cannot be told to quote a semicolon too.
_NEEDS_QUOTES = re.compile('[,;"]')


def write_table(railway: Railway, runs: Sequence[Run]) -> bytes:
    rows = [_CALL_COLUMNS + _STATION_COLUMNS + _NETWORK_COLUMNS, *_rows(railway, runs)]
    # Without a byte-order mark Excel reads UTF-8 as the local code page.
    return "".join(",".join(row) + "\r\n" for row in rows).encode("utf-8-sig")


def _rows(railway: Railway, runs: Sequence[Run]) -> Iterator[list[str]]:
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
            ]


def _name(name: str | None) -> str:
    cell = escaped(name) if name else ""
    return '"{}"'.format(cell.replace('"', '""')) if _NEEDS_QUOTES.search(cell) else cell
