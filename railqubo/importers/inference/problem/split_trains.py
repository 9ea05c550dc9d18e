"""Keeps the parts of a train that turns back, runs a loop or leaves the line in their order."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import pairwise

from railqubo.importers.inference.problem.runs import History, Run
from railqubo.importers.report import Journal
from railqubo.problem.kept_requests import Json

# A late train may cut a longer stay down to this, unless the station says how long reversing takes.
_REVERSING_S = 300
# With a period some later copy always leaves, so the wait for the next part needs an end.
_MOST_FURTHER_WAIT_S = 3_600


def whole_trains(runs: Sequence[Run]) -> list[list[Run]]:
    """The parts of each train in their order. Its copies share its ticket, but set out at other times."""
    trains = defaultdict(list)
    for run in runs:
        trains[run.ticket, run.visits[0].departure - run.lead_s].append(run)
    return [sorted(parts, key=lambda part: part.lead_s) for parts in trains.values()]


def stays_between(earlier: Run, later: Run) -> bool:
    """Whether one call ends the one part and begins the other."""
    end, start = earlier.visits[-1], later.visits[0]
    return (end.station, end.arrival) == (start.station, start.arrival)


def part_links(history: History, journal: Journal) -> Iterator[Json]:
    """A turn where the train stays in the station. A connection, which holds no track, where it is away."""
    stations, period = {station.id: station for station in history.stations}, history.period_s
    for earlier, later in (pair for parts in whole_trains(history.runs) for pair in pairwise(parts)):
        if later.fixed:
            continue
        end, start = earlier.visits[-1], later.visits[0]
        if end.station != start.station or not (end.stop and start.stop) or start.departure < end.arrival:
            message = (
                "No link can join these parts of one train, since it leaves the line between them. "
                "The second does not wait for the first."
            )
            journal.add("skipped", "unlinked_parts", message, later.file, [f"{earlier.id} and {later.id}"])
            continue
        station, stay = stations[end.station], start.departure - end.arrival
        stays = stays_between(earlier, later)
        link: Json = {"kind": "turn", "from": earlier.id, "to": later.id}
        link["min_s"] = min(stay, station.reverse_s or _REVERSING_S) if stays else stay
        if not stays or station.crossovers is False:
            link |= {"kind": "connection", "station": station.id}
        if period:
            link["max_s"] = stay + min(_MOST_FURTHER_WAIT_S, period // 4)
        yield link
