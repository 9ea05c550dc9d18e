"""Makes the document that is asked for: tables, or the diagram in pages of a few hours."""

from collections.abc import Sequence

from pydantic import Field

from railqubo.errors import faults_under, refusal
from railqubo.exporters.diagram import View
from railqubo.exporters.diagram.route import Route, main_routes
from railqubo.exporters.diagram.time_distance import route_sheet
from railqubo.exporters.printing.print_layout import print_drawings, print_tables
from railqubo.exporters.printing.tables import Table, departure_sheet, timetables
from railqubo.exporters.trains import Run, advertised
from railqubo.limits import refuse_above
from railqubo.problem.rail_problem import TimetablingProblem
from railqubo.problem.railway import Railway

PAPER = (".html", ".xlsx")
MOST_PAGES = 100
_HOUR_S = 3_600


class PaperView(View):
    """The timetable by default, or with `station` that station's departure sheet."""

    page_hours: int | None = Field(default=None, ge=1, le=24)
    """Prints the diagram in place of the timetable, with this many hours on a page."""
    all_routes: bool = False
    """With `page_hours` and no `route`: as many routes as it takes to show every train."""

    def check_paging(self, suffix: str) -> None:
        if self.page_hours and (suffix != ".html" or self.station):
            raise refusal("Only the diagram of a route comes in pages, as .html.", "/page_hours")
        if self.all_routes and (self.route or self.track or not self.page_hours):
            message = "This is for the diagram in pages, when no route or track is chosen."
            raise refusal(message, "/all_routes")
        if self.track and suffix != ".svg" and not self.page_hours:
            raise refusal("Only the diagram of a route can be limited to one track.", "/track")


def write_paper(
    problem: TimetablingProblem, railway: Railway, runs: Sequence[Run], suffix: str, view: PaperView
) -> bytes:
    """Raises `InputError`."""
    subject = view.subject(railway)
    runs = runs if view.page_hours else advertised(problem, runs)
    routes = iter([subject]) if isinstance(subject, Route) else main_routes(railway, runs)
    if isinstance(subject, int):
        tables = [departure_sheet(railway, subject, runs)]
    elif view.page_hours:
        drawn = list(routes) if view.all_routes else [view.filtered(next(routes))]
        pages = [(route, span) for route in drawn for span in _spans(railway, route, runs, view.page_hours)]
        with faults_under("/page_hours"):
            refuse_above(len(pages), MOST_PAGES, "pages", "Put more hours on a page.")
        drawings = [route_sheet(problem, railway, route, runs, (), span).root for route, span in pages]
        return print_drawings(problem.name, drawings)
    else:
        tables = timetables(railway, routes, runs)
    return write_tables(problem.name, tables, suffix)


def write_tables(name: str | None, tables: Sequence[Table], suffix: str, is_flowing: bool = False) -> bytes:
    if suffix == ".html":
        return print_tables(name, tables, is_flowing)
    # Importing openpyxl takes longer than most other exports do.
    from railqubo.exporters.printing.workbook import write_workbook

    return write_workbook(name, tables)


def _spans(railway: Railway, route: Route, runs: Sequence[Run], hours: int) -> list[tuple[int, int]]:
    """From the first train's hour to the last train, or over one period."""
    spans = [(part[0].arrival, part[-1].departure) for run in runs for part in route.stretches(run)]
    first, last = min(spans, default=(0, 0))[0], max((end for _, end in spans), default=1)
    length, period = hours * _HOUR_S, railway.period_s
    if period:
        begins = list(range(first // period * period, (first // period + 1) * period, length))
    else:
        begins = list(range(first // _HOUR_S * _HOUR_S, last, length))
        begins = [at for at in begins if any(start < at + length and at < end for start, end in spans)] or [0]
    return [(at, at + length) for at in begins]
