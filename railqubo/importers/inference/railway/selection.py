"""Settles the railway of a problem: the whole network that the trains reveal, or one line of it."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from itertools import accumulate, pairwise
from pathlib import PurePath

from railqubo.errors import refusal, too_large
from railqubo.importers.inference.problem.runs import History, Pair, Run, unordered
from railqubo.importers.inference.railway.coverage import Coverage, Line, WholeNetwork
from railqubo.importers.inference.railway.layouts import fitted_layouts, with_named_tracks
from railqubo.importers.inference.railway.line_choice import (
    Ends,
    chosen_stretch,
    cutoffs,
    note_unsure_order,
    surveyed_line,
)
from railqubo.importers.inference.railway.survey import Survey
from railqubo.importers.inference.railway.track_map import Point, hop_lengths, km_between
from railqubo.importers.names import named_station
from railqubo.importers.options import ImportOptions
from railqubo.importers.report import Journal
from railqubo.limits import Limits
from railqubo.problem.network import Section, Station
from railqubo.remedies import remedy

_SHORTEST_SECTION_KM = 0.01


@dataclass
class Findings:
    """What the files say of a railway."""

    stations: dict[str, Station]
    runs: list[Run]
    """Every train that shows where the stations lie."""
    sections: list[Section] = field(default_factory=list)
    """Those that a file gives. Each joins two neighbours, or stands for all between two stations."""
    line: list[str] | None = None
    """The stations in order, if a file gives them as one line."""
    line_is_complete: bool = False
    neighbours: set[Pair] = field(default_factory=set)
    """Stations that the trains are known to run between with none on the way."""
    layout_rows: dict[str, str] = field(default_factory=dict)
    """Where a file describes the layout of a station, by its id."""

    @cached_property
    def points(self) -> dict[str, Point]:
        return {
            s.id: (s.lat, s.lon) for s in self.stations.values() if s.lat is not None and s.lon is not None
        }

    @cached_property
    def survey(self) -> Survey:
        stretches = self._stretches()
        given = {unordered(section.from_, section.to): section.km for section in self.sections}
        known = {pair: km for pair, km in given.items() if pair not in stretches}
        return Survey(self.runs, self.points, known, set() if given else self.neighbours)

    def _stretches(self) -> set[Pair]:
        """Given pairs between which trains call only at stations that no given section names."""
        named = {end for section in self.sections for end in (section.from_, section.to)}
        found = set()
        for stations in {run.stations for run in self.runs} if named else ():
            known = [index for index, station in enumerate(stations) if station in named]
            found |= {unordered(stations[a], stations[b]) for a, b in pairwise(known) if b > a + 1}
        return found


def named_ends(findings: Findings, options: ImportOptions, journal: Journal) -> Ends:
    names = {id_: [station.name] if station.name else [] for id_, station in findings.stations.items()}
    wanted = {"from": options.origin, "to": options.destination, "via": options.via}
    ends = Ends(*(named_station(name, names, option, journal) for option, name in wanted.items()))
    if ends.first is not None and ends.first == ends.last:
        raise refusal(
            f"{remedy('from')} and {remedy('to')} both name {ends.first}. Give the line's two ends.", "/to"
        )
    return ends


def chosen_coverage(findings: Findings, ends: Ends, options: ImportOptions, journal: Journal) -> Coverage:
    if findings.line is None and options.network and not any(ends):
        network = WholeNetwork(findings.survey.map)
        note_unsure_order(findings.survey, network.pairs, journal)
        is_listed = all(unordered(*pair) in findings.neighbours for pair in network.pairs)
        if len(network.pairs) > len(findings.sections) and not is_listed:
            message = (
                "The sections are worked out from the trains: one that skips stations is taken to pass them "
                f"if its running time, and any distances, allow. To set them, give {remedy('sections')}."
            )
            journal.add("guess", "sections", message)
        return network
    line = findings.line or surveyed_line(findings.survey, ends, journal)
    stretch = chosen_stretch(line, findings.runs, ends, options.network, journal)
    directions = [stretch, stretch[::-1]] if options.network else [stretch]
    if findings.line:
        return Line(directions, findings.runs, findings.line_is_complete)
    message = f"The order of stations is worked out from the trains. To set it, give {remedy('stations')}."
    journal.add("guess", "station_order", message, items=map(journal.title, line))
    return Line(directions, findings.runs, True, cutoffs(findings.survey.map, line))


def history_of(
    findings: Findings,
    coverage: Coverage,
    runs: list[Run],
    options: ImportOptions,
    journal: Journal,
    limits: Limits,
) -> History:
    """`runs` are the parts of trains that `coverage` has kept."""
    ids = coverage.stations
    if len(ids) > limits.stations:
        raise too_large(
            f"The railway has more than {limits.stations:,} stations, the limit: {len(ids):,}."
            + limits.how_to_raise("stations")
        )
    first, last = (journal.title(station)[:90] for station in (ids[0], ids[-1]))
    if not runs:
        raise refusal(
            f"No train keeps to the line from {first} to {last}. Give it with {remedy('stations')}."
        )
    stations = [findings.stations[id_] for id_ in ids]
    sections = _sections(findings, coverage, runs, options, journal)
    if findings.layout_rows:
        stations = fitted_layouts(
            stations, sections if options.network else None, findings.layout_rows, journal
        )
    is_line = coverage.pairs == list(pairwise(ids))
    if is_line:
        stations = _measured_along(stations, sections, journal)
    is_plain = is_line and not any(section.tracks != 2 or section.one_at_a_time for section in sections)
    is_plain &= all(station.km is not None for station in stations) or all(s.km is None for s in sections)
    for what, is_given in {
        "one_at_a_time": any(section.one_at_a_time for section in sections),
        "A section with more than two tracks": any(section.tracks not in (1, 2) for section in sections),
        "section_track": any(visit.section_track for run in runs for visit in run.visits),
    }.items():
        if is_given and not options.network:
            journal.add(
                "skipped", "unused_option", f"{what} is only for {remedy('network', True)}, and is not used."
            )
    name = f"{first} – {last}" if is_line or isinstance(coverage, Line) else PurePath(runs[0].file).stem[:180]
    stated = {unordered(s.from_, s.to) for s in sections if "tracks" in s.model_fields_set or s.one_at_a_time}
    listed = sections if options.network and not is_plain else None
    return History(name or "network", stations, listed, runs, stated)


def _sections(
    findings: Findings, coverage: Coverage, runs: Sequence[Run], options: ImportOptions, journal: Journal
) -> list[Section]:
    given = _given_sections(findings, coverage, journal)
    kms = _kms(findings, coverage, given, journal)
    sections = []
    for here, there in coverage.pairs:
        said = given.get(unordered(here, there))
        fields = {"from": here, "to": there} | ({"tracks": 1} if options.single_track else {})
        fields |= said.model_dump(include={"tracks", "one_at_a_time"}, exclude_unset=True) if said else {}
        if said and said.tracks not in (1, 2):
            # The directions of its tracks count from the end that the file names first.
            fields |= {"from": said.from_, "to": said.to}
        sections.append(Section.model_validate(fields | {"km": kms.get((here, there))}))
    if options.network:
        sections = with_named_tracks(sections, runs, journal)
    if options.network and not any("tracks" in section.model_fields_set for section in sections):
        unless = ", unless the day needs more" * options.keep
        message = (
            f"Every section is double track{unless}. Change that with "
            f"{remedy('single_track', True)} or {remedy('sections')}."
        )
        journal.add("default", "double_track", message)
    return sections


def _given_sections(findings: Findings, coverage: Coverage, journal: Journal) -> dict[Pair, Section]:
    covered = {unordered(*pair) for pair in coverage.pairs}
    given = {}
    for section in findings.sections:
        ends = section.from_, section.to
        if unordered(*ends) in covered:
            given[unordered(*ends)] = section
            continue
        if findings.line and set(ends) <= set(findings.line):
            start, end = map(findings.line.index, ends)
            way = findings.line[start : end + 1] or findings.line[end : start + 1][::-1]
        else:
            way = findings.survey.map.shortest_way(*ends) or []
        pairs = [pair for pair in pairwise(way) if unordered(*pair) in covered]
        for here, there in pairs:
            part = section.model_copy(update={"from_": here, "to": there, "km": None})
            given.setdefault(unordered(here, there), part)
        if not pairs:
            message = "These sections are off the line, and are not used."
            journal.add("skipped", "section", message, items=[" to ".join(map(journal.title, ends))])
    return given


def _kms(
    findings: Findings, coverage: Coverage, given: Mapping[Pair, Section], journal: Journal
) -> dict[Pair, float]:
    """From the best source that each section has: a file of sections, km posts, the trains, or the map."""
    hops, points = hop_lengths(findings.runs), findings.points
    kms, straight = {}, []
    for here, there in coverage.pairs:
        pair = unordered(here, there)
        start, end = findings.stations[here].km, findings.stations[there].km
        km = given[pair].km if pair in given else None
        if km is None and start is not None and end is not None:
            km = abs(end - start)
        if km is None and findings.line is None:
            km = findings.survey.map.neighbours[here][there].km
        if km is None and pair in hops:
            km = hops[pair].km
        if km is None and here in points and there in points:
            km = km_between(points[here], points[there])
            straight.append(f"{journal.title(here)} to {journal.title(there)}")
        if km is not None:
            kms[here, there] = round(max(km, _SHORTEST_SECTION_KM), 6)
    if straight:
        message = "The files give no length for these sections, so their km are straight lines between stops."
        journal.add("guess", "km", message, items=straight)
    if unmeasured := [pair for pair in coverage.pairs if pair not in kms]:
        message = (
            f"These stations have no km, so diagrams are not to scale. Give km with {remedy('stations')}."
        )
        ends = dict.fromkeys(end for pair in unmeasured for end in pair if findings.stations[end].km is None)
        journal.add("default", "no_km", message, items=map(journal.title, ends))
    return kms


def _measured_along(stations: list[Station], sections: Sequence[Section], journal: Journal) -> list[Station]:
    """Stations without km of their own get them from the lengths of the sections."""
    posts = [station.km for station in stations if station.km is not None]
    if sorted(set(posts)) not in (posts, posts[::-1]):
        journal.add(
            "skipped", "column", "The stations' km are not in the order of the line, and are not used."
        )
        return [Station.model_validate(s.model_dump(exclude_unset=True, exclude={"km"})) for s in stations]
    lengths = [section.km for section in sections if section.km is not None]
    if posts or len(lengths) < len(sections):
        return stations
    kms = accumulate(lengths, initial=0.0)
    return [
        station.model_copy(update={"km": round(km, 3)}) for station, km in zip(stations, kms, strict=True)
    ]
