"""Paths for an Ising machine to choose from, for a few neighbouring trains at a time.

Short random walks lead away from the timetable, by the annealer's moves at one heat. They never cool, and
where they end is thrown away: only their paths are kept. Picking one for each train, with no two in conflict,
is a KP-QUBO.
"""

import math
from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np

from railqubo.jit.arrays import Flags, Floats, Ints
from railqubo.jit.lists import grouped, ranges, starts_of
from railqubo.jit.records import Table, new_table
from railqubo.packing.ising_machine import Meaning
from railqubo.packing.kernels.independent_set import Packing
from railqubo.packing.qubo import graph_of
from railqubo.problem.times import to_text
from railqubo.search.budget import Budget
from railqubo.st.grid.instance import GridInstance
from railqubo.st.grid.kernels.insertion import mark_conflicts
from railqubo.st.joint.counting import score_timetable
from railqubo.st.methods.paths.annealer import PathChain
from railqubo.st.traffic import MAY, MUST, Timetable, Timing

# Set by hand, on days of 30 to 320 trains. Walks begin at so many neighbours, and a pool holds so many paths.
_TRAINS, _MOST_PATHS, _MOST_WALKS = (5, 16), 100, 5
# In units of cost. Colder walks find little, and hotter ones fill the pool with poor paths.
_HEAT = (3.0, 5.0)
# A walk has the first number of moves, and more for each pool that has brought nothing.
_MOVES, _MOVES_PER_FRUITLESS_POOL, _MOST_MOVES = 170, 2, 400


class Urgency(NamedTuple):
    """What the search has learnt from the pools so far."""

    shortage: float
    """The price of a missing stop."""
    absence: Floats
    """For each train, what is added to its drop cost because it has been out."""
    fruitless: int
    """Pools since the last gain."""


class PathPool(NamedTuple):
    lifted: Ints
    trains: Ints
    """Variable by variable: one train, or those of a service."""
    starts: Ints
    """Where each variable's trains begin, and then where the last one's end."""
    paths: Table[Table[Timing]]
    """A block for each of `trains`, as long as the longest route."""
    packing: Packing
    meaning: Callable[[], Meaning]


Choice = tuple[tuple[int, bytes], ...]
"""Trains, each with a path."""
Walk = tuple[set[Choice], set[Choice]]
"""The paths that it left, and those that it ended on."""


