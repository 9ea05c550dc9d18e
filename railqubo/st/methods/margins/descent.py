"""Moves the margins of a timetable to where they pay, by stochastic gradient descent.

With the order of the trains fixed, the expected delay is a convex function of the planned times. Each step
simulates some days, follows every delay back to the margins that would have absorbed it, moves the times that
way, and projects them back into the leeway.
"""

import math
from collections.abc import Iterator

import numpy as np

from railqubo.checker.plan import Plan
from railqubo.delays.days import SEARCHED, Days
from railqubo.delays.graph import DelayGraph
from railqubo.delays.kernels import trace_back
from railqubo.jit.arrays import Floats, Ints
from railqubo.limits import Limits
from railqubo.problem.punctuality import DEFAULT_RUNS
from railqubo.problem.rail_problem import Link
from railqubo.railway.plan_events import PlanEvents
from railqubo.search.budget import Budget
from railqubo.st.compiler import StModel
from railqubo.st.methods.margins.goal import ON_TIME_S, Goal, Outcome
from railqubo.st.methods.margins.leeway import Leeway
from railqubo.st.methods.margins.swaps import dearest_swaps
from railqubo.st.traffic import Timetable

# Measured on a high-speed day, a single-track line and a clock-face network. The optimum is broad.
_STEPS, _SWEEPS, _AVERAGED = 300, 6, 0.2
# How far a step moves a time, as a share of the mean disturbance.
_FIRST_STRIDE, _LAST_STRIDE, _RESUMED_STRIDE = 4.0, 0.03, 0.5
_CORRECTIONS, _FINEST_PART, _PRICE_GAIN, _PRICE_RANGE = 3, 0.01, 0.1, 1e4
_ROUNDED_NODES, _MOST_ROUNDINGS = 30_000, 9
# Timetables are compared on so many days, or on fewer if the graph is large.
_MOST_RUNS, _FEWEST_RUNS, _MEASURED_CELLS = 4_096, 256, 2**24


