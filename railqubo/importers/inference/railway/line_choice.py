"""Cuts one line out of a network, and chooses its stretch and direction."""

from collections import Counter
from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

from railqubo.errors import refusal
from railqubo.importers.inference.problem.runs import Pair, Run, unordered
from railqubo.importers.inference.railway.survey import Survey
from railqubo.importers.inference.railway.track_map import TrackMap
from railqubo.importers.report import Choice, ChoiceError, Journal
from railqubo.remedies import remedy

# A station cannot lie beyond another if trains reach it in less than this share of the time.
_TOO_SOON = 0.6


class Ends(NamedTuple):
    """The stations that the user named."""

    first: str | None = None
    last: str | None = None
    via: str | None = None


def surveyed_line(survey: Survey, ends: Ends, journal: Journal) -> list[str]:
    """The stations between the two ends, or else those of the longest line."""
    if ends.first and ends.last:
        line = _line_between(survey, ends.first, ends.last, ends.via, journal)
    else:
        line = _longest_line(survey.map, ends.via)
    note_unsure_order(survey, list(pairwise(line)), journal)
    return line


def note_unsure_order(survey: Survey, pairs: Sequence[Pair], journal: Journal) -> None:
    unsure = [" and ".join(map(journal.title, pair)) for pair in pairs if unordered(*pair) in survey.unsure]
    if unsure:
        message = (
            "No train calls at both of these neighbours, so running times decided their order. "
            f"If they lie on different routes, give {remedy('sections')}."
        )
        journal.add("guess", "station_order", message, items=unsure)


def cutoffs(track_map: TrackMap, line: Sequence[str]) -> set[Pair]:
    """Sections that join two stations of the line, and plainly by another route."""
    position = {station: number for number, station in enumerate(line)}
    return {
        unordered(here, there)
        for here in line
        for there, hop in track_map.neighbours[here].items()
        if len(way := line[position[here] : position.get(there, 0) + 1]) > 2
        and not track_map.could_skip(way, hop, lambda: True)
        and hop.seconds < _TOO_SOON * track_map.length(way).seconds
    }


def is_one_line(track_map: TrackMap, order: Sequence[str]) -> bool:
    """Whether stations that are listed in this order can be one line, and not a line and its branches."""
    main = set(_longest_line(track_map, None))
    position = {station: number for number, station in enumerate(order)}
    for stub in position.keys() - main:
        for junction, hop in track_map.neighbours.get(stub, {}).items():
            if junction not in position:
                continue
            first, last = sorted((position[stub], position[junction]))
            skipped = order[first + 1 : last]
            if junction not in main:
                return False
            ways = (track_map.shortest_way(junction, station) for station in skipped if station in main)
            if any(way and hop.seconds < _TOO_SOON * track_map.length(way).seconds for way in ways):
                return False
    return True


def chosen_stretch(
    line: list[str], runs: Sequence[Run], ends: Ends, both_ways: bool, journal: Journal
) -> list[str]:
    """The stations between the ends. An open end is the line's, in the direction with trains."""
    first, last, _ = ends
    for option, station in zip(("from", "to", "via"), ends, strict=True):
        if station is not None and station not in line:
            raise refusal(
                f"{journal.title(station)} is off the main line. Give both {remedy('from')} and "
                f"{remedy('to')}.",
                f"/{option}",
            )
    stretches = []
    for way in (line, line[::-1]):
        stretch = way[way.index(first or way[0]) : way.index(last or way[-1]) + 1]
        if count := _trains_along(stretch, runs) + both_ways * _trains_along(stretch[::-1], runs):
            stretches.append((stretch, count))
    if not stretches:
        named = " ".join(
            f"{word} {journal.title(end)}" for word, end in (("from", first), ("to", last)) if end
        )
        ways = [(way, count) for way in (line, line[::-1]) if (count := _trains_along(way, runs))]
        raise ChoiceError("/from", f"No train runs {named}.", _choices(ways, journal))
    if len(stretches) > 1 and not both_ways:
        question = f"Trains run in both directions. Take both with {remedy('network', True)}, or one."
        raise ChoiceError("/from", question, _choices(stretches, journal))
    if len(stretches) > 1 and (first or last):
        raise ChoiceError("/from", "The line goes on to both sides.", _choices(stretches, journal))
    stretch = stretches[0][0]
    if first is None or last is None:
        message = f"The line runs from {journal.title(stretch[0])} to {journal.title(stretch[-1])}."
        journal.add("default", "direction", message)
    return stretch


def _line_between(survey: Survey, first: str, last: str, via: str | None, journal: Journal) -> list[str]:
    """Of the routes that through trains take, the one on which they make most calls."""
    calls: Counter[tuple[str, ...]] = Counter()
    for listed, route in survey.map.routes.items():
        if first in route and last in route:
            start, end = route.index(first), route.index(last)
            way = tuple(route[start : end + 1] if start < end else route[end : start + 1][::-1])
            if via is None or via in way:
                calls[way] += survey.trains[listed] * len(set(listed).intersection(way))
    if not calls:
        return _chained_line(survey.map, [first, *([via] if via else []), last], journal)
    (line, _), *others = calls.most_common()
    if aside := dict.fromkeys(station for way, _ in others for station in way if station not in line):
        message = (
            f"Some through trains take another route, by these stations. To follow it, name one "
            f"with {remedy('via')}."
        )
        journal.add("guess", "route", message, items=map(journal.title, aside))
    return list(line)


def _chained_line(track_map: TrackMap, points: Sequence[str], journal: Journal) -> list[str]:
    line = [points[0]]
    for here, there in pairwise(points):
        if (way := track_map.shortest_way(here, there, line)) is None or there in line[:-1]:
            between = f"{journal.title(here)} and {journal.title(there)}"
            raise refusal(f"No train, and no chain of trains, runs between {between}.", "/to")
        line += way[1:]
    return line


def _longest_line(track_map: TrackMap, via: str | None) -> list[str]:
    """The route with most stations, continued at both ends as far as other trains go on."""
    routes = list(track_map.routes.values())
    line = list(max(routes, key=lambda route: (via in route, len(route))))
    for _ in range(2):
        while further := _continuation(line, routes):
            line += further
        line.reverse()
    return line


def _continuation(line: list[str], routes: Sequence[list[str]]) -> list[str]:
    """A train that comes along the line counts before one that only starts at its end."""
    options: list[tuple[bool, int, list[str]]] = [(False, 0, [])]
    known = set(line)
    for route in routes:
        for way in (route, route[::-1]) if line[-1] in route else ():
            at = way.index(line[-1])
            follows = at > 0 and way[at - 1] == line[-2]
            if (further := way[at + 1 :]) and known.isdisjoint(further) and (follows or at == 0):
                options.append((follows, len(further), further))
    return max(options, key=lambda option: option[:2])[2]


def _trains_along(stretch: list[str], runs: Sequence[Run]) -> int:
    positions = {station: position for position, station in enumerate(stretch)}
    ways = ([positions[v.station] for v in run.visits if v.station in positions] for run in runs)
    return sum(any(here < there for here, there in pairwise(way)) for way in ways)


def _choices(stretches: list[tuple[list[str], int]], journal: Journal) -> list[Choice]:
    return [
        Choice(
            label=f"{journal.title(way[0])} to {journal.title(way[-1])}, {count} train{'s' * (count != 1)}",
            options={"from": way[0], "to": way[-1]},
        )
        for way, count in sorted(stretches, key=lambda stretch: -stretch[1])
    ]
