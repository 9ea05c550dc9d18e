"""Settles which stations the timetables mean, and makes the problem's stations of what is said of them."""

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from itertools import pairwise
from statistics import median

from railqubo.errors import refusal
from railqubo.importers.inference.problem.runs import Run, station_with
from railqubo.importers.names import folded, ids_by_spelling
from railqubo.importers.report import Journal
from railqubo.importers.spreadsheets.sheets import StationFacts, Timetable
from railqubo.importers.spreadsheets.station_lists import StationList
from railqubo.problem.network import Station

# No train covers this many km in an hour, so such distances are metres.
_IMPOSSIBLE_SPEED = 2_000


def station_ids(
    timetables: Sequence[Timetable], given: StationList | None, journal: Journal
) -> dict[str, str]:
    """The id for each spelling in the timetables: the stations file's, or else the commonest."""
    uses = Counter(entry.station for timetable in timetables for entry in timetable.entries)
    known = ids_by_spelling(given.stations if given else [])
    # An export numbers its stations, so there ids that differ only in case are different stations.
    exact = {s.id for t in timetables for s in t.stations if s.position is not None and not given}
    ids = {}
    for spelling, _ in uses.most_common():
        ids[spelling] = spelling if spelling in exact else known.setdefault(folded(spelling), spelling)
        if ids[spelling] != spelling:
            message = "These spellings are taken for one station."
            journal.add("guess", "station_spelling", message, items=[f"{spelling} = {ids[spelling]}"])
    return ids


def distance_scale(runs: Iterable[Run], posts: Mapping[str, float | None] | None, journal: Journal) -> float:
    """The km in one unit of the stations' `posts`, or else of the distances that the trains list."""
    speeds = []
    for run in runs:
        kms = [visit.km if posts is None else posts.get(visit.station) for visit in run.visits]
        for (here, start), (there, end) in pairwise(zip(run.visits, kms, strict=True)):
            if start is not None and end is not None:
                speeds.append(abs(end - start) * 3_600 / max(1, there.arrival - here.departure))
    if not speeds or median(speeds) <= _IMPOSSIBLE_SPEED:
        return 1
    journal.add("guess", "distance_unit", "The distances are too large for km, and are read as metres.")
    return 0.001


def as_stations(facts: Iterable[StationFacts], runs: Sequence[Run], journal: Journal) -> dict[str, Station]:
    by_id = {station.id: station for station in facts}
    scale = distance_scale(runs, {id_: station.km for id_, station in by_id.items()}, journal)
    stations = {}
    for id_, said in by_id.items():
        km = None if said.km is None else round(said.km * scale, 9)
        if km is not None and abs(km) > 1e6:
            raise refusal(f"The km of {id_} is {km:,.0f}, which is no place on a railway. Correct it.")
        stations[id_] = station_with(
            id=id_, name=said.name, km=km, lat=said.lat, lon=said.lon, tracks=said.tracks
        )
    return stations
