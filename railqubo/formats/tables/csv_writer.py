"""Writes a timetable as CSV, one row for each call."""

import csv
import io
from collections.abc import Iterator, Sequence

from railqubo.formats.clock import full_time
from railqubo.formats.tables.formula_escapes import escaped
from railqubo.problem.lines import TrainLine
from railqubo.problem.network import Corridor
from railqubo.problem.railway import Railway
from railqubo.problem.timed_calls import timed_calls

_CALL_COLUMNS = ["train", "station", "arrival", "departure", "stop", "estimated", "fixed", "grade"]
_STATION_COLUMNS = ["station_name", "corridor_position", "km", "lat", "lon"]


def write_table(corridor: Corridor, planned: Sequence[TrainLine], fixed: Sequence[TrainLine]) -> bytes:
    text = io.StringIO()
    writer = csv.writer(text)
    writer.writerow(_CALL_COLUMNS + _STATION_COLUMNS)
    writer.writerows(_rows(corridor, planned, fixed=False))
    writer.writerows(_rows(corridor, fixed, fixed=True))
    # Without a byte-order mark Excel reads UTF-8 as the local code page.
    return text.getvalue().encode("utf-8-sig")


def _rows(corridor: Corridor, trains: Sequence[TrainLine], fixed: bool) -> Iterator[list[object]]:
    positions = corridor.positions()
    for train in trains:
        for call in timed_calls(train, Railway(corridor)):
            station = corridor.stations[call.position]
            yield [
                escaped(train.id),
                escaped(station.id),
                full_time(call.arrival),
                full_time(call.departure),
                *("yes" if flag else "no" for flag in (call.stop, call.estimated, fixed)),
                escaped(train.grade or ""),
                escaped(station.name or ""),
                call.position + 1,
                station.km,
                station.lat,
                station.lon,
            ]
