"""Chooses the stretch of a line and its direction."""

from collections.abc import Mapping, Sequence
from itertools import pairwise

from railqubo.formats.history.runs import Run
from railqubo.formats.names import matching
from railqubo.formats.report import Choice, ChoiceError, Journal, quoted, refusal


def named_station(
    wanted: str | None, names: Mapping[str, Sequence[str]], option: str, journal: Journal
) -> str | None:
    if wanted is None:
        return None
    found = matching(wanted, names, option)[0]
    if len(found) > 1:
        choices = [Choice(label=", ".join(names[id_]) or id_, options={option: id_}) for id_ in found[:20]]
        raise ChoiceError(f"/{option}", f"Several stations fit {quoted(wanted)}.", choices)
    if found[0] != wanted:
        journal.add("guess", "station_name", f"--{option} {wanted} is taken for {found[0]}.")
    return found[0]


def chosen_stretch(
    line: list[str], runs: Sequence[Run], first: str | None, last: str | None, journal: Journal
) -> list[str]:
    """The stations from `first` to `last`. An open end is the line's, in the direction with trains."""
    for option, station in (("from", first), ("to", last)):
        if station is not None and station not in line:
            raise refusal(
                f"{station} is off the main line. Give both --from and --to.",
                f"/{option}",
            )
    stretches = []
    for way in (line, line[::-1]):
        stretch = way[way.index(first or way[0]) : way.index(last or way[-1]) + 1]
        if count := _trains_along(stretch, runs):
            stretches.append((stretch, count))
    if not stretches:
        ends = " ".join(f"{word} {end}" for word, end in (("from", first), ("to", last)) if end)
        ways = _choices([(way, count) for way in (line, line[::-1]) if (count := _trains_along(way, runs))])
        raise ChoiceError("/from", f"No train runs {ends}.", ways)
    if len(stretches) > 1:
        raise ChoiceError(
            "/from", "Trains run in both directions, and a problem has one.", _choices(stretches)
        )
    stretch = stretches[0][0]
    if first is None or last is None:
        journal.add("default", "direction", f"The corridor runs from {stretch[0]} to {stretch[-1]}.")
    return stretch


def _trains_along(stretch: list[str], runs: Sequence[Run]) -> int:
    positions = {station: position for position, station in enumerate(stretch)}
    ways = ([positions[v.station] for v in run.visits if v.station in positions] for run in runs)
    return sum(any(here < there for here, there in pairwise(way)) for way in ways)


def _choices(stretches: list[tuple[list[str], int]]) -> list[Choice]:
    return [
        Choice(
            label=f"{way[0]} to {way[-1]}, {count} train{'s' * (count != 1)}",
            options={"from": way[0], "to": way[-1]},
        )
        for way, count in sorted(stretches, key=lambda stretch: -stretch[1])
    ]
