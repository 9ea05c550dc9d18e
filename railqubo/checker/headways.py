"""The headway rules: between every two trains at each end of a section, not only neighbours."""

from bisect import bisect_right
from operator import sub
from typing import Literal

from railqubo.checker.log import Log
from railqubo.checker.wording import other_train
from railqubo.problem.railway import Railway
from railqubo.problem.times import to_text
from railqubo.report import Rule, UsedHeadway

Side = Literal["departure", "arrival"]
Event = tuple[int, bool, str, bool, int]
"""Time, stops, train, is fixed, and how far it was moved back."""
_FLAGS = (False, True)
_FIELDS = {
    side: [["pass_then_pass_s", f"pass_then_{side}_s"], [f"{side}_then_pass_s", f"{side}_s"]]
    for side in ("departure", "arrival")
}


class Gate:
    """One side of a station, where trains either leave it or reach it."""

    def __init__(self, railway: Railway, position: int, side: Side) -> None:
        self.position, self.station, self._railway = position, railway.ids[position], railway
        self.rule: Rule = "departure_headway" if side == "departure" else "arrival_headway"
        self.verbs = ("passes", "leaves" if side == "departure" else "reaches")
        # Both tables are indexed by whether the leader stops, and then by whether the follower does.
        self.fields = _FIELDS[side]
        given = vars(railway.headway)
        if own := railway.stations[position].headway:
            given = given | {field: seconds for field, seconds in vars(own).items() if seconds}
        plain = given[self.fields[True][True]]
        self.seconds = [(given[passes] or plain, given[stops] or plain) for passes, stops in self.fields]
        self.longest = max(self.seconds[0] + self.seconds[1])

    def check(self, events: list[Event], log: Log) -> None:
        """`events` are in order of time. Two fixed trains are not compared, and copies before 0 only lead."""
        moments = [event[0] for event in events]
        if min(map(sub, moments[1:], moments), default=self.longest) >= self.longest:
            return
        times: dict[tuple[bool, bool], list[int]] = {
            (stops, fixed): [] for stops in _FLAGS for fixed in _FLAGS
        }
        leaders: dict[tuple[bool, bool], list[Event]] = {kind: [] for kind in times}
        needed = [max(self.seconds[0][stops], self.seconds[1][stops]) for stops in _FLAGS]
        previous = events[0][0] - self.longest
        for event in events:
            time, stops, _, is_fixed, _ = event
            if time - previous < needed[stops] and time >= 0:
                for kind, earlier in times.items():
                    required = self.seconds[kind[0]][stops]
                    if not earlier or time - earlier[-1] >= required or (is_fixed and kind[1]):
                        continue
                    first = bisect_right(earlier, time - required)
                    last = min(len(earlier), first + log.room(self.rule))
                    for index in range(first, last):
                        self._report(leaders[kind][index], event, required, log)
                    log.add_unlisted(len(earlier) - last)
            times[stops, is_fixed].append(time)
            leaders[stops, is_fixed].append(event)
            previous = time

    def _report(self, leader: Event, follower: Event, required: int, log: Log) -> None:
        time, stops, name, _, shift = follower
        gap, time, place = time - leader[0], time + shift, self._railway.name(self.position)
        message = (
            f"{name} {self.verbs[stops]} {place} at {to_text(time)}, {gap} s after "
            f"{other_train(leader[2], leader[4] != shift)}; the headway is {required} s."
        )
        log.add(
            self.rule, [leader[2], name], message, (required, gap, "seconds"), at=self.position, time=time
        )

    def note_smallest(self, events: list[Event], smallest: dict[str, UsedHeadway]) -> None:
        """Lower `smallest` to the gaps in use here, whether or not the trains are fixed."""
        least = [[smallest[f].seconds if f in smallest else float("inf") for f in row] for row in self.fields]
        latest: dict[bool, Event] = {}
        for event in events:
            time, stops, name, _, shift = event
            for before, leader_stops, leader, _, _ in latest.values():
                if time - before < least[leader_stops][stops]:
                    least[leader_stops][stops] = time - before
                    smallest[self.fields[leader_stops][stops]] = UsedHeadway(
                        seconds=time - before,
                        station=self.station,
                        time=to_text(time + shift),
                        trains=[leader, name],
                    )
            latest[stops] = event
