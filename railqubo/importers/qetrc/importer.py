"""Imports the diagrams of qETRC and pyETRC, as a network that repeats, usually daily."""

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
from railqubo.importers.qetrc.trains import in_first_period, read_trains
from railqubo.importers.report import Journal
from railqubo.importers.spreadsheets.railway_files import RailwayFiles, apply_railway_files
from railqubo.limits import Limits
from railqubo.problem.network import Station
from railqubo.remedies import remedy


def read_diagrams(
    files: Sequence[Source], railway: RailwayFiles, options: QetrcOptions, journal: Journal, limits: Limits
) -> History:
    diagrams = [read_document(file, Diagram, "qetrc", options.encoding, journal, limits) for file in files]
    name, first = diagrams[0]
    period = _period(diagrams, journal)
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
        sound, unsound = read_trains(file, diagram.trains, findings.stations, period, journal)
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
    kept = in_first_period(coverage.take(runs, journal), period)
    history = history_of(findings, coverage, kept, options, journal, limits)
    windows = windows_of(name, [line for _, line in lines], coverage.pairs, period, journal)
    return replace(
        history,
        name=history.name if any(ends) else first.line.name or history.name,
        period_s=period,
        tables=tables_of(name, [line for _, line in lines], journal) if options.model == "st" else {},
        maintenance=windows,
        keeps_end_stops=True,
    )


def _period(diagrams: Sequence[tuple[str, Diagram]], journal: Journal) -> int:
    files = {diagram.options.period_hours: file for file, diagram in diagrams}
    if len(files) > 1:
        periods = " and ".join(f"{file} every {hours} hours" for hours, file in files.items())
        raise refusal(f"The diagrams repeat at different periods: {periods}. Give those of one.", "/files")
    [hours] = files
    every = "daily" if hours == 24 else f"every {hours} h"
    message = f"The diagram repeats {every}, so a train at {hours:02d}:10 meets one at 00:10."
    journal.add("info", "period", message)
    return 3_600 * hours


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
            "skipped",
            "run_time_table",
            f"Tables of running times are only for {remedy('model', 'st')}.",
            file,
            rulers,
        )
    if named := [station.name for line in lines for station in line.stations if station.tracks]:
        message = (
            f"The tracks that a diagram names may not be all. Give their number with {remedy('stations')}."
        )
        journal.add("skipped", "tracks", message, file, named)
    if diagram.circuits:
        journal.add("skipped", "circuits", "Circuits have no least time to turn, and are not used.", file)
