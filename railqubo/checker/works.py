"""What a closure means for trains and passengers: whom it catches, and where buses run."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from itertools import pairwise
from typing import NamedTuple

from railqubo.checker.closures import start_and_length
from railqubo.checker.wording import counted, listed
from railqubo.problem.alterations import Alteration
from railqubo.problem.lines import Call
from railqubo.problem.network import MaintenanceWindow
from railqubo.problem.railway import Railway
from railqubo.problem.timed_calls import Line
from railqubo.problem.times import DAY_S, to_seconds, to_text

# After so long without a train to replace, the buses are another service.
_LONGEST_LULL_S = 3 * 3_600


class Passage(NamedTuple):
    first: int
    last: int
    """The indices of the calls between which the train is on the stretch."""
    wait_s: int
    """Until the stretch opens. If the train is not caught: by how much it misses the closure, negated."""


class Blockage:
    """One closure, as the trains meet it."""

    def __init__(self, railway: Railway, window: MaintenanceWindow) -> None:
        self._railway, self.window = railway, window
        closed = set(railway.closed_ways(window))
        self.runs = {railway.ends(way) for way in closed}
        """Each station with the next, where the closure is in a train's way."""
        self.is_partial = bool(window.tracks) or window.wrong_way_s is not None
        if self.is_partial:
            self.runs |= {(there, here) for here, there in self.runs}
        self._start, self.length_s = start_and_length(window)

    def passage(self, line: Line) -> Passage | None:
        found = [at for at, (a, b) in enumerate(pairwise(line)) if (a.position, b.position) in self.runs]
        if not found:
            return None
        enters, clears = line[found[0]].departure, line[found[-1] + 1].arrival
        return Passage(found[0], found[-1] + 1, self.wait_s(enters, clears - enters))

    def catches(self, line: Line) -> Passage | None:
        is_about = self.wait_s(line[0].departure, line[-1].arrival - line[0].departure) > 0
        passage = self.passage(line) if is_about else None
        return passage if passage and passage.wait_s > 0 else None

    def wait_s(self, enters: int, takes_s: int = 0) -> int:
        """As in a `Passage`."""
        wait_s = (self._start + self.length_s - enters - 1) % DAY_S + 1
        early_s = wait_s - self.length_s - takes_s
        return wait_s if early_s < 0 else -min(early_s, DAY_S - wait_s)

    def __str__(self) -> str:
        railway, window = self._railway, self.window
        ends = [railway.name(railway.positions[at]) for at in (window.from_station, window.to_station) if at]
        what = "track closure" if self.is_partial else "closure"
        place = " from {} to {}" if window.one_way and not self.is_partial else " between {} and {}"
        return f"the {what}{place.format(*ends) if len(ends) == 2 else ''} ({window.start} to {window.end})"


class Buses(NamedTuple):
    """For the trains that are cut short between the same two stations, within one spell of the day."""

    stops: list[str]
    """As messages call them, with both ends."""
    trains: list[Alteration]
    start: int
    end: int

    @property
    def message(self) -> str:
        calling = f", calling at {listed(self.stops[1:-1])}," if self.stops[2:] else ""
        return (
            f"Buses are needed between {self.stops[0]} and {self.stops[-1]}{calling} from "
            f"{to_text(self.start)} to {to_text(self.end)}, in place of {counted(len(self.trains), 'train')}."
        )


def station_called(railway: Railway, call: Call) -> str:
    """Nothing is assumed of an alteration."""
    return (
        railway.name(railway.positions[call.station]) if call.station in railway.positions else call.station
    )


def missed_times(alteration: Alteration) -> tuple[int, int]:
    first, last = alteration.missed[0], alteration.missed[-1]
    return to_seconds(first.departure or first.arrival or "0:00"), to_seconds(
        last.arrival or last.departure or "0:00"
    )


def buses(alterations: Iterable[Alteration], railway: Railway) -> Iterator[Buses]:
    spells = defaultdict[frozenset[str], list[list[Alteration]]](list)
    for one in sorted((one for one in alterations if one.kind == "cut_short"), key=missed_times):
        own = spells[frozenset((one.missed[0].station, one.missed[-1].station))]
        if not own or missed_times(one)[0] - missed_times(own[-1][-1])[1] > _LONGEST_LULL_S:
            own.append([])
        own[-1].append(one)
    for trains in (spell for own in spells.values() for spell in own):
        served = {call.station for one in trains for call in one.missed if call.stop}
        first, *between, last = min(
            (one.missed for one in trains), key=lambda calls: railway.positions.get(calls[0].station, 0)
        )
        stops = [first, *(call for call in between if call.station in served), last]
        starts, ends = zip(*map(missed_times, trains), strict=True)
        yield Buses([station_called(railway, call) for call in stops], trains, min(starts), max(ends))


def describe_part(alteration: Alteration, name: str, line: Line, railway: Railway) -> str:
    """What the train of this id does now."""
    first, last = (station_called(railway, alteration.missed[at]) for at in (0, -1))
    if alteration.kind == "diverted":
        lost = [station_called(railway, call) for call in alteration.missed[1:-1] if call.stop]
        stops = f", and does not call at {listed(lost)}" if lost else ""
        return f"{name} is diverted between {first} and {last}{stops}."
    if not alteration.is_works:
        return f"{name} ends at {first} at {to_text(line[-1].arrival)}. The rest of its journey is cancelled."
    if railway.ids[line[-1].position] == alteration.missed[0].station:
        return f"{name} ends at {first} at {to_text(line[-1].arrival)}, as the line to {last} is closed."
    whose = "" if name == alteration.train else f", the rest of {alteration.train},"
    begins = f"{railway.name(line[0].position)} at {to_text(line[0].departure)}"
    return f"{name}{whose} starts at {begins}, as the line from {first} is closed."
