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
from railqubo.jit.lists import grouped
from railqubo.packing.ising_machine import Machine, Sampler
from railqubo.packing.kernels.independent_set import Packing
from railqubo.packing.qubo import graph_of
from railqubo.qubo.samplers import sample_cim
from railqubo.search.budget import Budget, StopReason
from railqubo.search.incumbent import Incumbent, Origin
from railqubo.search.parallel import side_by_side
from railqubo.search.search import Search
from railqubo.solution import RawSample
from railqubo.st.instance import Instance
from railqubo.st.kernels.insertion import mark_conflicts
from railqubo.st.kernels.occupancy import DESTINATION, LEAVES, MAY, MUST, ORIGIN, STANDS
from railqubo.st.scheduler import Timetable, costs_of

_METHOD = "a simulated coherent Ising machine choosing among generated paths, after a greedy start"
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
    packing: Packing


class PoolSearch:
    def __init__(self, search: Search, instance: Instance, sampler: Sampler = sample_cim) -> None:
        self._search, self._instance, self._machine = search, instance, Machine(search, _METHOD, sampler)
        self._scheduler, self._random = (
            instance.new_scheduler(search.seed),
            np.random.default_rng(search.seed),
        )
        self._limits, self._shortage = instance.worthwhile(), instance.shortage

    def run(self, start: Timetable, budget: Budget) -> StopReason:
        search, scheduler, improved_at = self._search, self._scheduler.adopt(start), 0
        plain = self._shortage
        for step in itertools.count(0, search.threads):
            pools = [self.generate() for _ in range(search.threads)]
            tasks = [
                partial(self._machine.pick, pool.packing, step + thread) for thread, pool in enumerate(pools)
            ]
            for (lifted, trains, paths, _), pick in zip(pools, side_by_side(tasks, budget), strict=True):
                if self._try(lifted, trains[pick.variables], paths[pick.variables], pick.origin):
                    improved_at = step
            # A stop that stays missing must be worth more than it seemed.
            factor = 1.1 if (scheduler.occupancy.served < scheduler.network.needed).any() else 0.9
            self._shortage = float(np.clip(factor * self._shortage, plain, 50 * plain))
            if reason := search.over():
                return reason
            if step - improved_at > _FRUITLESS_STEPS + _FRUITLESS_STEPS_PER_TRAIN * len(scheduler.everyone):
                break
        return "converged"

    def _try(self, lifted: Ints, trains: Ints, paths: Indices, origin: Origin) -> bool:
        """Put the picked paths in place of the lifted trains', if that is no worse. Returns whether it is
        better.
        """
        scheduler = self._scheduler
        before, old, picked = scheduler.timetable(), scheduler.rank(), scheduler.timetable()
        picked.placed[lifted] = False
        picked.placed[trains], picked.paths[trains] = True, paths
        scheduler.adopt(picked)
        if origin.raw_sample and not scheduler.occupancy.placed[trains].all():
            origin = replace(origin, raw_sample=RawSample(energy=origin.raw_sample.energy, feasible=False))
        scheduler.insert(lifted, self._limits, self._shortage)
        new = scheduler.rank()
        if new > old:
            scheduler.adopt(before)
        elif new < old or np.isin(np.flatnonzero(scheduler.occupancy.placed), trains).all():
            # An equal timetable is the machine's only if it picked every path.
            self._search.update_incumbent(Incumbent(scheduler.timetable(), new, origin, picked))
        return new < old

    def _neighbours(self) -> Ints:
        """A train, by preference one that is out, and those that run closest to it."""
        instance, occupancy, random = self._instance, self._scheduler.occupancy, self._random
        out = np.flatnonzero(instance.possible & ~occupancy.placed)
        centre = random.choice(
            out if len(out) and random.random() < 0.3 else np.flatnonzero(instance.possible)
        )
        times = np.where(
            occupancy.placed[:, None], occupancy.paths[:, LEAVES], instance.alone.paths[:, LEAVES]
        )
        wishes, sections = instance.network.trains, np.arange(times.shape[1])
        on_way = (
            (wishes[:, [ORIGIN]] <= sections)
            & (sections < wishes[:, [DESTINATION]])
            & instance.possible[:, None]
        )
        gaps = np.where(on_way & on_way[centre], abs(times - times[centre]), np.inf).min(axis=1)
        nearest = np.argsort(gaps * random.uniform(1, 3, len(gaps)))[: random.integers(*_TRAINS)]
        return nearest[np.isfinite(gaps[nearest])]

    def _duties(self, lifted: Ints, before: Timetable) -> Flags:
        """Which lifted train makes each stop that a station needs: mostly the one that made it before."""
        network, random = self._instance.network, self._random
        rules = network.stopping[lifted]
        short = network.needed - self._scheduler.occupancy.served - (rules == MUST).sum(axis=0)
        habit = before.paths[lifted, STANDS] * before.placed[lifted, None] * (random.random(len(short)) > 0.1)
        keenness = np.where(rules == MAY, habit + random.random(rules.shape), -1)
        duties = np.zeros(network.stopping.shape, np.bool_)
        duties[lifted] = (rules == MAY) & ((-keenness).argsort(axis=0).argsort(axis=0) < short)
        return duties

    def _gains(self, cheapest: Floats) -> Floats:
        """What running each train saves. A required one outweighs all optional ones together."""
        model = self._instance.model
        gains = np.where(model.required, 0, np.maximum(model.drop_costs - cheapest, 0))
        return np.where(model.required, 1.25 * gains.sum() + self._instance.unit, gains)

    def generate(self) -> PathPool:
        scheduler, before, lifted = self._scheduler, self._scheduler.timetable(), self._neighbours()
        scheduler.lift(lifted)
        duties = self._duties(lifted, before)
        trains, paths = self._route_in_random_orders(lifted, before, duties)
        conflicts = np.zeros((len(trains), len(trains)), np.bool_)
        mark_conflicts(scheduler.network, scheduler.occupancy, trains, paths, conflicts)
        scheduler.adopt(before)
        weights = self._weights(trains, paths, duties, is_train_out=not before.placed[lifted].all())
        graph = graph_of(grouped(len(trains), *np.nonzero(conflicts)))
        no_limits = grouped(0, [], []), grouped(len(trains), [], []), np.zeros(0, np.int64)
        return PathPool(lifted, trains, paths, Packing(weights, graph, *no_limits))

    def _route_in_random_orders(self, lifted: Ints, before: Timetable, duties: Flags) -> tuple[Ints, Indices]:
        """The distinct paths that the lifted trains had or find, each with its train."""
        scheduler, occupancy, random = self._scheduler, self._scheduler.occupancy, self._random
        found = {(train, before.paths[train].tobytes()) for train in lifted[before.placed[lifted]].tolist()}
        for _ in range(_ORDERS):
            noise = _NOISE * self._instance.unit * random.random() ** 3
            scheduler.insert(random.permutation(lifted), self._limits, self._shortage, duties, noise)
            placed = lifted[occupancy.placed[lifted]].tolist()
            found |= {(train, occupancy.paths[train].tobytes()) for train in placed}
            scheduler.lift(lifted)
        ordered = sorted(found)
        paths = np.frombuffer(bytearray().join(path for _, path in ordered), np.int32)
        return np.array([train for train, _ in ordered], np.int64), paths.reshape(-1, *before.paths.shape[1:])

    def _weights(self, trains: Ints, paths: Indices, duties: Flags, is_train_out: bool) -> Floats:
        """What picking each path is worth."""
        instance = self._instance
        missed_stops = (duties[trains] > paths[:, STANDS]).sum(axis=1)
        costs = costs_of(instance.model, trains, paths) + self._shortage * missed_stops
        cheapest = np.full(len(instance.possible), np.inf)
        np.minimum.at(cheapest, trains, costs)
        # A weight near the true cost of dropping a train would drown the differences between its paths.
        extra = costs - cheapest[trains]
        weights = 1.5 * extra.max(initial=0) + instance.unit - extra
        # Where a train is left out, half of the pools carry that cost all the same, to settle who runs.
        if is_train_out and self._random.random() < 0.5:
            weights += self._gains(cheapest)[trains]
        return weights
