"""The time-distance diagram, cut into pages of a few hours."""

from collections.abc import Sequence
from xml.etree.ElementTree import Element

from railqubo.exporters.diagram.route import Route
from railqubo.exporters.diagram.time_distance import route_sheet
from railqubo.exporters.trains import Run
from railqubo.limits import refuse_above
from railqubo.problem.rail_problem import TimetablingProblem
from railqubo.problem.railway import Railway

MOST_PAGES = 100
_HOUR_S = 3_600


def diagram_pages(
    problem: TimetablingProblem, railway: Railway, route: Route, runs: Sequence[Run], hours: int
) -> list[Element]:
    """From the first train's hour to the last train, or over one period. Raises `LimitError`."""
    spans = [(part[0].arrival, part[-1].departure) for run in runs for part in route.stretches(run)]
    first, last = min(spans, default=(0, 0))[0], max((end for _, end in spans), default=1)
    length, period = hours * _HOUR_S, railway.period_s
    if period:
        begins = list(range(first // period * period, (first // period + 1) * period, length))
    else:
        begins = list(range(first // _HOUR_S * _HOUR_S, last, length))
        begins = [at for at in begins if any(start < at + length and at < end for start, end in spans)] or [0]
    refuse_above(len(begins), MOST_PAGES, "pages", "Put more hours on a page.")
    return [route_sheet(problem, railway, route, runs, (), (at, at + length)).root for at in begins]
