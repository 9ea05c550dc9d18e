"""What every method knows of an ST problem before it searches: its scales, and each train alone."""

import math
from abc import ABC, abstractmethod
from functools import cached_property

import numpy as np

from railqubo.jit.arrays import Flags, Floats, Ints
from railqubo.jit.records import Table
from railqubo.railway.rules import ENTRY, EXIT, NO_WAY
from railqubo.railway.timed_lines import time_of_day
from railqubo.search.budget import Budget
from railqubo.search.objective_step import objective_step_of
from railqubo.st.compiler import StModel
from railqubo.st.link_table import in_linked_order
from railqubo.st.sets_bound import sets_bound
from railqubo.st.traffic import MAY, MUST, NEVER, NOBODY, Timetable, Timing, Traffic
from railqubo.st.warm_start import warm_start

# For each section, in changes of track. A train keeps its given track first, and then whichever it is on.
_OFF_THE_GIVEN_TRACK, _OFF_THE_FIRST_TRACK = 2.5, 0.03


class Instance(ABC):
    """A method works either on the time grid or on the event graph, and each has its own kind of instance."""

    first_method = "greedy routing, one train after another"

    def __init__(self, model: StModel) -> None:
        self.model, self.traffic = model, model.traffic
        self.headway = usual_headway(model.traffic)
        self.unit = _usual_rate(model.traffic) * self.headway / 4
        """What a quarter of a headway of lateness costs. Temperatures and prices are multiples of it."""
        self.ceiling = _dearest_excess(model.traffic)
        self.alone, least_costs = self._run_alone()
        self.possible = self.alone.placed
        """No other train has a path past the fixed trains and the closures."""
        self.least_costs = np.where(self.possible, least_costs, np.inf)
        """No path of the train costs less."""
        self.drop_costs = np.where(model.required, np.inf, model.drop_costs)
        cheapest = np.minimum(least_costs, self.drop_costs)
        self.floors = np.where(self.possible, cheapest - model.base_costs, 0.0)
        """No path of the train, nor leaving it out, has a lower excess."""
        self.sets_floor, self.lacks_sets = sets_bound(model, self.possible)
        given = model.problem.warm_start.trains if model.problem.warm_start else None
        self.warm = warm_start(model, given) if given else None
        self._weigh_detours()

    def _weigh_detours(self) -> None:
        roads, calls = self.traffic.roads, self.traffic.calls
        roads.detour[:] = _OFF_THE_FIRST_TRACK * (roads.way != calls.way[roads.call])
        if self.warm and len(roads) > len(calls):
            own = self.model.of_calls(self.warm.given)[roads.call]
            given = self.model.roads_of(self.warm.timetable.paths).way[roads.call]
            roads.detour[own] = _OFF_THE_GIVEN_TRACK * (roads.way != given)[own]

    @abstractmethod
    def _run_alone(self) -> tuple[Timetable, Floats]:
        """Each train as it would run with no other planned train, and the least that it can cost."""

    @abstractmethod
    def first_timetable(self, budget: Budget) -> tuple[Timetable, Timetable | None]:
        """The given trains that still fit with the others added one by one, and those given alone."""

    @abstractmethod
    def sound(self, timetable: Timetable) -> Timetable:
        """Less the trains that conflict. Each path must be one that its train may take."""

    @abstractmethod
    def polished(self, timetable: Timetable) -> Timetable:
        """As a planner would hand it in, at no higher cost."""

    @abstractmethod
    def attempts(self, timetable: Timetable) -> tuple[Timetable, Flags]:
        """For the trains that are out: paths that show what is in the way, and which may be free."""

    @cached_property
    def objective_step(self) -> float:
        """Every objective is a multiple of it, or it is 0."""
        model, rates, dues = self.model, self.traffic.rates, self.traffic.dues
        late = dues.late_rate, dues.late_rate * (dues.arrival % 1), dues.late_rate * (dues.departure % 1)
        parts = rates.travel, rates.delay, rates.stop, *late, model.base_costs, model.drop_costs
        joint = model.ledger.fleets.cost, np.maximum(self.traffic.links.miss_cost, 0)
        return objective_step_of(np.unique(np.concatenate((*parts, *joint))))

    def lone_bound(self) -> float:
        """The cost if no planned train were in another's way."""
        return math.fsum(np.minimum(self.least_costs, self.drop_costs)) + self.sets_floor

    def dearest_cost(self) -> float:
        """No timetable costs more, sets and missed links aside."""
        return math.fsum(np.maximum(self.model.base_costs + self.ceiling, self.model.drop_costs))

    def durations(self) -> Ints:
        """Of each train's journey when it runs alone."""
        trains, paths = self.traffic.trains, self.alone.paths
        return (paths.arrives[trains.end_call - 1] - paths.leaves[trains.first_call]).astype(np.int64)

    def start_times(self, paths: Table[Timing]) -> Floats:
        """A time for each train, close to those of the trains that it follows and leads."""
        calls = self.traffic.calls
        runs = np.flatnonzero((calls.way != NO_WAY) & self.model.of_calls(self.possible))
        return time_of_day(calls.train[runs], calls.way[runs], paths.leaves[runs], len(self.possible))

    def distances(self, centre: int, own_times: Ints, times: Ints) -> Floats:
        """How close in time each train comes to this one on any track. Both arrays hold each call's
        departure.

        A linked train is at 0, the train itself at -1, and one that it never meets at infinity.
        """
        traffic, own = self.traffic, self.model.rows(centre)
        # A last call is on no track.
        tracks = np.append(traffic.ways.track, -1)[traffic.calls.way]
        passing = np.full(len(traffic.ways) + 1, np.nan)
        passing[tracks[own][:-1]] = own_times[own][:-1]
        apart = abs(times - passing[tracks])
        if traffic.period:
            apart = np.minimum(apart % traffic.period, -apart % traffic.period)
        gaps, pairs = np.fmin.reduceat(apart, traffic.trains.first_call), traffic.links.trains
        gaps[pairs[(pairs == centre).any(axis=1) & (pairs != NOBODY).all(axis=1)]] = 0
        gaps[centre] = -1
        return np.where(np.isnan(gaps) | ~self.possible, np.inf, gaps)

    def _paces(self) -> Floats:
        """Each train's journey time, as a share of what trains usually take over its sections."""
        calls, leaves = self.traffic.calls, self.alone.paths.leaves
        runs = np.flatnonzero(calls.way != NO_WAY)
        ways, steps = calls.way[runs], leaves[runs + 1] - leaves[runs]
        usual = np.bincount(ways, steps) / np.maximum(np.bincount(ways), 1)
        usual_journeys = np.bincount(calls.train[runs], usual[ways], len(self.possible))
        return self.durations() / np.maximum(usual_journeys, 1)

    @cached_property
    def by_departure(self) -> Ints:
        """The trains that can run, in the order of the day, and linked ones together.

        Where delay is free, a train has no place in the day yet. Train sets come first then, as they have the
        least choice, and fast trains, which fit only among each other.
        """
        traffic, is_alone = self.traffic, (self.traffic.trains.turns < 0).all(axis=1)
        is_timed = traffic.rates.delay > 0
        times = np.where(is_timed, self.start_times(self.alone.paths), self._paces() + is_alone)
        runnable = np.flatnonzero(self.possible)
        ordered = runnable[np.argsort(times[runnable], kind="stable")]
        return np.array(in_linked_order(ordered.tolist(), traffic.links), np.int64)


