"""Imports the diagrams of qETRC and pyETRC, as a network that repeats daily."""

from collections.abc import Sequence
from dataclasses import replace

from railqubo.errors import refusal
from railqubo.importers.files import Source
from railqubo.importers.inference.problem.faulty_trains import FaultyTrain, settle_faulty_trains
from railqubo.importers.inference.problem.runs import History, Run
from railqubo.importers.inference.railway.coverage import Coverage, Line
from railqubo.importers.inference.railway.line_choice import Ends, chosen_stretch
from railqubo.importers.inference.railway.selection import Findings, chosen_coverage, history_of, named_ends
from railqubo.importers.json_documents import read_document
from railqubo.importers.options import QetrcOptions
from railqubo.importers.qetrc.document import Diagram, LineStation
from railqubo.importers.qetrc.lines import directions, open_stations, sections_of, tables_of, windows_of
from railqubo.importers.qetrc.trains import read_trains, within_a_day
from railqubo.importers.report import Journal
from railqubo.importers.spreadsheets.railway_files import RailwayFiles, apply_railway_files
from railqubo.limits import Limits
from railqubo.problem.network import Station
from railqubo.problem.times import DAY_S


def read_diagrams(
    files: Sequence[Source], railway: RailwayFiles, options: QetrcOptions, journal: Journal, limits: Limits
) -> History:
    diagrams = [read_document(file, Diagram, "qetrc", options.encoding, journal, limits) for file in files]
    name, first = diagrams[0]
    lines = [(file, line) for file, diagram in diagrams for line in (diagram.line, *diagram.further_lines)]
    listings = [open_stations(file, line, journal) for file, line in lines]
    listings = list(
        {tuple(s.name for s in listing): listing for listing in listings if directions(listing)}.values()
    )
    if not listings:
        raise refusal(f"{name} has no line with two stations.")
    findings = _findings(listings)
    journal.enter_stations(dict.fromkeys(findings.stations))
    runs: list[Run] = []
    faulty: list[FaultyTrain] = []
    for file, diagram in diagrams:
        sound, unsound = read_trains(file, diagram.trains, findings.stations, journal)
        runs, faulty = runs + sound, faulty + unsound
        _note_unused(file, diagram, options, journal)
    if len(listings) > 1:
        runs = [_on_the_lines(run, findings, journal) for run in runs]
    findings.runs = runs
    apply_railway_files(railway, findings, options, journal, with_order=False)
    ends = named_ends(findings, options, journal)
    if len(listings) == 1:
        coverage = _one_line(listings[0], runs, ends, journal)
    else:
        coverage = chosen_coverage(findings, ends, options, journal)
    settle_faulty_trains(
        faulty, coverage.stations if any(ends) else None, len(runs), options.skip_faulty, journal
    )
    kept = [within_a_day(run) for run in coverage.take(runs, journal)]
    history = history_of(findings, coverage, kept, options, journal, limits)
    journal.add("info", "period", "A diagram repeats daily, so a train at 25:10 meets one at 01:10.")
    return replace(
        history,
        name=history.name if any(ends) else first.line.name or history.name,
        period_s=DAY_S,
        tables=tables_of(name, [line for _, line in lines], journal) if options.model == "st" else {},
        maintenance=windows_of(name, [line for _, line in lines], coverage.pairs, journal),
        keeps_end_stops=True,
    )


def _findings(listings: Sequence[Sequence[LineStation]]) -> Findings:
    """Each line has km posts of its own, so where there are several only the sections have km."""
    sections = [section for listing in listings for section in sections_of(listing)]
    if len(listings) > 1:
        return Findings({s.name: Station(id=s.name) for listing in listings for s in listing}, [], sections)
    stations = {station.name: Station(id=station.name, km=station.km) for station in listings[0]}
    return Findings(stations, [], sections, list(stations))


def _one_line(listing: Sequence[LineStation], runs: Sequence[Run], ends: Ends, journal: Journal) -> Coverage:
    names = [station.name for station in listing]
    stretch = set(chosen_stretch(names, runs, ends, True, journal) if any(ends) else names)
    line = Line(directions([station for station in listing if station.name in stretch]), runs, complete=False)
    line.stations.sort(key=names.index)
    return line


def _on_the_lines(run: Run, findings: Findings, journal: Journal) -> Run:
    visits = tuple(visit for visit in run.visits if visit.station in findings.stations)
    if 1 < len(visits) < len(run.visits):
        journal.add(
            "skipped", "clipped", "Calls off the line are left out of these trains.", run.file, [run.id]
        )
    return run._replace(visits=visits)


def _note_unused(file: str, diagram: Diagram, options: QetrcOptions, journal: Journal) -> None:
    lines = diagram.line, *diagram.further_lines
    if options.model == "kp" and (rulers := [ruler.name for line in lines for ruler in line.rulers]):
        journal.add(
            "skipped", "run_time_table", "Tables of running times are only for --model st.", file, rulers
        )
    if named := [station.name for line in lines for station in line.stations if station.tracks]:
        message = "The tracks that a diagram names may not be all. Give their number with --stations."
        journal.add("skipped", "tracks", message, file, named)
    if diagram.circuits:
        journal.add("skipped", "circuits", "Circuits have no least time to turn, and are not used.", file)
