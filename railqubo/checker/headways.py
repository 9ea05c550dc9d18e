"""The headway rules: between every two trains at each end of a section, not only neighbours."""

from bisect import bisect_right
from collections.abc import Callable
from itertools import product
from math import inf
from operator import attrgetter, sub
from typing import Literal

from railqubo.checker.log import Log
from railqubo.checker.traffic import Run
from railqubo.checker.wording import duration, other_train
from railqubo.problem.railway import Railway
from railqubo.problem.times import to_text
from railqubo.report import Rule, UsedHeadway

Side = Literal["departure", "arrival"]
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
        self.time: Callable[[Run], int] = attrgetter("leaves" if side == "departure" else "arrives")
        self.stops: Callable[[Run], bool] = attrgetter("from_stop" if side == "departure" else "to_stop")
        # Both tables are indexed by whether the leader stops, and then by whether the follower does.
        self.fields = _FIELDS[side]
        given = vars(railway.headway)
        if own := railway.stations[position].headway:
            given = given | {field: seconds for field, seconds in vars(own).items() if seconds is not None}
        plain, buffer = given[self.fields[True][True]], given["buffer_s"] or 0
        self.seconds = [[(given[field] or plain) + buffer for field in fields] for fields in self.fields]
        self.clear_s = railway.clear_s(position) + buffer
        """How long a train waits here to enter a track that another has cleared."""
        self.longest = max(self.seconds[0] + self.seconds[1])

    def check(self, runs: list[Run], smallest: dict[str, UsedHeadway], log: Log) -> None:
        """`runs` are in order of their time here. `smallest` is lowered to the gaps in use."""
        times = list(map(self.time, runs))
        closest = min(map(sub, times[1:], times), default=inf)
        if closest < self.longest:
            self._check_gaps(runs, times, log)
        least = [[smallest[f].seconds if f in smallest else inf for f in row] for row in self.fields]
        if closest < max(map(max, least)):
            self._note_smallest(runs, times, least, smallest)

    def _check_gaps(self, runs: list[Run], times: list[int], log: Log) -> None:
        """Two fixed trains are not compared, and the past and the copies before 0 only lead."""
        leaders: dict[tuple[bool, bool], list[Run]] = {kind: [] for kind in product(_FLAGS, _FLAGS)}
        needed = [max(self.seconds[0][stops], self.seconds[1][stops]) for stops in _FLAGS]
        previous, now_s = times[0] - self.longest, self._railway.now_s
        for run, time, stops in zip(runs, times, map(self.stops, runs), strict=True):
            if time - previous < needed[stops] and time >= now_s:
                for (leader_stops, is_fixed), earlier in leaders.items():
                    required = self.seconds[leader_stops][stops]
                    is_clear = not earlier or time - self.time(earlier[-1]) >= required
                    if is_clear or (is_fixed and run.is_fixed):
                        continue
                    # Nothing can be done about a fixed train and the past either.
                    since = max(time - required, now_s - 1) if run.is_fixed and now_s else time - required
                    first = bisect_right(earlier, since, key=self.time)
                    last = min(len(earlier), first + log.room(self.rule))
                    for leader in earlier[first:last]:
                        self._report(leader, run, required, log)
                    log.add_unlisted(len(earlier) - last)
            leaders[stops, run.is_fixed].append(run)
            previous = time

    def _report(self, leader: Run, follower: Run, required: int, log: Log) -> None:
        gap, time = self.time(follower) - self.time(leader), self.time(follower) + follower.shift
        message = (
            f"{follower.train} {self.verbs[self.stops(follower)]} {self._railway.name(self.position)} "
            f"at {to_text(time)}, {duration(gap)} after "
            f"{other_train(leader.train, leader.shift != follower.shift)}; "
            f"the headway is {duration(required)}."
        )
        trains = [leader.train, follower.train]
        log.add(self.rule, trains, message, (required, gap, "seconds"), at=self.position, time=time)

    def _note_smallest(
        self, runs: list[Run], times: list[int], least: list[list[float]], smallest: dict[str, UsedHeadway]
    ) -> None:
        """Fixed trains count here too."""
        latest: dict[bool, tuple[int, Run]] = {}
        for run, time, stops in zip(runs, times, map(self.stops, runs), strict=True):
            for leader_stops, (before, leader) in latest.items():
                if time - before < least[leader_stops][stops]:
                    least[leader_stops][stops] = time - before
                    smallest[self.fields[leader_stops][stops]] = UsedHeadway(
                        seconds=time - before,
                        station=self.station,
                        time=to_text(time + run.shift),
                        trains=[leader.train, run.train],
                    )
            latest[stops] = time, run
