"""The CIM on model ST: it chooses among generated paths, for a few neighbouring trains at a time.

The trains are lifted and routed in many random orders. Their paths form a pool, and picking one for each
train, with no two in conflict, is a KP-QUBO. Only what the machine picks is ever kept.
"""

import itertools
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np

from railqubo.jit.arrays import Flags, Floats, Indices, Ints
from railqubo.jit.lists import grouped, ranges
from railqubo.packing.ising_machine import Machine, Pick
from railqubo.packing.kernels.independent_set import Packing
from railqubo.packing.qubo import graph_of
from railqubo.search.budget import Budget, StopReason
from railqubo.search.incumbent import Incumbent
from railqubo.search.parallel import side_by_side
from railqubo.search.search import Search
from railqubo.solution import RawSample
from railqubo.st.instance import Instance
from railqubo.st.kernels.insertion import mark_conflicts
from railqubo.st.scheduler import Timetable, costs_of
from railqubo.st.space_time import (
    END_CALL,
    FIRST_CALL,
    IS_SINGLE,
    LEAVES,
    LINK_TRAIN,
    MAY,
    MUST,
    SECTION,
    STANDS,
    STATION,
    STOPPING,
    TRAIN,
)

_TASK = "choosing among generated paths, after a greedy start"
# More trains, orders and noise give the machine more to choose from, and fewer turns. Set by hand, for pools
# of about a hundred paths.
_TRAINS, _ORDERS, _NOISE = (4, 12), 24, 6
# The search has converged after this many pools without a gain.
_FRUITLESS_STEPS, _FRUITLESS_STEPS_PER_TRAIN = 100, 30


class PathPool(NamedTuple):
    lifted: Ints
    trains: Ints
    """The train of each variable."""
    paths: Indices
    """A block for each variable, as long as the longest route."""
    packing: Packing