class PathGenerator:
    """Each thread needs its own."""

    def __init__(self, instance: GridInstance, seed: int, number: int, spins: int | None) -> None:
        self._instance, self._model, self._required = instance, instance.model, instance.model.required
        self._chain, self._random = PathChain(instance, seed), np.random.default_rng((seed, number))
        self._chain.scheduler.seed(seed, number)
        self._chain.scheduler.occupancy.paths[:] = instance.alone.paths
        self._plain_absence = self._chain.state.absence.copy()
        self._most_paths = min(spins or _MOST_PATHS, _MOST_PATHS)
        self.is_cramped, self.has_fitted = False, False
        """Whether the paths of a walk have ever been too many for a pool, and ever few enough."""
        self._rows = [instance.model.rows(train) for train in range(len(instance.possible))]
        self._groups = [range(train, train + 1) for train in range(len(instance.possible))]
        for first, end, *_ in np.asarray(instance.network.services).tolist():
            self._groups[first:end] = [range(first, end)] * (end - first)
        self._size = float(np.mean([len(group) for group in self._groups] or 1))

    def pool(self, timetable: Timetable, urgency: Urgency, budget: Budget) -> PathPool:
        self._chain.state.absence[:] = self._plain_absence + urgency.absence
        scheduler = self._chain.scheduler.adopt(timetable, self._required)
        block = self._chain.scheduler.router.path
        moves = min(_MOVES + _MOVES_PER_FRUITLESS_POOL * urgency.fruitless, _MOST_MOVES)
        distinct, walks = self._walk(timetable, moves, budget)
        found = sorted(distinct)
        # Half of the time, the stops that stations need are shared out as the last walk left them.
        habits = scheduler.timetable() if self._random.random() < 0.5 else timetable
        trains = np.array([train for choice in found for train, _ in choice], np.int64)
        paths, starts = new_table(Timing, (len(trains), len(block))), starts_of(list(map(len, found)))
        for slot, (_, path) in enumerate(entry for choice in found for entry in choice):
            own = np.frombuffer(path, np.asarray(block).dtype)
            paths[slot, : len(own)] = own
        lifted = np.unique(trains)
        scheduler.adopt(timetable, self._required).lift(lifted)
        conflicts, owners = (
            np.zeros((len(found), len(found)), np.bool_),
            np.repeat(np.arange(len(found)), np.diff(starts)),
        )
        mark_conflicts(scheduler.network, scheduler.occupancy, starts, trains, paths, conflicts)
        costs = self._costs(trains, paths, self._duties(lifted, habits), urgency.shortage)
        if self._model.has_joint_costs:
            costs += (self._joint_costs(found, habits) / np.diff(starts))[owners]
        is_train_out = not timetable.placed[lifted].all()
        weights = self._weights(trains, costs, urgency.absence, is_train_out)
        weights = np.bincount(owners, weights, len(found)).astype(np.float64)
        graph = graph_of(grouped(len(found), *np.nonzero(conflicts)))
        no_limits = grouped(0, [], []), grouped(len(found), [], []), np.zeros(0, np.int64)
        meaning = partial(self._meaning, timetable, found, walks, paths.leaves[starts[:-1], 0])
        return PathPool(lifted, trains, starts, paths, Packing(weights, graph, *no_limits), meaning)

    def _meaning(self, timetable: Timetable, found: list[Choice], walks: list[Walk], leaves: Ints) -> Meaning:
        """A path is named by its first train, its departure, and its place in the pool."""
        firsts, step_s = np.array([choice[0][0] for choice in found]), self._model.traffic.step_s
        names = [
            f"path[{self._model.requests[train].id},{to_text(step_s * step)},{place}]"
            for place, (train, step) in enumerate(zip(firsts.tolist(), leaves.tolist(), strict=True))
        ]
        now = self._paths(timetable, firsts)
        picks = [now, *(now - left | taken for left, taken in walks)]
        start, *ends = (np.flatnonzero([choice in pick for choice in found]) for pick in picks)
        return Meaning(names, start, ends)

    def _walk(self, timetable: Timetable, moves: int, budget: Budget) -> tuple[set[Choice], list[Walk]]:
        """The distinct paths that the moved trains had or found, and the walks that they come from."""
        walks: list[Walk] = []
        chain, neighbours, found = self._chain, self._neighbours(), set[Choice]()
        chain.state = chain.state._replace(movable=neighbours)
        occupancy = chain.scheduler.occupancy
        walked, heat = Timetable(occupancy.paths, occupancy.placed), self._random.uniform(*_HEAT)
        for _ in range(_MOST_WALKS):
            chain.scheduler.adopt(timetable, self._required)
            chain.advance(heat * self._instance.unit * self._size, max(1, int(moves / math.sqrt(self._size))))
            differs = self._model.differ(walked.paths, timetable.paths)
            moved = np.flatnonzero((differs & walked.placed) | (walked.placed != timetable.placed))
            left, taken = self._paths(timetable, moved), self._paths(walked, moved)
            if len(more := found | left | taken) <= self._most_paths:
                walks.append((left, taken))
                found, self.has_fitted = more, self.has_fitted or bool(more)
            elif 2 * len(found) > self._most_paths:
                break
            else:
                # A small machine needs walks that move few trains.
                moves, self.is_cramped = max(moves // 3, 1), True
            if budget.exhausted():
                break
        return found or self._paths(timetable, neighbours[: self._most_paths]), walks

    def _paths(self, timetable: Timetable, trains: Ints) -> set[Choice]:
        """If one train of a service is among them, all its trains are one choice."""
        groups = {self._groups[train] for train in trains.tolist()}
        choices = (
            tuple(
                (train, timetable.paths[self._rows[train]].tobytes())
                for train in group
                if timetable.placed[train]
            )
            for group in groups
        )
        return set(filter(None, choices))

    def _joint_costs(self, choices: list[Choice], around: Timetable) -> Floats:
        """What the sets and missed links would cost with each choice, and the other trains as they are
        `around` it. The QUBO has no term for what choices save only together, but a walk's end shows that.
        """
        scheduler, costs = self._chain.scheduler, np.zeros(len(choices))
        for number, choice in enumerate(choices):
            paths, placed = around.paths.copy(), around.placed.copy()
            placed[list(self._groups[choice[0][0]])] = False
            for train, path in choice:
                paths[self._rows[train]], placed[train] = np.frombuffer(path, np.asarray(paths).dtype), True
            costs[number] = score_timetable(self._model.traffic, scheduler.ledger, paths, placed).energy
        return costs - score_timetable(self._model.traffic, scheduler.ledger, *around).energy

    def _neighbours(self) -> Ints:
        """A train, one that is out or hindered, and those that are linked to it or run closest."""
        instance, occupancy, random = self._instance, self._chain.scheduler.occupancy, self._random
        out = np.flatnonzero(instance.possible & ~occupancy.placed)
        hindered = np.flatnonzero(occupancy.placed & (occupancy.excess > instance.floors + 1e-9))
        if len(out) and (random.random() < 0.3 or not len(hindered)):
            centre = random.choice(out)
        else:
            centre = random.choice(hindered if len(hindered) else np.flatnonzero(instance.possible))
        is_placed = self._model.of_calls(occupancy.placed)
        times = np.where(is_placed, occupancy.paths.leaves, instance.alone.paths.leaves)
        # Half of the time it is among those that run where it would like to.
        own_times = times if random.random() < 0.5 else instance.alone.paths.leaves
        gaps = instance.distances(centre, own_times, times)
        nearest = np.argsort(gaps * random.uniform(1, 3, len(gaps)))[: random.integers(*_TRAINS)]
        return nearest[np.isfinite(gaps[nearest])]

    def _duties(self, lifted: Ints, before: Timetable) -> Flags:
        """At which calls the lifted trains make the stops that stations need: mostly those of before."""
        network, random = self._instance.network, self._random
        firsts, ends = network.trains.first_call[lifted], network.trains.end_call[lifted]
        calls = ranges(firsts, ends - firsts)
        stations, rules = network.calls.station[calls], network.calls.stopping[calls]
        certain = np.bincount(stations[rules == MUST], minlength=len(network.needed))
        short = network.needed - self._chain.scheduler.occupancy.served - certain
        duties = np.zeros(len(network.calls), np.bool_)
        for station in np.flatnonzero(short > 0):
            able = calls[(stations == station) & (rules == MAY)]
            stopped = before.paths.stands[able] * before.placed[network.calls.train[able]]
            habit = stopped * (random.random() > 0.1)
            duties[able[np.argsort(-habit - random.random(len(able)))[: short[station]]]] = True
        return duties

    def _gains(self, cheapest: Floats) -> Floats:
        """What running each train saves. A required one outweighs all optional ones together."""
        gains = np.where(self._required, 0, np.maximum(self._model.drop_costs - cheapest, 0))
        return np.where(self._required, 1.25 * gains.sum() + self._instance.unit, gains)

    def _costs(self, trains: Ints, paths: Table[Table[Timing]], duties: Flags, shortage: float) -> Floats:
        length = paths.shape[1]
        firsts, ends = self._model.rules.first_calls[trains], self._model.rules.first_calls[trains + 1]
        calls = firsts[:, None] + np.arange(length)
        is_missed = (calls < ends[:, None]) * duties.take(calls, mode="clip") > paths.stands
        costs = self._model.costs(trains, paths.reshape(-1), length * np.arange(len(trains)))
        return costs + shortage * is_missed.sum(axis=1)

    def _weights(self, trains: Ints, costs: Floats, absence: Floats, is_train_out: bool) -> Floats:
        """What picking each path is worth.

        A weight near the true cost of dropping a train would drown the differences between its paths. So
        it is only just more than its neighbours are likely to gain without it.
        """
        cheapest, spread = np.full(len(self._required), np.inf), np.zeros(len(self._required))
        np.minimum.at(cheapest, trains, costs)
        extra = costs - cheapest[trains]
        np.maximum.at(spread, trains, extra)
        weights = spread[trains] + spread.max() + self._instance.unit - extra
        # Room for a train that is out costs all the others something. Half of such pools carry the true
        # costs all the same, to settle who runs.
        if is_train_out:
            by_worth = self._random.random() < 0.5
            weights += (self._gains(cheapest) + absence)[trains] if by_worth else spread.sum() / 2
        return weights
