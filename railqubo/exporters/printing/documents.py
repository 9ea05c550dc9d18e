"""Which document is asked for."""

from collections.abc import Sequence

from pydantic import Field

from railqubo.errors import Fault, InputError
from railqubo.exporters.diagram import View
from railqubo.exporters.diagram.route import Route, main_routes
from railqubo.exporters.printing.departures import departure_sheet
from railqubo.exporters.printing.diagram_pages import diagram_pages
from railqubo.exporters.printing.print_layout import print_drawings, print_tables
from railqubo.exporters.printing.tables import timetables
from railqubo.exporters.trains import Run
from railqubo.problem.rail_problem import TimetablingProblem
from railqubo.problem.railway import Railway

PAPER = (".html", ".xlsx")


class PaperView(View):
    """The timetable by default, or with `station` that station's departure sheet."""

    page_hours: int | None = Field(default=None, ge=1, le=24)
    """Prints the diagram in place of the timetable, with this many hours on a page."""

    def check_paging(self, suffix: str) -> None:
        if self.page_hours and (suffix != ".html" or self.station):
            raise InputError([Fault("/page_hours", "Only the diagram of a route comes in pages, as .html.")])


def write_paper(
    problem: TimetablingProblem, railway: Railway, runs: Sequence[Run], suffix: str, view: PaperView
) -> bytes:
    """Raises `InputError`."""
    subject = view.subject(railway)
    routes = iter([subject]) if isinstance(subject, Route) else main_routes(railway, runs)
    if isinstance(subject, int):
        tables = [departure_sheet(railway, subject, runs)]
    elif view.page_hours:
        return print_drawings(
            problem.name, diagram_pages(problem, railway, next(routes), runs, view.page_hours)
        )
    else:
        tables = timetables(railway, routes, runs)
    if suffix == ".html":
        return print_tables(problem.name, tables)
    # Importing openpyxl takes longer than most other exports do.
    from railqubo.exporters.printing.workbook import write_workbook

    return write_workbook(problem.name, tables)
