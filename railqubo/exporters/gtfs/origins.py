"""Finds what a problem's source feed says of each train, and what fits a train or a stop that is new."""

from collections import Counter, defaultdict
from collections.abc import Hashable, Iterable, Iterator, Mapping, Sequence
from itertools import pairwise
from typing import NamedTuple

from railqubo.exporters.trains import Run
from railqubo.problem import RailProblem, StProblem
from railqubo.problem.railway import Railway
from railqubo.problem.source_feed import Row, SourceFeed
from railqubo.problem.times import to_seconds

_CLOSED = {"pickup_type": "1", "drop_off_type": "1"}


class Stop(NamedTuple):
    """A call that a feed lists."""

    position: int
    arrival: int
    departure: int
    estimated: bool
    row: Row
    """Its columns from the source."""


class Origins:
    """Without a source feed it knows nothing of any train."""

    def __init__(self, problem: RailProblem, railway: Railway, runs: Sequence[Run]) -> None:
        planned = problem if isinstance(problem, StProblem) else None
        self.feed = feed = (planned and planned.gtfs) or SourceFeed()
        self.numbers = (
            {name: one.train for one in planned.alterations for name in one.parts} if planned else {}
        )
        """For each part of a train that is cut short, the number of the whole."""
        own = {trip.train: trip for trip in feed.trips}
        self.trips = {part: own[whole] for part, whole in self.numbers.items() if whole in own} | own
        listed = {row.get("stop_id") for row in feed.stops}
        self.positions = {
            stop: railway.positions[station]
            for stop, station in feed.stations.items()
            if stop in listed and station in railway.positions
        }
        """By `stop_id`."""
        self._calls = {
            name: {
                self.positions[stop]: row
                for row in trip.stop_times
                if (stop := row.get("stop_id", "")) in self.positions
            }
            for name, trip in self.trips.items()
        }
        self._due = {
            (train.id, railway.positions[wish.station]): to_seconds(wish.due_arrival)
            for train in (planned.trains if planned and feed.trips else ())
            for wish in train.calls
            if wish.due_arrival
        }
        self._votes: dict[Hashable, Counter[str]] = defaultdict(Counter)
        for run in (run for run in runs if run.id in self.trips):
            for key, value in self._habits(run):
                self._votes[key][value] += 1

    def stops(self, run: Run) -> list[Stop]:
        """Those for passengers, and those that the source lists although nobody boards."""
        listed, stops = self._calls.get(run.id, {}), []
        for position, arrival, departure, stop, estimated, _ in run.calls:
            row = listed.get(position, {})
            is_open, was_closed = stop and position not in run.operational, _CLOSED.items() <= row.items()
            if is_open and was_closed:
                row = {column: value for column, value in row.items() if column not in _CLOSED}
            if estimated and row and row.get("timepoint") != "0":
                # The import has supposed an early arrival and a wait. The published time is the one due.
                due = self._due.get((run.id, position), arrival)
                arrival, departure, estimated = max(arrival, due), max(departure, due), False
            if is_open or was_closed:
                stops.append(Stop(position, arrival, departure, estimated, row))
        return stops

    def ends_as_published(self, run: Run, last: Stop) -> bool:
        return list(self._calls.get(run.id, {}))[-1:] == [last.position]

    def usual(self, column: str, run: Run) -> str | None:
        """The `route_id`, `service_id` or `direction_id` of the source's trains that are most like it."""
        if not self._votes:
            return None
        ways = [(column, run.grade if column == "route_id" else None, *way) for way in _ways(run)]
        return self._commonest(ways) or self._commonest([(column, run.grade), (column,)])

    def usual_stop(self, run: Run, position: int) -> str | None:
        """Where the source's trains stop that come or go the same way, or else any of them."""
        if not self._votes:
            return None
        ways = [("stop_id", position, *way) for way in _ways(run) if position in way]
        return self._commonest(ways) or self._commonest([("stop_id", position)])

    def _habits(self, run: Run) -> Iterator[tuple[Hashable, str]]:
        source, calls = self.trips[run.id], self._calls[run.id]
        trip: Mapping[str, str] = source.trip
        if "service_id" in trip and not source.earlier_s:
            yield ("service_id",), trip["service_id"]
        if "route_id" in trip:
            yield ("route_id", run.grade), trip["route_id"]
        for way in _ways(run):
            for column, grade in (("route_id", run.grade), ("direction_id", None)):
                if column in trip:
                    yield (column, grade, *way), trip[column]
            for position in (position for position in way if position in calls):
                yield ("stop_id", position, *way), calls[position]["stop_id"]
                yield ("stop_id", position), calls[position]["stop_id"]

    def _commonest(self, keys: Iterable[Hashable]) -> str | None:
        votes = sum((self._votes[key] for key in keys if key in self._votes), Counter[str]())
        return max(votes, key=votes.__getitem__, default=None)


def _ways(run: Run) -> Iterator[tuple[int, int]]:
    return pairwise(call.position for call in run.calls)
