"""Chains that anneal over whole paths."""

import math

import numpy as np

from railqubo.jit.arrays import Ints
from railqubo.jit.records import new_record, new_table
from railqubo.search.annealer import ChainSetup
from railqubo.search.incumbent import Rank
from railqubo.st.grid.instance import GridInstance
from railqubo.st.methods.paths.kernels.anneal import anneal_paths
from railqubo.st.methods.paths.kernels.chain_state import (
    Booking,
    ChainState,
    ChainTally,
    Touched,
    TrainCosts,
    Walk,
)
from railqubo.st.methods.paths.kernels.lifting import MOST_MOVED
from railqubo.st.traffic import Timetable, Timing

# Some milliseconds: longer calls delay a cancel, and shorter ones spend their time in Python.
_WORK_PER_CALL = 1_000_000
# Temperatures in units of cost. Hotter wastes moves and colder freezes early. Tuned on Beijing–Shanghai days.
_HOT, _COLD = 12.0, 0.6
# Enough to rearrange neighbours, and too little to undo which trains give way.
_WARM = 6.0
# What a required train that is out costs at first, in units.
_FIRST_ABSENCE = 500
_FIRST_FLEET_PRICE = 100
# Sets are saved only near full heat, so a run with fleets begins above it and passes through more slowly.
_HOTTER_WITH_SETS = 2.5
# At full heat a set that is needed for a moment costs next to nothing. Its true cost returns with cooling.
_RELIEF_FALL = 0.2


def _train_costs(instance: GridInstance) -> TrainCosts:
    model = instance.model
    return TrainCosts(
        floor=instance.floors,
        ceiling=instance.ceiling,
        dropping=instance.network.trains.dropping.copy(),
        required=model.required,
        duration=instance.durations(),
        last_start=instance.last_starts,
        headway=instance.headway,
        unit=instance.unit,
        fleet_price=_FIRST_FLEET_PRICE * instance.unit
        + model.drop_costs[model.ledger.depot_of[:, 0] >= 0].sum(),
        fault_weight=model.fault_weight,
    )


class PathChain:
    def __init__(self, instance: GridInstance, seed: int, layout: Timetable | None = None) -> None:
        """A run without a start of its own begins from `layout`, or else from greedy routing."""
        self._instance, self._seed, self.scheduler = instance, seed, instance.new_scheduler()
        self._layout, self._costs = layout, _train_costs(instance)
        self._hottest = _temperatures(instance, _HOT)[0]
        self.state = self._new_state()

    def _new_state(self) -> ChainState:
        instance, occupancy, costs = self._instance, self.scheduler.occupancy, self._costs
        most = MOST_MOVED + int(np.count_nonzero(instance.network.trains.service >= 0))
        self.scheduler.ledger.tally.price = costs.fleet_price
        return ChainState(
            movable=instance.by_departure,
            may_move=instance.possible,
            stations=np.flatnonzero(instance.network.needed),
            needed=instance.network.needed.copy(),
            absence=np.where(costs.required, costs.floor + _FIRST_ABSENCE * costs.unit, costs.dropping),
            shortage=np.full(len(occupancy.served), instance.shortage),
            touched=new_table(Touched, most),
            slots=np.zeros(len(occupancy.placed), np.int64),
            saved=new_table(Timing, (most, len(self.scheduler.router.path))),
            pending=np.zeros(most, np.int64),
            together=self.scheduler.nobody.copy(),
            tally=new_record(ChainTally, best_cost=math.inf, best_faults=2**60),
            booked=new_table(Booking, len(occupancy.placed)),
            changed=np.zeros(len(occupancy.placed), np.int64),
            best_paths=occupancy.paths.copy(),
            best_placed=occupancy.placed.copy(),
        )

    def restart(self, run: int, start: Timetable | None) -> None:
        instance, scheduler, required = self._instance, self.scheduler, self._instance.model.required
        scheduler.seed(self._seed, run)
        scheduler.lift(scheduler.everyone)
        # A train that is out looks for neighbours around its last path.
        scheduler.occupancy.paths[:] = instance.alone.paths
        if start := start or self._layout:
            scheduler.adopt(start, required)
        scheduler.insert(instance.by_departure, instance.worthwhile(), 0.0, awaited=required)
        # Where delay is free, nothing would bring back a train that leaves too late for its train set.
        leaves = scheduler.occupancy.paths.leaves[instance.network.trains.first_call]
        is_late = (leaves > instance.last_starts) & (instance.network.rates.delay == 0)
        scheduler.lift(np.flatnonzero(is_late & ~required))
        scheduler.settle(required)
        self.state = self._new_state()

    def advance(self, temperature: float, iterations: int) -> int:
        scheduler, moves = self.scheduler, iterations if len(self.state.movable) else 0
        walk = Walk(
            scheduler.network,
            scheduler.occupancy,
            scheduler.router,
            self._costs,
            self.state,
            scheduler.ledger,
        )
        scheduler.ledger.tally.share = min(temperature / self._hottest, 1) ** _RELIEF_FALL
        return anneal_paths(walk, temperature, moves, _WORK_PER_CALL) or iterations

    def best_rank(self) -> Rank:
        return Rank(int(self.state.tally.best_faults), float(self.state.tally.best_cost))

    def best(self) -> tuple[Timetable, Rank]:
        timetable = Timetable(self.state.best_paths.copy(), self.state.best_placed.copy())
        return timetable, self._instance.model.rank(timetable)


def _moved_together(instance: GridInstance) -> Ints:
    """For each train, how many trains a move of it usually moves."""
    services = instance.network.services
    return np.append(services.end_train - services.first_train, 1)[instance.network.trains.service]


def _temperatures(instance: GridInstance, hot: float) -> tuple[float, float]:
    sizes = _moved_together(instance) if len(instance.possible) else np.ones(1)
    return hot * instance.unit * float(sizes.mean()), _COLD * instance.unit * float(sizes.min())


def chain_setup(instance: GridInstance, seed: int, layout: Timetable | None = None) -> ChainSetup:
    hot, cold = _temperatures(instance, _WARM if layout else _HOT)
    if instance.model.ledger.fleets.cost.any() and not len(instance.network.services):
        hot *= _HOTTER_WITH_SETS
    return ChainSetup(
        method="simulated annealing over whole paths",
        initial_temperature=hot,
        min_temperature=cold,
        first_iterations=max(2, round((1 / _moved_together(instance)).sum()) // 16),
        new_chain=lambda: PathChain(instance, seed, layout),
    )


def short_anneal(instance: GridInstance, seed: int) -> tuple[Timetable, Rank]:
    """A few milliseconds for each train, the same on every machine."""
    chain = PathChain(instance, seed)
    chain.restart(0, None)
    for temperature in np.geomspace(_HOT, _COLD, 40) * instance.unit:
        chain.advance(temperature, 100 + 10 * len(instance.possible))
    return chain.best()
