"""A solution as a spreadsheet, a GTFS feed, a drawing, a print layout or a qETRC diagram."""

from collections.abc import Sequence
from datetime import date

from pydantic import Field

from railqubo.errors import Fault, InputError
from railqubo.exporters.csv_table import write_table
from railqubo.exporters.diagram import draw
from railqubo.exporters.gtfs.feed import Publication, coordinate_faults, passenger_runs, write_feed
from railqubo.exporters.gtfs.trips import service_hours, trips_of
from railqubo.exporters.printing.documents import PAPER, PaperView, write_paper
from railqubo.exporters.qetrc import write_diagram
from railqubo.exporters.trains import Run, fixed_runs, offered_runs, runs_of, turns_of
from railqubo.problem import Problem, QuboProblem, RailProblem
from railqubo.problem.base import Model
from railqubo.problem.lines import TrainLine
from railqubo.problem.railway import Railway, railway_of
from railqubo.solution import Solution

FORMATS = {
    ".csv": "text/csv; charset=utf-8",
    ".zip": "application/zip",
    ".svg": "image/svg+xml",
    ".pyetgr": "application/json",
    ".html": "text/html; charset=utf-8",
    ".xlsx": "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet",
}
"""The media type of each file extension."""


class FeedOptions(Model):
    """What a GTFS feed needs beyond the problem. The CSV and qETRC exports read `include_fixed` too."""

    agency_name: str | None = Field(default=None, max_length=200)
    """Who runs the trains. Needed for GTFS."""
    agency_url: str | None = Field(default=None, max_length=2_000)
    """The agency's web site, beginning with http:// or https://. Needed for GTFS."""
    timezone: str | None = Field(default=None, max_length=100)
    """The time zone of the timetable, such as Asia/Shanghai. Needed for GTFS."""
    start_date: date | None = None
    """The first day on which the trains run, as YYYY-MM-DD. Needed for GTFS."""
    end_date: date | None = None
    """The last day on which the trains run. Default: the first."""
    hours: str | None = Field(default=None, max_length=40, examples=["06:00-22:00"])
    """With `period_s`: the copies that start from the first time and before the second. Default: all day."""
    include_fixed: bool = False
    """Also write the problem's fixed trains. A diagram always shows them."""


class ExportOptions(FeedOptions, PaperView):
    """What any export may be told."""


def check_export(problem: Problem, suffix: str, options: ExportOptions | None = None) -> None:
    """Raise now the `InputError` that `export` would raise after a solve for want of an option."""
    options, timetabling = options or ExportOptions(), _timetabling(problem, suffix)
    railway = railway_of(timetabling)
    options.check_paging(suffix.lower())
    if suffix.lower() in (".svg", *PAPER):
        options.subject(railway)
    elif suffix.lower() == ".zip":
        _feed_details(railway, passenger_runs(offered_runs(timetabling, railway)), options)


def export(problem: Problem, solution: Solution, suffix: str, options: ExportOptions | None = None) -> bytes:
    """The solution in the form that the file extension `suffix` names. Raises `InputError`."""
    return export_trains(problem, solution.trains or [], suffix, options or ExportOptions())


def export_trains(
    problem: Problem, trains: Sequence[TrainLine], suffix: str, options: ExportOptions
) -> bytes:
    timetabling = _timetabling(problem, suffix)
    options.check_paging(suffix.lower())
    if suffix.lower() == ".svg":
        return draw(timetabling, trains, view=options).encode()
    railway = railway_of(timetabling)
    runs = runs_of(timetabling, railway, trains)
    runs += fixed_runs(timetabling, railway) if options.include_fixed or suffix.lower() in PAPER else []
    if suffix.lower() in PAPER:
        return write_paper(timetabling, railway, runs, suffix.lower(), options)
    if suffix.lower() == ".csv":
        return write_table(railway, runs)
    if suffix.lower() == ".pyetgr":
        return write_diagram(timetabling, railway, runs)
    runs = passenger_runs(runs)
    publication, hours = _feed_details(railway, runs, options)
    return write_feed(
        railway, trips_of(runs, turns_of(timetabling, runs), railway.period_s, hours), publication
    )


def _timetabling(problem: Problem, suffix: str) -> RailProblem:
    if suffix.lower() not in FORMATS:
        raise InputError([Fault("", f"There is no export to {suffix!r}. Use one of {', '.join(FORMATS)}.")])
    if isinstance(problem, QuboProblem):
        raise InputError([Fault("/model", "Model QUBO has bits and no trains, so its only form is JSON.")])
    return problem


def _feed_details(
    railway: Railway, runs: list[Run], options: FeedOptions
) -> tuple[Publication, range | None]:
    """Raises `InputError` with all that is missing or wrong."""
    faults, hours = coordinate_faults(railway, runs), None
    try:
        hours = service_hours(options.hours, railway.period_s)
    except InputError as error:
        faults = [*error.faults, *faults]
    agency = options.agency_name, options.agency_url, options.timezone
    return Publication.checked(*agency, options.start_date, options.end_date, faults), hours
