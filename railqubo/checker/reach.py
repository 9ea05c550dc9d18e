"""Follows every time at which a lone train could be at each station, to see if maintenance stops them all."""

from collections import defaultdict
from collections.abc import Mapping, Sequence

from railqubo.checker.closures import Closures, Span, merged
from railqubo.checker.requests import Request
from railqubo.problem.times import LAST_SECOND

# Past these sizes the search allows more than the rules do, which keeps it quick and what it proves true.
_MOST_SPANS = 64
_MOST_STOPS_COUNTED = 40


def closed_section(
    request: Request, dwells: Mapping[int, range], closures: Sequence[Closures | None], step: int
) -> tuple[int, int] | None:
    """The section that the train can never get through, and the first closed moment that it meets there.

    `dwells` has, in steps, the lengths of a stop at each station on the way at which the train could stop.
    """
    earliest, latest = -(-request.desired // step), (request.desired + request.max_delay) // step
    if _is_plainly_clear(request, dwells, closures, earliest * step, step):
        return None
    grade, is_counted = request.grade, len(dwells) <= _MOST_STOPS_COUNTED
    most = len(dwells) if grade.max_stops is None else grade.max_stops
    is_counted &= grade.min_stops > len(request.must_stop) or most < len(dwells)
    # Half-open spans of the steps at which it could leave, by whether it stands and by stops so far.
    leaving: dict[tuple[bool, int], list[Span]] = {(True, 0): [(earliest, latest + 1)]}
    for section in range(request.origin, request.destination):
        there, closed = section + 1, closures[section]
        is_end = there == request.destination
        choices = [True] if is_end or there in request.must_stop else [False, True][: 1 + (there in dwells)]
        musts_ahead = sum(position > there for position in request.must_stop) if is_counted else 0
        chances_ahead = sum(position > there for position in dwells) if is_counted else 0
        onward: dict[tuple[bool, int], list[Span]] = defaultdict(list)
        met = []
        for (stands, stops), spans in leaving.items():
            for stop in choices:
                made = stops + (is_counted and stop and not is_end)
                if is_counted and not grade.min_stops - chances_ahead <= made <= most - musts_ahead:
                    continue
                run = request.run_s(section, stands, stop) // step
                dwell = dwells[there] if stop and not is_end else range(1)
                for begin, end in _open_departures(spans, run, closed, step):
                    onward[stop, made].append((begin + run + dwell[0], end + run + dwell[-1]))
                if closed:
                    met.append(closed.first_closed(spans[0][0] * step, (spans[0][0] + run) * step))
        if not onward:
            moments = [moment for moment in met if moment is not None]
            return (section, min(moments)) if moments else None
        leaving = {state: _bounded(merged(spans)) for state, spans in onward.items()}
    return None


def _is_plainly_clear(
    request: Request, dwells: Mapping[int, range], closures: Sequence[Closures | None], leaves: int, step: int
) -> bool:
    """Whether, leaving at once and keeping its stops short, it meets no window under any stop pattern."""
    soonest = latest = leaves
    for section in range(request.origin, request.destination):
        latest += request.run_s(section, True, True)
        if (closed := closures[section]) and closed.first_closed(soonest, latest) is not None:
            return False
        soonest += request.run_s(section, False, False)
        latest += dwells[section + 1][0] * step if section + 1 in dwells else 0
    return True


def _open_departures(spans: list[Span], run: int, closed: Closures | None, step: int) -> list[Span]:
    if closed is None:
        return spans
    found = []
    for begin, end in spans:
        for closes, opens in closed.between(begin * step, min((end - 1 + run) * step, LAST_SECOND)):
            found.append((begin, min(end, closes // step - run + 1)))
            begin = max(begin, -(-opens // step))
            if len(found) > _MOST_SPANS:
                break
        found.append((begin, end))
    return [(begin, end) for begin, end in found if begin < end]


def _bounded(spans: list[Span]) -> list[Span]:
    return spans if len(spans) <= _MOST_SPANS else [(spans[0][0], spans[-1][1])]
