"""Compiles each request to its rows of calls: stops, running times, time windows and due times."""

from dataclasses import dataclass
from itertools import pairwise

from railqubo.jit.arrays import Ints
from railqubo.problem.railway import Railway
from railqubo.problem.requests import Request
from railqubo.problem.st import CallWish, Weights
from railqubo.problem.times import LAST_SECOND, to_seconds
from railqubo.st.space_time import MAY, MUST, NEVER

_NO_WISH = CallWish(station="none")


@dataclass(slots=True)
class GridCall:
    """A call in steps. Each pair is for its arrival and its departure."""

    station: int
    stopping: int
    min_dwell: int
    max_dwell: int
    section: int
    run: int
    longest_run: int
    earliest: list[int]
    latest: list[int]
    due: list[float]
    late_rate: float


class GridTrain:
    """A request on the grid of time steps. Its windows hold every time that the train could have."""

    def __init__(self, request: Request, railway: Railway, step_s: int, headways: Ints, ready_s: int) -> None:
        """`ready_s` is the soonest that its train set can be ready."""
        self.request, self._railway, self._step = request, railway, step_s
        grade = request.grade
        self.start_extra, self.stop_extra = grade.start_extra_s // step_s, grade.stop_extra_s // step_s
        self.slack, self.is_possible = grade.slack_s // step_s, True
        self.calls = [self._on_grid(index) for index in range(len(request.calls))]
        if railway.period_s:
            self._keep_clear_of_own_copies(headways)
        self.fewest_stops, self.most_stops = self._count_optional_stops()
        first = self.calls[0]
        first.earliest[0] = max(first.earliest[0], -(-max(request.desired, ready_s) // step_s))
        first.latest[0] = min(first.latest[0], (request.desired + request.max_delay) // step_s)
        self._narrow_windows()

    def run(self, call: GridCall, from_stop: bool, to_stop: bool) -> int:
        return call.run + self.start_extra * from_stop + self.stop_extra * to_stop

    def least_run(self, here: GridCall, there: GridCall) -> int:
        return self.run(here, here.stopping == MUST, there.stopping == MUST)

    def _on_grid(self, index: int) -> GridCall:
        calls, step = self.request.calls, self._step
        call, is_last = calls[index], index == len(calls) - 1
        wish, stopping = call.wish or _NO_WISH, MAY if call.stop is None else MUST if call.stop else NEVER
        shortest, longest = -(-call.min_dwell_s // step), call.max_dwell_s // step
        if index == 0 or is_last:
            shortest = longest = 0
        elif shortest > longest or not call.max_dwell_s:
            self.is_possible &= stopping != MUST
            stopping = NEVER
        earliest = wish.earliest_arrival, wish.earliest_departure
        latest, due = (wish.latest_arrival, wish.latest_departure), (wish.due_arrival, wish.due_departure)
        return GridCall(
            station=call.position,
            stopping=stopping,
            min_dwell=shortest,
            max_dwell=longest,
            section=-1 if is_last else self._railway.neighbours[call.position][calls[index + 1].position],
            run=call.run_s // step,
            longest_run=LAST_SECOND,
            earliest=[-(-to_seconds(time) // step) if time else 0 for time in earliest],
            latest=[(to_seconds(time) if time else LAST_SECOND) // step for time in latest],
            due=[(to_seconds(time) if time else LAST_SECOND) / step for time in due],
            late_rate=self.request.priority * wish.late_cost * step / 60 if any(due) else 0.0,
        )

    def _keep_clear_of_own_copies(self, headways: Ints) -> None:
        railway = self._railway
        for here, there in pairwise(self.calls):
            if railway.section_of(here.section).one_at_a_time:
                here.longest_run = (railway.period_s - railway.clear_s(here.station)) // self._step
            for call, gaps in zip((here, there), headways[here.section], strict=True):
                for stops, barred, left in ((0, NEVER, MUST), (1, MUST, NEVER)):
                    if gaps[stops, stops] > railway.period_s:
                        self.is_possible &= call.stopping != barred
                        call.stopping = left

    def _count_optional_stops(self) -> tuple[int, int]:
        grade, rules = self.request.grade, [call.stopping for call in self.calls[1:-1]]
        made, most = rules.count(MUST), rules.count(MAY)
        most = most if grade.max_stops is None else min(most, grade.max_stops - made)
        for call in self.calls if most <= 0 else []:
            call.stopping = NEVER if call.stopping == MAY else call.stopping
        fewest = max(grade.min_stops - made, 0)
        self.is_possible &= fewest <= most
        return fewest, most

    def _narrow_windows(self) -> None:
        """Carry the earliest and latest times forwards, and then the latest backwards."""
        before = None
        for call in self.calls:
            earliest, latest = call.earliest, call.latest
            if before:
                slowest = self.run(before, before.stopping != NEVER, call.stopping != NEVER) + self.slack
                earliest[0] = max(earliest[0], before.earliest[1] + self.least_run(before, call))
                latest[0] = min(latest[0], before.latest[1] + slowest)
            longest = call.max_dwell * (call.stopping != NEVER)
            earliest[1] = max(earliest[1], earliest[0] + call.min_dwell * (call.stopping == MUST))
            earliest[0], latest[1] = (
                max(earliest[0], earliest[1] - longest),
                min(latest[1], latest[0] + longest),
            )
            before = call
        after = None
        for call in reversed(self.calls):
            earliest, latest = call.earliest, call.latest
            if after:
                latest[1] = min(latest[1], after.latest[0] - self.least_run(call, after))
            latest[0] = min(latest[0], latest[1] - call.min_dwell * (call.stopping == MUST))
            self.is_possible &= earliest[0] <= latest[0] and earliest[1] <= latest[1]
            after = call
        for call in [] if self.is_possible else self.calls:
            call.latest = call.earliest

    def base_cost(self, weights: Weights) -> float:
        """Its cost if it left as soon as it may, ran unhindered and were as late as it has to be."""
        calls, request = self.calls, self.request
        stops = [call.min_dwell for call in calls[1:-1] if call.stopping == MUST]
        steps = sum(self.least_run(here, there) for here, there in pairwise(calls)) + sum(stops)
        delay_s = calls[0].earliest[1] * self._step - request.desired
        cost = weights.travel * (steps * self._step / 60 + len(stops)) + weights.delay * delay_s / 60
        late = sum(
            call.late_rate * max(earliest - due, 0)
            for call in calls
            if call.late_rate
            for earliest, due in zip(call.earliest, call.due, strict=True)
        )
        return request.priority * cost + late

    def due_rows(self) -> list[tuple[float, ...]]:
        """Lateness that cannot be avoided is in the base cost, so no due time lies before the earliest."""
        rows: list[tuple[float, ...]] = []
        after, next_due, next_rate = None, 0.0, 0.0
        for call in reversed(self.calls):
            next_due -= self.least_run(call, after) if after else 0
            arrival, departure = map(max, call.due, call.earliest)
            if call.late_rate and departure < call.latest[1]:
                next_due, next_rate = departure, call.late_rate
            rows.append((arrival, departure, call.late_rate, next_due, next_rate))
            next_due -= call.min_dwell * (call.stopping == MUST)
            if call.late_rate and arrival < call.latest[0]:
                next_due, next_rate = arrival, call.late_rate
            after = call
        return rows[::-1]
