"""The rules of the line, which hold for both models. Each is a sweep over trains in order of time."""

from bisect import bisect_right
from heapq import heappop, heappush
from itertools import islice
from operator import itemgetter

from railqubo.checker.closures import closures_by_section
from railqubo.checker.headways import Event, Gate
from railqubo.checker.log import Log
from railqubo.checker.traffic import Lines, Run, Stay, Traffic
from railqubo.checker.wording import counted, listed
from railqubo.problem.network import Corridor
from railqubo.problem.times import to_text
from railqubo.report import UsedHeadway

_MOST_TRAINS_NAMED = 100


class LineRules:
    def __init__(self, corridor: Corridor) -> None:
        sections = range(len(corridor.stations) - 1)
        self.stations = corridor.stations
        self.leaving = [Gate(corridor, section, "departure") for section in sections]
        self.reaching = [Gate(corridor, section + 1, "arrival") for section in sections]
        self.closures = closures_by_section(corridor)

    def between(self, section: int) -> str:
        return f"between {self.stations[section].id} and {self.stations[section + 1].id}"

    def check(self, planned: Lines, fixed: Lines, log: Log) -> dict[str, UsedHeadway]:
        """Log every fault that involves a planned train, and return the smallest headways in use."""
        traffic = Traffic(len(self.stations), planned, fixed)
        smallest: dict[str, UsedHeadway] = {}
        for section, runs in enumerate(traffic.runs):
            self._check_tracks(section, traffic.stays[section], log)
            departures: list[Event] = list(map(itemgetter(0, 2, 4, 5), runs))
            in_order_of_leaving: list[Event] = list(map(itemgetter(1, 3, 4, 5), runs))
            arrivals = sorted(in_order_of_leaving, key=itemgetter(0))
            for gate, events in ((self.leaving[section], departures), (self.reaching[section], arrivals)):
                gate.check(events, log)
                gate.note_smallest(events, smallest)
            if arrivals != in_order_of_leaving:
                self._check_order(section, runs, log)
            self._check_maintenance(section, runs, log)
        return dict(sorted(smallest.items()))

    def _check_order(self, section: int, runs: list[Run], log: Log) -> None:
        """Runs that leave together are sorted by arrival, so neither counts as overtaking the other."""
        ahead: dict[bool, list[Run]] = {False: [], True: []}
        for run in runs:
            leaves, arrives, _, _, name, is_fixed = run
            for kind, earlier in ahead.items():
                first = bisect_right(earlier, arrives, key=itemgetter(1))
                if not (kind and is_fixed):
                    last = min(len(earlier), first + log.room("overtaking"))
                    for left, arrived, _, _, leader, _ in earlier[first:last]:
                        # The moment at which the two lines cross in a diagram.
                        time = leaves + (arrives - leaves) * (leaves - left) // (
                            leaves - left + arrived - arrives
                        )
                        message = (
                            f"{name} overtakes {leader} {self.between(section)} at about {to_text(time)}: "
                            f"it leaves {leaves - left} s later and arrives {arrived - arrives} s sooner."
                        )
                        log.add("overtaking", [leader, name], message, section=section, time=time)
                    log.add_unlisted(len(earlier) - last)
                if kind == is_fixed:
                    earlier.insert(first, run)

    def _check_maintenance(self, section: int, runs: list[Run], log: Log) -> None:
        if (closures := self.closures[section]) is None:
            return
        for leaves, arrives, _, _, name, is_fixed in runs:
            if is_fixed or (time := closures.first_closed(leaves, arrives)) is None:
                continue
            if not log.room("maintenance"):
                log.add_unlisted(1)
                continue
            message = (
                f"{name} runs {self.between(section)} from {to_text(leaves)} to {to_text(arrives)}, "
                f"but the line is {closures.describe(time)}."
            )
            log.add("maintenance", [name], message, section=section, time=time)

    def _check_tracks(self, position: int, stays: list[Stay], log: Log) -> None:
        """One violation for each moment at which an arrival leaves too many trains standing."""
        station = self.stations[position]
        if station.tracks is None:
            return
        departures: list[tuple[int, str, bool]] = []
        standing: dict[str, None] = {}
        planned = 0
        for index, (time, leaves, name, is_fixed) in enumerate(stays):
            while departures and departures[0][0] <= time:
                _, gone, was_fixed = heappop(departures)
                del standing[gone]
                planned -= not was_fixed
            heappush(departures, (leaves, name, is_fixed))
            standing[name] = None
            planned += not is_fixed
            more_arrive = index + 1 < len(stays) and stays[index + 1][0] == time
            if more_arrive or len(standing) <= station.tracks or not planned:
                continue
            if not log.room("tracks"):
                log.add_unlisted(1)
                continue
            message = (
                f"{station.id} has {counted(station.tracks, 'track')}, but at {to_text(time)} it holds "
                f"{counted(len(standing), 'train')}: {listed(list(standing))}."
            )
            trains = list(islice(standing, _MOST_TRAINS_NAMED))
            log.add(
                "tracks", trains, message, (station.tracks, len(standing), "trains"), at=position, time=time
            )
