"""Settles whether a list of stations, or a column of km, gives the order of one line."""

from collections import defaultdict
from collections.abc import Sequence
from difflib import get_close_matches
from itertools import pairwise, starmap

from railqubo.errors import refusal
from railqubo.importers.inference.problem.runs import Run, unordered
from railqubo.importers.inference.railway.line_choice import is_one_line
from railqubo.importers.inference.railway.selection import Findings
from railqubo.importers.report import Journal, listed
from railqubo.importers.spreadsheets.sheets import StationFacts
from railqubo.importers.spreadsheets.station_lists import StationList, km_fault
from railqubo.importers.spreadsheets.trains import Train
from railqubo.problem.network import Station
from railqubo.remedies import remedy

_MOST_SUGGESTIONS = 50


def listed_line(
    given: StationList, findings: Findings, may_branch: bool, journal: Journal
) -> list[str] | None:
    """None if `may_branch`, and the trains show that the list is of a network."""
    runs = findings.runs
    stations = _without_remarks(given, runs, journal)
    ids = [station.id for station in stations]
    known = set(ids)
    unknown = list(dict.fromkeys(station for run in runs for station in run.stations if station not in known))
    if not any(len(known.intersection(run.stations)) > 1 for run in runs):
        raise refusal(
            f"No train calls at two stations of {given.sheet.name}. It lists {listed(ids)}, "
            f"and the trains call at {listed(list(map(journal.title, unknown)))}. "
            "Use the same names in both.",
            "/stations",
        )
    by_km = sorted(stations, key=lambda station: station.km or 0)
    fault = km_fault(stations)
    if fault and not km_fault(by_km) and not strays(runs, [s.id for s in by_km]) and strays(runs, ids):
        message = "The stations are not listed in running order, and are sorted by km."
        journal.add("guess", "station_order", message, given.sheet.name)
        ids, fault = [station.id for station in by_km], None
    is_branched = any(len(_named_neighbours(findings.stations[id_])) > 2 for id_ in findings.layout_rows)
    if may_branch and (is_branched or strays(runs, ids) or not is_one_line(findings.survey.map, ids)):
        message = "The trains do not run along these stations as one line, so their order is not used."
        journal.add("guess", "station_order", message, given.sheet.name)
        return None
    if fault:
        raise refusal(f"{given.sheet.place(fault[0].row)}: {fault[1]}", "/stations")
    for index, name in enumerate(unknown):
        near = get_close_matches(name, ids, 1, 0.66) if index < _MOST_SUGGESTIONS else []
        message = "Calls at stations that are not in the stations file are left out."
        item = f"{name} ({near[0]}?)" if near else journal.title(name)
        journal.add("skipped", "unknown_station", message, items=[item])
    return ids


def _named_neighbours(station: Station) -> set[str | None]:
    moves = (move.to or move.from_ for conflict in station.conflicts or () for move in conflict.between)
    return {*moves, *(name for side in station.sides or () for name in side)}


def measured_line(facts: Sequence[StationFacts], findings: Findings, network: bool) -> list[str] | None:
    """The order that the columns beside the times give, if the trains bear it out."""
    for field in ("position", "km"):
        if len({getattr(station, field) for station in facts} - {None}) == len(facts):
            ids = [station.id for station in sorted(facts, key=lambda station: getattr(station, field))]
            if field == "km" and not findings.neighbours <= set(starmap(unordered, pairwise(ids))):
                continue
            is_exported = field == "position" and not network
            if not strays(findings.runs, ids) and (is_exported or is_one_line(findings.survey.map, ids)):
                return ids
    return None


def zigzag(train: Train, line: Sequence[str]) -> str:
    """Such a train has a wrong time or name, or the stations are in the wrong order."""
    way = [entry for entry in train.entries if entry.station in line]
    a, b, c = next(
        (a, b, c)
        for a, b, c in zip(way, way[1:], way[2:], strict=False)
        if (line.index(a.station) < line.index(b.station)) != (line.index(b.station) < line.index(c.station))
    )
    order = ", ".join(sorted((a.station, b.station, c.station), key=line.index))
    return train.disorder or (
        f"{train.sheet.place(b.row)}: train {b.train} calls at {a.station}, {b.station}, {c.station}, "
        f"but along the line they lie as {order}. Correct the train, or the order in "
        f"{remedy('stations')}."
    )


def strays(runs: Sequence[Run], line: Sequence[str]) -> set[int]:
    """The tickets of the trains that do not run one way along these stations, turning back aside."""
    positions = {station: position for position, station in enumerate(line)}
    return {
        run.ticket
        for run in runs
        for part in run.one_way_parts()
        if sorted(way := [positions[s] for s in part.stations if s in positions]) not in (way, way[::-1])
    }


def wrongly_sorted(trains: Sequence[Train]) -> list[Train]:
    """Those whose calls, sorted by time, are in an order that a train listed in order contradicts."""
    sure = defaultdict(list)
    for stations in {train.stations for train in trains if train.disorder is None}:
        positions = {station: position for position, station in enumerate(stations)}
        for station in stations:
            sure[station].append(positions)

    def is_contradicted(stations: Sequence[str]) -> bool:
        return any(
            (other[a] < other[b]) != (other[b] < other[c])
            for (a, b), (_, c) in pairwise(pairwise(stations))
            for other in sure[b]
            if a in other and c in other
        )

    return [train for train in trains if train.disorder and is_contradicted(train.stations)]


def _without_remarks(given: StationList, runs: Sequence[Run], journal: Journal) -> list[StationFacts]:
    """A row at either end with no km, where others have one, and no train is a title or a footnote."""
    called = {station for run in runs for station in run.stations}
    measured = any(station.km is not None for station in given.stations)
    real = [
        index
        for index, station in enumerate(given.stations)
        if station.id in called or (station.km is not None if measured else any(map(str.isalnum, station.id)))
    ] or [0, len(given.stations)]
    for remark in given.stations[: real[0]] + given.stations[real[-1] + 1 :]:
        item = f"row {remark.row} {remark.id[:30]!r}"
        journal.add("skipped", "row", "Rows that name no station are left out.", given.sheet.name, [item])
    return given.stations[real[0] : real[-1] + 1]