def usual_headway(traffic: Traffic) -> float:
    """The usual steps between two trains. Where one waits for another to clear a track, that takes longer."""
    runs, behind = traffic.calls[traffic.calls.way != NO_WAY], traffic.separations.behind
    firsts = traffic.ways.first_separation
    headways = behind[firsts][:, [ENTRY, EXIT], [ENTRY, EXIT]].mean(axis=(1, 2, 3))
    clearing = np.maximum.reduceat(traffic.separations.ahead[:, ENTRY, EXIT].max(axis=(1, 2)), firsts)
    return float(np.maximum(headways[runs.way], runs.run + clearing[runs.way]).mean()) if len(runs) else 1.0


def _usual_rate(traffic: Traffic) -> float:
    """What a step of lateness costs. It is partly made up before the due times further on."""
    late = np.bincount(traffic.calls.train, traffic.dues.late_rate) / 2
    rates = np.maximum(traffic.rates.travel, traffic.rates.delay) + late
    return float(rates.mean()) if rates.any() else traffic.step_s / 60


def _dearest_excess(traffic: Traffic) -> Floats:
    """For each train, a cost above its base that no path of it passes."""
    calls, trains, dues, rates = traffic.calls, traffic.trains, traffic.dues, traffic.rates
    owners, is_optional = calls.train, calls.stopping == MAY

    def total(by_call: np.ndarray) -> Floats:
        return np.bincount(owners, by_call, len(trains)).astype(np.float64)

    dwells = calls.max_dwell * (calls.stopping != NEVER) - calls.min_dwell * (calls.stopping == MUST)
    extras = is_optional * (trains.start_extra + trains.stop_extra)[owners]
    extras += np.maximum.reduceat(traffic.roads.extra, calls.first_road)
    steps = total(dwells + extras + calls.slack * (calls.way != NO_WAY))
    delay = (calls.latest_departure - calls.earliest_departure)[trains.first_call]
    late = np.maximum(calls.latest_arrival - dues.arrival, 0)
    late += np.maximum(calls.latest_departure - dues.departure, 0)
    of_calls = rates.stop * total(is_optional) + total(dues.late_rate * late)
    return rates.travel * steps + rates.delay * delay + of_calls
