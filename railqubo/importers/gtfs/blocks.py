"""Links the trains that one vehicle works: those of a block, and those of an in-seat transfer."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from itertools import pairwise

from railqubo.importers.gtfs.day import Train
from railqubo.importers.gtfs.trips import TripIndex
from railqubo.importers.gtfs.values import number_of
from railqubo.importers.report import Journal
from railqubo.problem.kept_requests import Json
from railqubo.problem.network import Station

# A feed shows how long a set stands, not how long it needs. What it has beyond this absorbs delays.
_LONGEST_TURN_S = 300
_SAME_VEHICLE = (4, 5)

_Step = tuple[Train, Train]


def vehicle_links(
    index: TripIndex, trains: Sequence[Train], stations: Mapping[str, Station], journal: Journal
) -> list[Json]:
    """Each holds for the published times, and takes no track that the day would not take without it."""
    feed, by_trip = index.feed.name, defaultdict[tuple[str, int], list[Train]](list)
    for train in sorted(trains, key=_leaves):
        by_trip[train.trip.id, train.days_earlier].append(train)
    if (columns := index.feed.columns("transfers.txt")) and "transfer_type" not in columns:
        message = "transfers.txt is not used, since its first row names no column transfer_type."
        journal.add("skipped", "column", message, feed)
    steps = list(_transfers(index, by_trip))
    # GTFS lets a transfer overrule a block.
    ending, starting = ({step[side].run.id for step in steps} for side in (0, 1))
    steps += [(a, b) for a, b in _blocks(by_trip) if a.run.id not in ending and b.run.id not in starting]
    sound = {}
    for one, other in steps:
        if why := _obstacle(one, other):
            message = f"One vehicle works these trains, but they are not linked, since {why}."
            journal.add("skipped", "block", message, feed, [f"{one.run.id} and {other.run.id}"])
        else:
            sound[one.run.id, other.run.id] = one.run.visits[-1].station, _leaves(other) - _arrives(one)
    least = defaultdict[str, int](lambda: _LONGEST_TURN_S)
    for station, gap in sound.values():
        least[station] = min(least[station], gap)
    links, ending, starting = [], set(), set()
    for (first, second), (station, _) in sound.items():
        link = {"kind": "turn", "from": first, "to": second, "min_s": least[station]}
        if first in ending or second in starting or _has_few_tracks(stations[station]):
            link |= {"kind": "connection", "station": station}
            message = (
                "These trains wait for the vehicle of another by a connection and not a turn, since they "
                "divide or join, or since the feed does not say if the set holds one of the station's tracks."
            )
        else:
            ending.add(first)
            starting.add(second)
            message = (
                "Blocks and in-seat transfers become turns. Each needs the shortest time that the day "
                f"shows at its station, and {_LONGEST_TURN_S} s at most."
            )
        journal.add("guess", "turns", message, feed, [f"{first} to {second}"])
        links.append(link)
    return links


def _transfers(index: TripIndex, by_trip: Mapping[tuple[str, int], list[Train]]) -> Iterator[_Step]:
    feed, days = index.feed, sorted({days for _, days in by_trip})
    columns = ("from_trip_id", "to_trip_id", "transfer_type")
    for line, (first, second, kind) in feed.records("transfers.txt", (), columns):
        if not (first and second):
            continue
        with feed.reading("transfers.txt", line):
            if number_of(kind or "0", "transfer_type", 0, 99) not in _SAME_VEHICLE:
                continue
        first, second = index.trip_id(first) or "", index.trip_id(second) or ""
        for day in days if first != second else ():
            if (first, day) in by_trip and (second, day) in by_trip:
                yield by_trip[first, day][-1], by_trip[second, day][0]


def _blocks(by_trip: Mapping[tuple[str, int], list[Train]]) -> Iterator[_Step]:
    """A block is one vehicle on one service day, whichever services its trips belong to."""
    blocks = defaultdict(list)
    for (_, day), parts in by_trip.items():
        if parts[0].trip.block:
            blocks[parts[0].trip.block, day].append(parts)
    for trips in blocks.values():
        yield from ((earlier[-1], later[0]) for earlier, later in pairwise(trips))


def _obstacle(one: Train, other: Train) -> str | None:
    end, start = one.run.visits[-1], other.run.visits[0]
    if one.repeat or other.repeat:
        return "frequencies.txt repeats them"
    if not (one.ends_trip and other.begins_trip):
        return "they meet off the line"
    if end.station != start.station:
        return "the second does not start where the first ends"
    if start.departure < end.arrival:
        return "the second leaves before the first arrives"
    return None if end.stop and start.stop else "one of them has no stop where they meet"


def _has_few_tracks(station: Station) -> bool:
    return station.tracks is not None or station.platforms is not None or station.crossovers is False


def _leaves(train: Train) -> int:
    return train.run.visits[0].departure


def _arrives(train: Train) -> int:
    return train.run.visits[-1].arrival
