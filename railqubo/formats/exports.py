"""A solution as a spreadsheet, a GTFS feed or a diagram."""

from datetime import date

from pydantic import Field

from railqubo.errors import Fault, InputError
from railqubo.formats.diagram import draw
from railqubo.formats.gtfs.feed_writer import Publication, coordinate_faults, write_feed
from railqubo.formats.tables.csv_writer import write_table
from railqubo.problem import Problem
from railqubo.problem.base import Model
from railqubo.problem.kp import KpProblem
from railqubo.problem.rail_problem import TimetablingProblem
from railqubo.solution import Solution

FORMATS = {".csv": "text/csv; charset=utf-8", ".zip": "application/zip", ".svg": "image/svg+xml"}
"""The media type of each file extension."""


class ExportOptions(Model):
    """What an export needs beyond the problem. All but `include_fixed` are for GTFS."""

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
    include_fixed: bool = False
    """Also write the problem's fixed trains. A diagram always shows them."""


def check_export(problem: Problem, suffix: str, options: ExportOptions | None = None) -> None:
    """Raise now the `InputError` that `export` would raise after a solve for want of an option."""
    timetabling = _timetabling(problem, suffix)
    if suffix.lower() == ".zip":
        lines = timetabling.candidates if isinstance(timetabling, KpProblem) else []
        _publication(options or ExportOptions(), coordinate_faults(timetabling.corridor, lines))


def export(problem: Problem, solution: Solution, suffix: str, options: ExportOptions | None = None) -> bytes:
    """The solution in the form that the file extension `suffix` names. Raises `InputError`."""
    options = options or ExportOptions()
    timetabling = _timetabling(problem, suffix)
    planned = solution.trains or []
    fixed = timetabling.fixed_trains if options.include_fixed else []
    if suffix.lower() == ".csv":
        return write_table(timetabling.corridor, planned, fixed)
    if suffix.lower() == ".zip":
        trains = [*planned, *fixed]
        publication = _publication(options, coordinate_faults(timetabling.corridor, trains))
        return write_feed(timetabling.corridor, trains, publication)
    return draw(timetabling, planned).encode()


def _timetabling(problem: Problem, suffix: str) -> TimetablingProblem:
    if suffix.lower() not in FORMATS:
        raise InputError([Fault("", f"There is no export to {suffix!r}. Use one of {', '.join(FORMATS)}.")])
    if not isinstance(problem, TimetablingProblem):
        raise InputError([Fault("/model", "Model QUBO has bits and no trains, so its only form is JSON.")])
    return problem


def _publication(options: ExportOptions, other_faults: list[Fault]) -> Publication:
    return Publication.checked(
        options.agency_name,
        options.agency_url,
        options.timezone,
        options.start_date,
        options.end_date,
        other_faults,
    )
