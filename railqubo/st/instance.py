"""What every method knows of an ST problem before it searches: how each train would run alone."""

import math
from functools import cached_property

import numpy as np

from railqubo.infrastructure.tables import time_of_day
from railqubo.jit.arrays import Floats, Ints, Singles
from railqubo.search.objective_step import objective_step_of
from railqubo.st.compiler import StModel
from railqubo.st.kernels.chain_state import TrainCosts
from railqubo.st.link_table import feeders, in_linked_order
from railqubo.st.obstacles import closed_cells
from railqubo.st.scheduler import Scheduler, Timetable, costs_of
from railqubo.st.space_time import (
    ARRIVES,
    CLEAR,
    DELAY,
    DUE_ARRIVAL,
    DUE_DEPARTURE,
    EARLIEST_DEPARTURE,
    END_CALL,
    FIRST_CALL,
    HEADWAYS,
    IS_SINGLE,
    LATE_RATE,
    LATEST_ARRIVAL,
    LATEST_DEPARTURE,
    LEAST_S,
    LEAVES,
    LINK_TRAIN,
    MAX_DWELL,
    MAY,
    MIN_DWELL,
    MUST,
    NEVER,
    ONE_AT_A_TIME,
    RUN,
    SECTION,
    SLACK,
    START_EXTRA,
    STOP,
    STOP_EXTRA,
    STOPPING,
    TRAIN,
    TRAVEL,
    TURN_IN,
    TURN_OUT,
    SpaceTime,
)
from railqubo.st.warm_start import given_lines, warm_timetable

# On a finer grid, looking through whole windows takes longer than it is worth.
_COARSE_STEP_S = 10