class PoolSearch:
    def __init__(self, search: Search, instance: Instance) -> None:
        self._search, self._instance, self._machine = search, instance, Machine(search, _TASK)
        self._scheduler, self._random = (
            instance.new_scheduler(search.seed),
            np.random.default_rng(search.seed),
        )
        self._limits, self._shortage = instance.worthwhile(), instance.shortage
        self._model, self._required = instance.model, instance.model.required

    def run(self, start: Timetable, budget: Budget) -> StopReason:
        search, scheduler, improved_at = self._search, self._scheduler.adopt(start), 0
        plain = self._shortage
        for step in itertools.count(0, search.threads):
            pools = [self.generate() for _ in range(self._machine.width)]
            tasks = [
                partial(self._machine.pick, pool.packing, step + thread) for thread, pool in enumerate(pools)
            ]
            for (lifted, trains, paths, _), pick in zip(pools, side_by_side(tasks, budget), strict=True):
                if pick and self._try(lifted, trains[pick.variables], paths[pick.variables], pick):
                    improved_at = step
            # A stop that stays missing must be worth more than it seemed.
            factor = 1.1 if (scheduler.occupancy.served < scheduler.network.needed).any() else 0.9
            self._shortage = float(np.clip(factor * self._shortage, plain, 50 * plain))
            if reason := search.over() or self._machine.stop_reason:
                return reason
            if step - improved_at > _FRUITLESS_STEPS + _FRUITLESS_STEPS_PER_TRAIN * len(scheduler.everyone):
                break
        return "converged"

    def _try(self, lifted: Ints, trains: Ints, paths: Indices, pick: Pick) -> bool:
        """Put the picked paths in, if that is no worse. Returns whether it is better."""
        scheduler, origin = self._scheduler, pick.origin
        before, old, picked = scheduler.timetable(), scheduler.rank(), scheduler.timetable()
        picked.placed[lifted] = False
        for train, path in zip(trains.tolist(), paths, strict=True):
            rows = self._model.rows(train)
            picked.placed[train], picked.paths[rows] = True, path[: rows.stop - rows.start]
        scheduler.adopt(picked, self._awaiting(lifted))
        if origin.raw_sample and not scheduler.occupancy.placed[trains].all():
            origin = replace(origin, raw_sample=RawSample(energy=origin.raw_sample.energy, feasible=False))
        is_as_picked = pick.is_feasible and scheduler.occupancy.placed[trains].all()
        unaided = scheduler.rank()
        scheduler.insert(lifted, self._limits, self._shortage, awaited=self._required)
        new = scheduler.rank()
        if is_as_picked and new == unaided:
            self._machine.credit(old, new)
        if new > old:
            scheduler.adopt(before, self._required)
        elif new < old or np.isin(np.flatnonzero(scheduler.occupancy.placed), trains).all():
            # An equal timetable is the machine's only if it picked every path.
            self._search.update_incumbent(Incumbent(scheduler.timetable(), new, origin, picked))
        return new < old

    def _awaiting(self, lifted: Ints) -> Flags:
        awaited = self._required.copy()
        awaited[lifted] = True
        return awaited

    def _neighbours(self) -> Ints:
        """A train, one that is out or hindered, and those that are linked to it or run closest."""
        instance, occupancy, random = self._instance, self._scheduler.occupancy, self._random
        network, calls = instance.network, instance.network.calls
        out = np.flatnonzero(instance.possible & ~occupancy.placed)
        hindered = np.flatnonzero(occupancy.placed & (occupancy.excess > instance.train_costs.floor + 1e-9))
        if len(out) and (random.random() < 0.3 or not len(hindered)):
            centre = random.choice(out)
        else:
            centre = random.choice(hindered if len(hindered) else np.flatnonzero(instance.possible))
        times = np.where(
            self._model.of_calls(occupancy.placed),
            occupancy.paths[:, LEAVES],
            instance.alone.paths[:, LEAVES],
        )
        # Both directions of single track are one place. A last call, on section -1, is at none.
        own, places = (
            self._model.rows(centre),
            calls[:, SECTION] | network.sections[calls[:, SECTION], IS_SINGLE],
        )
        passing = np.full(len(network.sections) + 1, np.nan)
        # Half of the time it is among those that run where it would like to.
        passing[places[own][:-1]] = (times if random.random() < 0.5 else instance.alone.paths[:, LEAVES])[
            own
        ][:-1]
        apart = abs(times - passing[places])
        if network.period:
            apart = np.minimum(apart % network.period, -apart % network.period)
        gaps = np.minimum.reduceat(np.nan_to_num(apart, nan=np.inf), network.trains[:, FIRST_CALL])
        pairs = network.links[:, LINK_TRAIN : LINK_TRAIN + 2]
        partners = pairs[(pairs == centre).any(axis=1) & (pairs >= 0).all(axis=1)]
        gaps[partners], gaps[centre], gaps[~instance.possible] = 0, -1, np.inf
        nearest = np.argsort(gaps * random.uniform(1, 3, len(gaps)))[: random.integers(*_TRAINS)]
        return nearest[np.isfinite(gaps[nearest])]

    def _duties(self, lifted: Ints, before: Timetable) -> Flags:
        """At which calls the lifted trains make the stops that stations need: mostly those of before."""
        network, random = self._instance.network, self._random
        firsts, ends = network.trains[lifted][:, [FIRST_CALL, END_CALL]].T
        calls = ranges(firsts, ends - firsts)
        stations, rules = network.calls[calls][:, [STATION, STOPPING]].T
        short = (
            network.needed
            - self._scheduler.occupancy.served
            - np.bincount(stations[rules == MUST], minlength=len(network.needed))
        )
        duties = np.zeros(len(network.calls), np.bool_)
        for station in np.flatnonzero(short > 0):
            able = calls[(stations == station) & (rules == MAY)]
            habit = (
                before.paths[able, STANDS]
                * before.placed[network.calls[able, TRAIN]]
                * (random.random() > 0.1)
            )
            duties[able[np.argsort(-habit - random.random(len(able)))[: short[station]]]] = True
        return duties

    def _gains(self, cheapest: Floats) -> Floats:
        """What running each train saves. A required one outweighs all optional ones together."""
        gains = np.where(self._required, 0, np.maximum(self._model.drop_costs - cheapest, 0))
        return np.where(self._required, 1.25 * gains.sum() + self._instance.unit, gains)

    def generate(self) -> PathPool:
        scheduler, before, lifted = self._scheduler, self._scheduler.timetable(), self._neighbours()
        scheduler.lift(lifted)
        duties = self._duties(lifted, before)
        trains, paths = self._route_in_random_orders(lifted, before, duties)
        if (spins := self._machine.spins) and len(trains) > spins:
            kept = np.sort(self._random.permutation(len(trains))[:spins])
            trains, paths = trains[kept], paths[kept]
        conflicts = np.zeros((len(trains), len(trains)), np.bool_)
        mark_conflicts(scheduler.network, scheduler.occupancy, trains, paths, conflicts)
        scheduler.adopt(before, self._required)
        weights = self._weights(trains, paths, duties, is_train_out=not before.placed[lifted].all())
        graph = graph_of(grouped(len(trains), *np.nonzero(conflicts)))
        no_limits = grouped(0, [], []), grouped(len(trains), [], []), np.zeros(0, np.int64)
        return PathPool(lifted, trains, paths, Packing(weights, graph, *no_limits))

    def _route_in_random_orders(self, lifted: Ints, before: Timetable, duties: Flags) -> tuple[Ints, Indices]:
        """The distinct paths that the lifted trains had or find, each with its train."""
        scheduler, occupancy, random = self._scheduler, self._scheduler.occupancy, self._random
        rows, awaited = {train: self._model.rows(train) for train in lifted.tolist()}, self._awaiting(lifted)
        found = {(train, before.paths[rows[train]].tobytes()) for train in rows if before.placed[train]}
        for _ in range(_ORDERS):
            noise = _NOISE * self._instance.unit * random.random() ** 3
            scheduler.insert(random.permutation(lifted), self._limits, self._shortage, duties, noise, awaited)
            found |= {
                (train, occupancy.paths[rows[train]].tobytes()) for train in rows if occupancy.placed[train]
            }
            scheduler.lift(lifted)
        ordered, block = sorted(found), scheduler.router.path
        paths = np.frombuffer(
            bytearray().join(path.ljust(block.nbytes, b"\0") for _, path in ordered), np.int32
        )
        return np.array([train for train, _ in ordered], np.int64), paths.reshape(-1, *block.shape)

    def _weights(self, trains: Ints, paths: Indices, duties: Flags, is_train_out: bool) -> Floats:
        """What picking each path is worth."""
        instance, length = self._instance, paths.shape[1]
        firsts, ends = instance.network.trains[trains][:, [FIRST_CALL, END_CALL]].T
        calls = firsts[:, None] + np.arange(length)
        missed_stops = ((calls < ends[:, None]) * duties.take(calls, mode="clip") > paths[:, :, STANDS]).sum(
            axis=1
        )
        costs = costs_of(self._model, trains, paths.reshape(-1, 3), length * np.arange(len(trains)))
        costs += self._shortage * missed_stops
        cheapest = np.full(len(instance.possible), np.inf)
        np.minimum.at(cheapest, trains, costs)
        # A weight near the true cost of dropping a train would drown the differences between its paths.
        extra = costs - cheapest[trains]
        weights = 1.5 * extra.max(initial=0) + instance.unit - extra
        # Where a train is left out, half of the pools carry that cost all the same, to settle who runs.
        if is_train_out and self._random.random() < 0.5:
            weights += self._gains(cheapest)[trains]
        return weights