class Descent:
    def __init__(
        self,
        model: StModel,
        timetable: Timetable,
        plan: Plan,
        goal: Goal,
        most_shift: int,
        limits: Limits,
        seed: int,
    ) -> None:
        """`plan` has the lines of the timetable."""
        self._model, self._goal, self._seed, self._step_s = model, goal, seed, model.traffic.step_s
        self._graph = graph = DelayGraph(plan, limits, model.requests)
        self.leeway = leeway = Leeway(model, timetable, PlanEvents(plan, buffers=True), most_shift)
        self._days = Days(graph, seed + 1, SEARCHED)
        self._stakes, self._savings = self._days.new_table(self._days.lanes), np.zeros(len(graph.sources))
        self._priorities = graph.priorities().astype(np.float32)[:, None]
        # The times of fixed trains, and the node before each train's first, count as one that is left out.
        count, events = len(leeway.given), np.append(graph.event, len(graph.events.times_s))
        times = np.append(leeway.time_of_event, count)[np.minimum(events, len(leeway.time_of_event))]
        self._sources = times[graph.sources]
        self._targets = np.where(graph.sources == graph.size, count, times[graph.targets])
        self._price_paths()
        means_s = graph.shocks.means_s
        self._reach = max(float(means_s[means_s > 0].mean()) / self._step_s, 1) if means_s.any() else 1
        self._times = leeway.given.astype(float)

    def _price_paths(self) -> None:
        """What a step later costs at each time: always, and past its due time."""
        leeway, traffic, events = self.leeway, self._model.traffic, self._graph.events
        rates, dues = traffic.rates[traffic.calls.train[leeway.rows]], traffic.dues[leeway.rows]
        is_first, is_last, count = (
            events.is_first[: len(rates)],
            events.is_last[: len(rates)],
            len(leeway.given),
        )
        self._slopes, self._late_rates, self._dues = np.zeros(count), np.zeros(count), np.full(count, np.inf)
        self._slopes[leeway.leaves[is_first]] = (rates.delay - rates.travel)[is_first]
        self._slopes[leeway.arrives[is_last]] = rates.travel[is_last]
        for times, due in ((leeway.arrives, dues.arrival), (leeway.leaves, dues.departure)):
            is_due = (dues.late_rate > 0) & (due < leeway.latest[times])
            self._late_rates[times[is_due]] += dues.late_rate[is_due]
            np.minimum.at(self._dues, times[is_due], due[is_due])
        paid = np.maximum(np.maximum(rates.travel, rates.delay), dues.late_rate)
        self._usual_price = float(paid[paid > 0].mean()) * 60 / self._step_s if paid.any() else 1.0
        self._price = 10 * self._usual_price if self._goal.late_cost is None else self._goal.late_cost

    def timings(self, budget: Budget) -> Iterator[tuple[Ints, Outcome]]:
        """The given times, and then others, as far as the budget allows."""
        given = self.outcome(self.leeway.given)
        yield self.leeway.given, given
        if not len(self._times) or budget.exhausted():
            return
        if self._goal.late_cost is None:
            yield from self._towards_share(given, budget)
        else:
            self.descend(_STEPS, _FIRST_STRIDE, 1, budget.part(0.9 * budget.remaining))
            yield from self._roundings(budget)

    def _roundings(self, budget: Budget) -> Iterator[tuple[Ints, Outcome]]:
        """A small timetable gains or loses much by one step, so it gets more. The last is the nearest."""
        count = int(np.clip(_ROUNDED_NODES // self._graph.size, 1, _MOST_ROUNDINGS)) | 1
        for threshold in sorted((np.arange(count) + 0.5) / count, key=lambda at: -abs(at - 0.5)):
            if threshold == 0.5 or not budget.exhausted():
                times = self.leeway.rounded(self._times, threshold)
                yield times, self.outcome(times)

    def _towards_share(self, outcome: Outcome, budget: Budget) -> Iterator[tuple[Ints, Outcome]]:
        """Rounding moves the share, and so does a price that has not settled, so the aim is corrected."""
        goal, aim, least, reaching = self._goal, self._goal.aim(outcome), math.inf, None
        for attempt in range(1 + _CORRECTIONS):
            steps, stride = (_STEPS // 2, _RESUMED_STRIDE) if attempt else (_STEPS, _FIRST_STRIDE)
            self.descend(steps, stride, aim, budget.part(budget.remaining / 2))
            for times, outcome in self._roundings(budget):
                yield times, outcome
                if outcome.within >= goal.aim(outcome) and outcome.objective < least:
                    least, reaching = outcome.objective, times
            excess = outcome.within - goal.aim(outcome)
            if 0 <= excess <= 2 * outcome.within_error or budget.exhausted():
                break
            aim = min(aim - excess + outcome.within_error / 2, 1)
        # What has gone beyond the share is taken back, part of the way to the given times.
        short, enough, given = 0.0, 1.0, self.leeway.given
        while reaching is not None and enough - short > _FINEST_PART and not budget.exhausted():
            part = (short + enough) / 2
            times = self.leeway.rounded(given + part * (reaching - given), 0.5)
            yield times, (outcome := self.outcome(times))
            short, enough = (short, part) if outcome.within >= goal.aim(outcome) else (part, enough)

    def descend(self, steps: int, first: float, aim: float, budget: Budget) -> None:
        """From a stride of `first`. Without a `late_cost`, the price makes the share `aim` punctual."""
        times = self._times
        total, summed, power = np.zeros(len(times)), 0, 0.0
        for step in range(steps):
            # The clock counts only once it is a whole step ahead, so a run with time to spare is repeatable.
            progress = max(step, int(steps * budget.elapsed / max(budget.seconds, 1e-9))) / steps
            if progress >= 1 or budget.cancelled():
                break
            gradient = self._gradient(times, aim)
            power += (float(gradient @ gradient) / len(times) - power) / min(step + 1, 10)
            stride = self._reach * first * (_LAST_STRIDE / first) ** progress
            rate = stride / max(math.sqrt(power), 1e-12)
            times = times - rate * gradient
            self.leeway.project(times, rate, self._dues, self._late_rates, _SWEEPS)
            if progress >= 1 - _AVERAGED:
                total, summed = total + times, summed + 1
        self._times = total / summed if summed else times

    def _gradient(self, times: Floats, aim: float) -> Floats:
        graph, days, count = self._graph, self._days, len(times)
        edges = graph.edges(self.leeway.events_s(times))
        delays = next(days.batches(edges, days.lanes)).delays
        late = delays[graph.arrivals]
        if self._goal.late_cost is None:
            self._adjust_price(1 - aim, np.count_nonzero(late >= ON_TIME_S) / max(late.size, 1))
        self._stakes[:] = 0
        self._stakes[graph.arrivals] = self._goal.stakes(late, self._priorities)
        trace_back(edges, delays, self._stakes, self._savings)
        slopes = np.bincount(self._sources, self._savings, count + 1)
        slopes -= np.bincount(self._targets, self._savings, count + 1)
        return self._slopes + slopes[:count] * (self._price * self._step_s / 60 / days.lanes / graph.copies)

    def swaps(self) -> Iterator[Link]:
        """After a descent."""
        return dearest_swaps(self._graph, self._savings)

    def _adjust_price(self, allowed: float, late: float) -> None:
        """Delay grows dearer while too large a share of the arrivals is late."""
        price = self._price * math.exp(2 * _PRICE_GAIN * (late - allowed) / max(late + allowed, 1e-9))
        self._price = min(max(price, self._usual_price / _PRICE_RANGE), self._usual_price * _PRICE_RANGE)

    def outcome(self, times: Ints) -> Outcome:
        """Every timetable of a search meets the same days, which are not those of the descent."""
        graph, objective = self._graph, self._model.rank(self.leeway.timetable(times)).cost
        if not len(graph.arrivals):
            return Outcome(objective, 0, 1, 0)
        runs = int(np.clip(_MEASURED_CELLS // graph.size // 64 * 64, _FEWEST_RUNS, _MOST_RUNS))
        late_s, shares = 0.0, []
        for batch in Days(graph, self._seed, SEARCHED).batches(
            graph.edges(self.leeway.events_s(times)), runs
        ):
            late = batch.delays[graph.arrivals]
            late_s += float((late * self._priorities).sum(dtype=float))
            shares.append((late < ON_TIME_S).mean(axis=0))
        within = np.concatenate(shares)
        error = within.std() * math.sqrt(1 / DEFAULT_RUNS + 1 / runs)
        return Outcome(objective, late_s / 60 / runs / graph.copies, float(within.mean()), float(error))
