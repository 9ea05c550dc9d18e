"""Which drawing is asked for."""

from collections.abc import Sequence

from pydantic import Field

from railqubo.errors import refusal
from railqubo.exporters.diagram.platforms import draw_platforms
from railqubo.exporters.diagram.route import Route, main_routes, route_through
from railqubo.exporters.diagram.time_distance import route_sheet
from railqubo.exporters.trains import fixed_runs, runs_of
from railqubo.problem.base import Model
from railqubo.problem.lines import TrainLine
from railqubo.problem.rail_problem import TimetablingProblem
from railqubo.problem.railway import Railway, railway_of
from railqubo.problem.validation.names import station_named
from railqubo.report import Violation


class View(Model):
    """What an SVG shows. Stations are given by id or name."""

    route: list[str] | None = Field(default=None, max_length=1_000)
    """The ends of the route to draw, and any stations that it leads through. Default: the busiest."""
    station: str | None = None
    """Draws the platform occupation chart of this station, in place of a route."""
    track: str | None = None
    """The id of a section track. The diagram of a route then shows only what runs on it."""

    def subject(self, railway: Railway) -> Route | int | None:
        """The route or the station's position, if one is chosen. Raises `InputError`."""
        if self.station is None:
            return route_through(railway, self.route) if self.route else None
        if self.route or self.track:
            raise refusal("One drawing shows either a route or a station.", "/station")
        return station_named(railway, self.station, "/station")

    def filtered(self, route: Route) -> Route:
        return route.on_track(self.track) if self.track else route


def draw(
    problem: TimetablingProblem,
    trains: Sequence[TrainLine],
    violations: Sequence[Violation] = (),
    view: View | None = None,
) -> str:
    """These trains among the problem's fixed ones, with a mark for each violation. Raises `InputError`."""
    railway = railway_of(problem)
    view = view or View()
    subject = view.subject(railway)
    runs = [*runs_of(problem, railway, trains), *fixed_runs(problem, railway)]
    if isinstance(subject, int):
        return draw_platforms(problem, railway, subject, runs, violations)
    route = view.filtered(subject or next(main_routes(railway, runs)))
    return route_sheet(problem, railway, route, runs, violations).written()
