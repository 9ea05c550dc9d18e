"""Reads the times and distances of chosen trips."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from itertools import accumulate, pairwise
from math import log
from statistics import median
from sys import intern
from typing import NamedTuple

from railqubo.importers.gtfs.trips import Trip, TripIndex
from railqubo.importers.gtfs.values import BadValueError, number_of, time_of
from railqubo.importers.inference.problem.faulty_trains import FaultyTrain
from railqubo.importers.inference.problem.runs import Run, Visit
from railqubo.importers.inference.railway.track_map import Point, km_between
from railqubo.importers.report import Journal
from railqubo.problem.times import DAY_S

_TABLE = "stop_times.txt"
_REQUIRED = ("trip_id", "stop_id", "stop_sequence", "arrival_time", "departure_time")
_OPTIONAL = ("pickup_type", "drop_off_type", "shape_dist_traveled", "timepoint", "stop_headsign")
_BOARDING = {f"{kind}{decimal}": kind for kind in (1, 2, 3) for decimal in ("", ".0")}
_UNITS = {"km": 1.0, "metres": 0.001, "miles": 1.609344, "feet": 0.0003048}
# Track is longer than the straight line by about this much.
_WINDING = 1.1


class StopTime(NamedTuple):
    sequence: float
    line: int
    station: str
    arrival: int | None
    departure: int | None
    pickup: int
    drop_off: int
    travelled: float | None
    approximate: bool
    stop: str
    headsign: str

    @property
    def closed(self) -> bool:
        return self.pickup == self.drop_off == 1


class Journey(NamedTuple):
    trip: Trip
    run: Run
    stop_times: tuple[StopTime, ...]
    """The row of each visit."""


def read_journeys(
    index: TripIndex, trips: Sequence[Trip], points: Mapping[str, Point], journal: Journal
) -> tuple[list[Journey], list[FaultyTrain]]:
    feed, wanted = index.feed, {trip.id: trip for trip in trips}
    rows: dict[str, dict[float, StopTime]] = defaultdict(dict)
    faults: dict[str, tuple[str, list[str]]] = {}
    for line, values in feed.records(_TABLE, _REQUIRED, _OPTIONAL):
        id_, stop, sequence, arrival, departure, pickup, drop_off, travelled, exact, headsign = values
        if (id_ := index.trip_id(id_) or "") in wanted and (
            stop := index.stop_id(stop) or ""
        ) in index.stations:
            try:
                row = StopTime(
                    number_of(sequence, "stop_sequence"),
                    line,
                    index.stations[stop],
                    time_of(arrival or departure, "arrival_time") if arrival or departure else None,
                    time_of(departure or arrival, "departure_time") if arrival or departure else None,
                    _BOARDING.get(pickup, 0),
                    _BOARDING.get(drop_off, 0),
                    number_of(travelled, "shape_dist_traveled") if travelled else None,
                    exact in ("0", "0.0"),
                    intern(stop),
                    intern(headsign),
                )
            except BadValueError as error:
                fault = f"{feed.place(_TABLE, line, error.column)}: {error}"
                faults.setdefault(id_, (fault, []))[1].append(index.stations[stop])
                continue
            if rows[id_].setdefault(row.sequence, row) is not row:
                message = "Rows of stop_times.txt that repeat a trip's stop_sequence are left out."
                journal.add("skipped", "row", message, feed.name, [f"line {line}"])
    journeys, faulty = [], []
    for id_, trip in wanted.items():
        ordered = sorted(rows[id_].values())
        if id_ in faults:
            fault, stations = faults[id_]
            faulty.append(FaultyTrain(trip.ticket, [*stations, *(row.station for row in ordered)], fault))
        elif calls := _visits(ordered, points, trip, feed.name, journal):
            visits, used = zip(*calls, strict=True)
            run = Run(trip.name, feed.name, trip.ticket, visits, trip.route.name)
            journeys.append(Journey(trip, run, used))
    factor = km_per_unit([journey.run for journey in journeys], points, journal)
    return [journey._replace(run=_in_km(journey.run, factor)) for journey in journeys], faulty


def _visits(
    rows: list[StopTime], points: Mapping[str, Point], trip: Trip, file: str, journal: Journal
) -> list[tuple[Visit, StopTime]]:
    timed: dict[int, Visit] = {}
    now = 0
    for index, row in enumerate(rows):
        if row.arrival is None or row.departure is None:
            continue
        times = [row.arrival if timed else row.departure, row.departure]
        for side, time in enumerate(times):
            if time < now and (time - now) % DAY_S > DAY_S // 2:
                message = "Trips whose times run backwards in stop_times.txt are left out."
                journal.leave_out(trip.ticket, "times_backwards", message, f"(line {row.line})")
                return []
            if time < now:
                message = "Trains whose times step back run past midnight, so their hours go on from 24."
                journal.add("guess", "midnight", message, file, [trip.name] * (now < DAY_S))
            now = times[side] = time if time >= now else now + (time - now) % DAY_S
        passes = row.closed and times[0] == times[1]
        visit = Visit(row.station, times[0], times[1], not passes, row.approximate, row.travelled)
        timed[index] = visit._replace(operational=True) if row.closed else visit
    if 0 not in timed or len(rows) - 1 not in timed:
        message = "Stops without a time before a trip's first time, or after its last, are left out."
        journal.add("skipped", "blank_times", message, file, [trip.name])
    visits, used = list(timed.values())[:1], [rows[index] for index in list(timed)[:1]]
    for start, end in pairwise(timed):
        visits += _between(rows[start : end + 1], timed[start].departure, timed[end].arrival, points)
        used += rows[start + 1 : end]
        if visits[-1].station == timed[end].station:
            # One row may set down and the next take up.
            pickup, drop_off = rows[end].pickup, used[-1].drop_off
            used[-1] = used[-1]._replace(pickup=pickup, drop_off=drop_off, departure=rows[end].departure)
            visits[-1] = visits[-1]._replace(
                departure=timed[end].departure, stop=True, operational=used[-1].closed
            )
        else:
            visits.append(timed[end])
            used.append(rows[end])
    if len(visits) < 2:
        journal.leave_out(
            trip.ticket, "single_call", "Trains with times at fewer than two stations are left out."
        )
        return []
    return list(zip(visits, used, strict=True))


def _between(rows: list[StopTime], leaves: int, arrives: int, points: Mapping[str, Point]) -> list[Visit]:
    """Estimates the stops with blank times between two timed ones, at an even speed."""
    if len(rows) == 2:
        return []
    along = [row.travelled for row in rows if row.travelled is not None]
    if len(along) < len(rows) and all(row.station in points for row in rows):
        along = [0, *accumulate(km_between(points[a.station], points[b.station]) for a, b in pairwise(rows))]
    if len(along) < len(rows) or not all(a < b for a, b in pairwise(along)):
        along = list(range(len(rows)))
    times = [round(leaves + (arrives - leaves) * (at - along[0]) / (along[-1] - along[0])) for at in along]
    return [
        Visit(row.station, time, time, not row.closed, True, row.travelled)
        for row, time in zip(rows[1:-1], times[1:-1], strict=True)
    ]


def km_per_unit(runs: Sequence[Run], points: Mapping[str, Point], journal: Journal) -> float | None:
    """A feed does not state its unit. None if it has no distances, or no coordinates to compare them with."""
    lengths = {
        (here.station, there.station): abs(there.km - here.km)
        for run in runs
        for here, there in pairwise(run.visits)
        if here.km is not None and there.km is not None and here.km != there.km
    }
    ratios = [
        straight * _WINDING / length
        for (here, there), length in lengths.items()
        if here in points and there in points and (straight := km_between(points[here], points[there]))
    ]
    if not ratios:
        return None
    ratio = median(ratios)
    unit = min(_UNITS, key=lambda name: abs(log(_UNITS[name] / ratio)))
    message = f"km come from shape_dist_traveled, which the coordinates show to be in {unit}."
    journal.add("guess", "km", message, runs[0].file)
    return _UNITS[unit]


def _in_km(run: Run, factor: float | None) -> Run:
    if all(visit.km is None for visit in run.visits):
        return run
    visits = (v._replace(km=None if factor is None or v.km is None else v.km * factor) for v in run.visits)
    return run._replace(visits=tuple(visits))
