"""A solution as a spreadsheet, a GTFS feed, a drawing, a print layout or a qETRC diagram."""

from collections.abc import Sequence

from railqubo.checker.plan import Plan
from railqubo.errors import refusal
from railqubo.exporters.csv_table import write_table
from railqubo.exporters.diagram import draw
from railqubo.exporters.gtfs.feed import FeedWriter
from railqubo.exporters.gtfs.publication import FeedOptions
from railqubo.exporters.printing.documents import PAPER, PaperView, write_paper, write_tables
from railqubo.exporters.qetrc import write_diagram
from railqubo.exporters.trains import fixed_runs, offered_runs, runs_of
from railqubo.exporters.works_notice import works_notice
from railqubo.problem import Problem, QuboProblem, RailProblem, StProblem
from railqubo.problem.fleets import Rotation
from railqubo.problem.lines import TrainLine
from railqubo.problem.railway import railway_of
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
USES = (
    (("hours",), "GTFS", (".zip",)),
    (("route", "station", "track"), "choosing what is drawn", (".svg", ".html", ".xlsx")),
    (("notice",), "printing the works notice", (".html", ".xlsx")),
    (("page_hours", "all_routes"), "printing the diagram", (".html",)),
)
"""The options that are an error for other forms: what they are for, and the forms that take them."""


class ExportOptions(FeedOptions, PaperView):
    """What any export may be told."""

    notice: bool = False
    """Prints the works notice in place of the timetable, as .html or .xlsx."""

    def check_for(self, problem: RailProblem, suffix: str) -> None:
        self.check_paging(suffix)
        if self.notice and (suffix not in PAPER or self.station or self.route or self.page_hours):
            raise refusal(
                "The works notice is for the whole railway, and comes as .html or .xlsx.", "/notice"
            )
        if self.notice and not (isinstance(problem, StProblem) and problem.warm_start):
            message = "A works notice needs a day that was re-planned. Close a section with an edit first."
            raise refusal(message, "/warm_start")


def check_export(problem: Problem, suffix: str, options: ExportOptions | None = None) -> None:
    """Raise now the `InputError` that `export` would raise after a solve for want of an option."""
    options, timetabling = options or ExportOptions(), _timetabling(problem, suffix)
    railway = railway_of(timetabling)
    options.check_for(timetabling, suffix.lower())
    if suffix.lower() in (".svg", *PAPER):
        options.subject(railway)
    elif suffix.lower() == ".zip":
        FeedWriter(timetabling, railway, offered_runs(timetabling, railway), options)


def export(problem: Problem, solution: Solution, suffix: str, options: ExportOptions | None = None) -> bytes:
    """The solution in the form that the file extension `suffix` names. Raises `InputError`."""
    return export_trains(
        problem, solution.trains or [], suffix, options or ExportOptions(), solution.rotations
    )


def export_trains(
    problem: Problem,
    trains: Sequence[TrainLine],
    suffix: str,
    options: ExportOptions,
    rotations: Sequence[Rotation] | None = None,
) -> bytes:
    timetabling = _timetabling(problem, suffix)
    options.check_for(timetabling, suffix.lower())
    if suffix.lower() == ".svg":
        return draw(timetabling, trains, view=options).encode()
    railway = railway_of(timetabling)
    runs = runs_of(timetabling, railway, trains)
    runs += fixed_runs(timetabling, railway) if options.include_fixed or suffix.lower() in PAPER else []
    lines = {run.id: run.calls for run in runs if not run.is_fixed}
    plan = Plan(timetabling, railway, [], lines, rotations=rotations)
    if options.notice and isinstance(timetabling, StProblem):
        return write_tables(
            timetabling.name, works_notice(timetabling, plan), suffix.lower(), is_flowing=True
        )
    if suffix.lower() in PAPER:
        return write_paper(timetabling, railway, runs, suffix.lower(), options)
    if suffix.lower() == ".csv":
        return write_table(railway, runs)
    if suffix.lower() == ".pyetgr":
        return write_diagram(timetabling, railway, runs)
    worked = timetabling.model_copy(update={"links": [*timetabling.links, *plan.links]})
    return FeedWriter(worked, railway, runs, options).zipped()


def _timetabling(problem: Problem, suffix: str) -> RailProblem:
    if suffix.lower() not in FORMATS:
        raise refusal(f"There is no export to {suffix!r}. Use one of {', '.join(FORMATS)}.")
    if isinstance(problem, QuboProblem):
        raise refusal("Model QUBO has bits and no trains, so its only form is JSON.", "/model")
    return problem
