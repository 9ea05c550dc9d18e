"""Settles which stations the timetables mean, and their order."""

from collections import Counter
from collections.abc import Mapping, Sequence
from difflib import get_close_matches
from itertools import pairwise
from statistics import median

from railqubo.formats.history.station_order import work_out_line
from railqubo.formats.names import folded
from railqubo.formats.report import Faults, Journal, listed, refusal
from railqubo.formats.tables.entries import StationFacts, Timetable
from railqubo.formats.tables.station_lists import StationList, km_fault
from railqubo.formats.tables.trains import Train
from railqubo.limits import Limits
from railqubo.problem.network import Station

# No train covers this many km in an hour, so such distances are metres.
_IMPOSSIBLE_SPEED = 2_000


def station_ids(
    timetables: Sequence[Timetable], given: StationList | None, journal: Journal
) -> dict[str, str]:
    """The id for each spelling in the timetables: the stations file's, or else the commonest."""
    uses = Counter(entry.station for timetable in timetables for entry in timetable.entries)
    stations = given.stations if given else []
    known = {folded(s.name): s.id for s in stations if s.name} | {folded(s.id): s.id for s in stations}
    # An export numbers its stations, so there ids that differ only in case are different stations.
    exact = {s.id for t in timetables for s in t.stations if s.position is not None and not given}
    ids = {}
    for spelling, _ in uses.most_common():
        ids[spelling] = spelling if spelling in exact else known.setdefault(folded(spelling), spelling)
        if ids[spelling] != spelling:
            message = "These spellings are taken for one station."
            journal.add("guess", "station_spelling", message, items=[f"{spelling} = {ids[spelling]}"])
    return ids


def listed_line(given: StationList, trains: Sequence[Train], journal: Journal) -> list[StationFacts]:
    stations = _without_remarks(given, trains, journal)
    if fault := km_fault(stations):
        by_km = sorted(stations, key=lambda station: station.km or 0)
        if km_fault(by_km) or _strays(trains, by_km) or not _strays(trains, stations):
            raise refusal(f"{given.sheet.place(fault[0].row)}: {fault[1]}", "/stations")
        message = "The stations are not listed in running order, and are sorted by km."
        journal.add("guess", "station_order", message, given.sheet.name)
        stations = by_km
    ids = [station.id for station in stations]
    unknown = list(dict.fromkeys(e.station for t in trains for e in t.entries if e.station not in ids))
    if not any(sum(entry.station in ids for entry in train.entries) > 1 for train in trains):
        raise refusal(
            f"No train calls at two stations of {given.sheet.name}. It lists {listed(ids)}, "
            f"and the trains call at {listed(unknown)}. Use the same names in both.",
            "/stations",
        )
    for index, name in enumerate(unknown):
        near = get_close_matches(name, ids, 1, 0.66) if index < 50 else []
        message = "Calls at stations that are not in the stations file are left out."
        journal.add("skipped", "unknown_station", message, items=[f"{name} ({near[0]}?)" if near else name])
    return stations


def inferred_line(
    facts: Mapping[str, StationFacts],
    trains: Sequence[Train],
    ends: tuple[str, str] | None,
    journal: Journal,
    limits: Limits,
) -> list[StationFacts]:
    for field in ("position", "km"):
        if len({getattr(station, field) for station in facts.values()} - {None}) == len(facts):
            stations = sorted(facts.values(), key=lambda station: getattr(station, field))
            if not _strays(trains, stations):
                return stations
    sure = [train.run() for train in trains if train.disorder is None]
    doubtful = [train.run() for train in trains if train.disorder is not None]
    line = work_out_line(sure, ends, {}, journal, limits, doubtful)
    message = "The order of stations is worked out from the trains. To set it, give --stations."
    journal.add("guess", "station_order", message, items=line)
    if others := [id_ for id_ in facts if id_ not in line]:
        message = "These stations are not known to lie between the corridor's ends, and are left out."
        journal.add("skipped", "unknown_station", message, items=others)
    stations = [facts[id_] for id_ in line]
    if not _strays(trains, stations) and (fault := km_fault(stations)):
        raise refusal(f"{trains[0].sheet.place(fault[0].row)}: {fault[1]}")
    return stations


def require_one_way(trains: Sequence[Train], stations: Sequence[StationFacts]) -> None:
    """A train that zigzags has a wrong time or name, or the stations are in the wrong order."""
    faults = Faults()
    ids = [station.id for station in stations]
    for train in _strays(trains, stations):
        way = [entry for entry in train.entries if entry.station in ids]
        a, b, c = next(
            (a, b, c)
            for a, b, c in zip(way, way[1:], way[2:], strict=False)
            if (ids.index(a.station) < ids.index(b.station)) != (ids.index(b.station) < ids.index(c.station))
        )
        order = ", ".join(sorted((a.station, b.station, c.station), key=ids.index))
        faults.add(
            train.disorder
            or f"{train.sheet.place(b.row)}: train {b.train} calls at {a.station}, {b.station}, {c.station}, "
            f"but along the line they lie as {order}. Correct the train, or the order in --stations."
        )
    faults.raise_any()


def as_stations(stations: Sequence[StationFacts], trains: Sequence[Train], journal: Journal) -> list[Station]:
    kms = {station.id: station.km for station in stations if station.km is not None}
    speeds = [
        abs(kms[there.station] - kms[here.station]) * 3_600 / max(1, there.arrives - here.leaves)
        for train in trains
        for here, there in pairwise(train.entries)
        if here.station in kms and there.station in kms
    ]
    if speeds and median(speeds) > _IMPOSSIBLE_SPEED:
        journal.add("guess", "distance_unit", "The distances are too large for km, and are read as metres.")
        kms = {id_: km / 1_000 for id_, km in kms.items()}
    if far := [id_ for id_, km in kms.items() if abs(km) > 1e6]:
        raise refusal(
            f"The km of {far[0]} is {kms[far[0]]:,.0f}, which is no place on a railway. Correct it."
        )
    if unmeasured := [station.id for station in stations if station.id not in kms]:
        message = "These stations have no km, so diagrams are not to scale. Give km with --stations."
        journal.add("default", "no_km", message, items=unmeasured)
    fields = (
        {"id": s.id, "name": s.name, "km": kms.get(s.id), "lat": s.lat, "lon": s.lon, "tracks": s.tracks}
        for s in stations
    )
    return [Station.model_validate({key: v for key, v in given.items() if v is not None}) for given in fields]


def _without_remarks(given: StationList, trains: Sequence[Train], journal: Journal) -> list[StationFacts]:
    """A row at either end with no km, where others have one, and no train is a title or a footnote."""
    called = {entry.station for train in trains for entry in train.entries}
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


def _strays(trains: Sequence[Train], stations: Sequence[StationFacts]) -> list[Train]:
    """The trains that do not run one way along these stations."""
    positions = {station.id: position for position, station in enumerate(stations)}
    ways = ([positions[e.station] for e in train.entries if e.station in positions] for train in trains)
    return [t for t, way in zip(trains, ways, strict=True) if sorted(way) not in (way, way[::-1])]