class Instance:
    def __init__(self, model: StModel) -> None:
        self.model, self.network = model, model.network
        network = model.network
        headway = _usual_headway(network)
        self.unit = _usual_rate(network) * headway / 4
        """What a quarter of a headway of lateness costs. Temperatures and prices are multiples of it."""
        self.ceiling = _dearest_excess(network)
        scheduler = self.new_scheduler()
        self.alone = self._route_alone(scheduler)
        self.possible = self.alone.placed
        """The trains that have a path past the fixed trains and the maintenance windows."""
        runnable = np.flatnonzero(self.possible)
        self.least_costs = np.full(len(self.ceiling), np.inf)
        """The cost of each train's best path when it is alone."""
        self.least_costs[runnable] = costs_of(model, runnable, self.alone.paths)
        self.drop_costs = np.where(model.required, np.inf, model.drop_costs)
        least = np.minimum(self.least_costs, self.drop_costs)
        origins, ends = network.trains[:, FIRST_CALL], network.trains[:, END_CALL] - 1
        duration = (self.alone.paths[ends, ARRIVES] - self.alone.paths[origins, LEAVES]).astype(np.int64)
        self.train_costs = TrainCosts(
            floor=np.where(self.possible, least - model.base_costs, 0.0),
            ceiling=self.ceiling,
            dropping=model.drop_costs - model.base_costs,
            required=model.required,
            duration=duration,
            last_start=self._last_starts(scheduler, duration),
            headway=headway,
            unit=self.unit,
        )
        late_rates = network.dues[:, LATE_RATE]
        late_parts = late_rates[:, None] * (network.dues[:, [DUE_ARRIVAL, DUE_DEPARTURE]] % 1)
        parts = network.rates.ravel(), late_rates, late_parts.ravel(), model.base_costs, model.drop_costs
        self.objective_step = objective_step_of(np.unique(np.concatenate(parts)))
        """Every objective is a multiple of it, or it is 0."""
        self.shortage = 2 * _usual_stop_cost(network) + self.unit
        """A price for a missing stop that usually outweighs making it."""
        given = model.problem.warm_start.trains if model.problem.warm_start else None
        self.warm_lines = given_lines(model, given or [])
        self.warm = warm_timetable(model, self.warm_lines, self.alone.paths) if given else None
        """The trains of the warm start that could still run as they did, each taken alone."""

    def _route_alone(self, scheduler: Scheduler) -> Timetable:
        network = self.network
        costs, paths = scheduler.route(scheduler.everyone, 1.001 * self.ceiling + self.unit)
        # With every rate at zero, float32 is exact, so "no path" is a proof.
        scheduler.network = network._replace(rates=0 * network.rates, dues=0 * network.dues)
        unpriced, other_paths = scheduler.route(
            np.flatnonzero(np.isinf(costs)), np.full(len(costs), 0.5), 1.0
        )
        return Timetable(paths + other_paths, np.isfinite(costs) | np.isfinite(unpriced))

    def _last_starts(self, scheduler: Scheduler, duration: Ints) -> Ints:
        """Found by bisection for the trains that may use all of their window, and carried back over turns."""
        network, origins = self.network, self.network.calls[self.network.trains[:, FIRST_CALL]]
        low, high = origins[:, [EARLIEST_DEPARTURE, LATEST_DEPARTURE]].T.astype(np.int64)
        is_obstructed = (
            bool(self.model.fixed or self.model.railway.maintenance) and network.step_s >= _COARSE_STEP_S
        )
        is_searched = (
            is_obstructed
            & self.possible
            & ((network.rates[:, DELAY] == 0) | (network.trains[:, TURN_IN] >= 0))
        )
        while len(trains := np.flatnonzero(is_searched & (low < high))):
            middle = (low + high + 1) // 2
            found = np.isfinite(scheduler.route(trains, np.full(len(low), 0.5), 1.0, firsts=middle)[0])
            low, high = (
                np.where(found, middle, low),
                np.where(is_searched & (low < high) & ~found, middle - 1, high),
            )
        turns = {} if network.period else feeders(network.links)
        for train in reversed(in_linked_order(range(len(high)), network.links)):
            if (
                train in turns
                and self.possible[train]
                and (feeder := network.links[turns[train], LINK_TRAIN]) >= 0
            ):
                ready = duration[feeder] - (-network.links[turns[train], LEAST_S] // network.step_s)
                high[feeder] = min(high[feeder], high[train] - ready)
        return np.ascontiguousarray(high)

    def new_scheduler(self, seed: int = 0) -> Scheduler:
        return Scheduler(self.model, closed_cells(self.model), self.unit, seed)

    @cached_property
    def closed(self) -> Singles:
        """The cells without planned trains, for reading only."""
        return closed_cells(self.model)

    def lone_bound(self) -> float:
        """The cost if no planned train were in another's way."""
        return math.fsum(np.minimum(self.least_costs, self.drop_costs))

    def dearest_cost(self) -> float:
        """No timetable costs more."""
        return math.fsum(np.maximum(self.model.base_costs + self.ceiling, self.model.drop_costs))

    def worthwhile(self) -> Floats:
        """For each train, the excess up to which running it beats leaving it out."""
        dropping = (self.drop_costs - self.model.base_costs) * (1 - 1e-5)
        return np.minimum(1.001 * self.ceiling + self.unit, dropping)

    def start_times(self, timetable: Timetable) -> Floats:
        """A time for each train, close to those of the trains that it follows and leads."""
        calls = self.network.calls
        runs = np.flatnonzero((calls[:, SECTION] >= 0) & self.model.of_calls(self.possible))
        departures = timetable.paths[runs, LEAVES].astype(np.int64)
        trains, sections = calls[runs][:, [TRAIN, SECTION]].T.astype(np.int64)
        return time_of_day(trains, sections, departures, len(self.possible))

    def _paces(self) -> Floats:
        """Each train's journey time, as a share of what trains usually take over its sections."""
        calls, paths = self.network.calls, self.alone.paths
        runs = np.flatnonzero(calls[:, SECTION] >= 0)
        ways, steps = calls[runs, SECTION], paths[runs + 1, LEAVES] - paths[runs, LEAVES]
        usual = np.bincount(ways, steps) / np.maximum(np.bincount(ways), 1)
        return self.train_costs.duration / np.maximum(
            np.bincount(calls[runs, TRAIN], usual[ways], len(self.possible)), 1
        )

    @cached_property
    def by_departure(self) -> Ints:
        """The trains that can run, in the order of the day, and linked ones together.

        Where delay is free, a train has no place in the day yet. Train sets come first then, as they have the
        least choice, and fast trains, which fit only among each other.
        """
        is_alone = (self.network.trains[:, [TURN_IN, TURN_OUT]] < 0).all(axis=1)
        times = np.where(
            self.network.rates[:, DELAY] > 0, self.start_times(self.alone), self._paces() + is_alone
        )
        runnable = np.flatnonzero(self.possible)
        ordered = runnable[np.argsort(times[runnable], kind="stable")]
        return np.array(in_linked_order(ordered.tolist(), self.network.links), np.int64)


def _usual_headway(network: SpaceTime) -> float:
    """On a track that holds one train, that is the time to clear it."""
    runs = network.calls[network.calls[:, SECTION] >= 0]
    sections = network.sections[runs[:, SECTION]]
    is_exclusive = sections[:, IS_SINGLE] | sections[:, ONE_AT_A_TIME]
    apart = np.maximum(
        sections[:, HEADWAYS:].mean(axis=1), is_exclusive * (runs[:, RUN] + sections[:, CLEAR])
    )
    return float(apart.mean()) if len(runs) else 1.0


def _usual_rate(network: SpaceTime) -> float:
    """What a step of lateness costs. It is partly made up before the due times further on."""
    late = np.bincount(network.calls[:, TRAIN], network.dues[:, LATE_RATE]) / 2
    rates = network.rates[:, [TRAVEL, DELAY]].max(axis=1) + late
    return float(rates.mean()) if rates.any() else network.step_s / 60


def _dearest_excess(network: SpaceTime) -> Floats:
    """For each train, a cost above its base that no path of it passes."""
    calls, trains, dues = network.calls.astype(np.int64), network.trains, network.dues
    owners, is_optional = calls[:, TRAIN], calls[:, STOPPING] == MAY

    def total(by_call: np.ndarray) -> Floats:
        return np.bincount(owners, by_call, len(trains)).astype(np.float64)

    dwells = calls[:, MAX_DWELL] * (calls[:, STOPPING] != NEVER) - calls[:, MIN_DWELL] * (
        calls[:, STOPPING] == MUST
    )
    extras = is_optional * (trains[owners, START_EXTRA] + trains[owners, STOP_EXTRA])
    steps = total(dwells + extras + trains[owners, SLACK] * (calls[:, SECTION] >= 0))
    origins = calls[trains[:, FIRST_CALL]]
    delay = origins[:, LATEST_DEPARTURE] - origins[:, EARLIEST_DEPARTURE]
    late = np.maximum(calls[:, [LATEST_ARRIVAL, LATEST_DEPARTURE]] - dues[:, [DUE_ARRIVAL, DUE_DEPARTURE]], 0)
    amounts = np.column_stack((steps, delay, total(is_optional)))
    return (network.rates * amounts).sum(axis=1) + total(dues[:, LATE_RATE] * late.sum(axis=1))


def _usual_stop_cost(network: SpaceTime) -> float:
    calls = network.calls[network.calls[:, STOPPING] == MAY]
    if not len(calls):
        return 0.0
    trains, rates = network.trains[calls[:, TRAIN]], network.rates[calls[:, TRAIN]]
    steps = calls[:, MIN_DWELL] + trains[:, START_EXTRA] + trains[:, STOP_EXTRA]
    return float((rates[:, TRAVEL] * steps + rates[:, STOP]).mean())
