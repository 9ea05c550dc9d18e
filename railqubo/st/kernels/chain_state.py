"""What a chain of path annealing remembers: the move under way, its score, its best and its prices."""

from typing import NamedTuple

from railqubo.jit.arrays import Flags, Floats, Indices, Ints
from railqubo.jit.compiler import helper
from railqubo.st.kernels.occupancy import Occupancy, copy_path, path_of
from railqubo.st.space_time import SpaceTime

# Cells of `ChainState.counts`.
TOUCHED, PENDING, CHANGED, SINCE_REPRICING = range(4)
# Cells of `ChainState.score`.
COST, MISSING, BEST_COST, BEST_FAULTS = range(4)
# Once for each sweep through the trains. A faster rise mends a lack sooner, and then freezes the chain.
_PRICE_RISE, _PRICE_FALL = 1.1, 0.995
# What is added to the drop cost of a train that stays out, as a share of it: in each sweep, and at most.
_ADDED_RISE, _MOST_ADDED, _ADDED_FALL = 0.04, 3.0, 0.999


class TrainCosts(NamedTuple):
    """All costs are excesses, as in `Occupancy.excess`."""

    floor: Floats
    """No path of the train, nor leaving it out, costs less."""
    ceiling: Floats
    """No path of the train costs more."""
    dropping: Floats
    """What leaving the train out truly costs."""
    required: Flags
    duration: Ints
    """Of its journey when it runs alone."""
    last_start: Ints
    """To leave later is to leave no path for itself or for the next trains of its train set."""
    headway: float
    """The usual steps between two trains."""
    unit: float
    """The scale of prices and noise."""


class ChainState(NamedTuple):
    movable: Ints
    """The trains that this chain may move, in the order of the day."""
    may_move: Flags
    stations: Ints
    """Those that need stops."""
    needed: Ints
    absence: Floats
    """What the chain pays for each train left out. It rises while a required train is."""
    shortage: Floats
    """What the chain pays for each stop that a station lacks. It rises while there is a lack."""
    touched: Ints
    """[slot, 2]: a train of this move, and whether it was placed."""
    saved: Indices
    pending: Ints
    counts: Ints
    score: Floats
    booked: Floats
    """[train, 2]: its share of the cost, and of the missing trains."""
    changed: Ints
    """The trains that differ from the best timetable, and a flag for each train."""
    best_paths: Indices
    best_placed: Flags


@helper
def lack(occupancy: Occupancy, chain: ChainState) -> tuple[int, float]:
    """The stops that stations lack, and what the chain pays for them."""
    stops, cost = 0, 0.0
    for station in chain.stations:
        short = max(chain.needed[station] - occupancy.served[station], 0)
        stops, cost = stops + short, cost + short * chain.shortage[station]
    return stops, cost


@helper
def book(occupancy: Occupancy, costs: TrainCosts, chain: ChainState, train: int) -> None:
    """Bring the train's share of the score up to date."""
    cost = occupancy.excess[train] if occupancy.placed[train] else costs.dropping[train]
    missing = costs.required[train] and not occupancy.placed[train]
    chain.score[COST] += cost - chain.booked[train, 0]
    chain.score[MISSING] += missing - chain.booked[train, 1]
    chain.booked[train, 0], chain.booked[train, 1] = cost, missing
    if not chain.changed[1, train]:
        chain.changed[0, chain.counts[CHANGED]], chain.changed[1, train] = train, 1
        chain.counts[CHANGED] += 1


@helper
def keep_if_best(network: SpaceTime, occupancy: Occupancy, costs: TrainCosts, chain: ChainState) -> None:
    score = chain.score
    faults = score[MISSING] + lack(occupancy, chain)[0]
    is_cheaper = score[COST] < score[BEST_COST] - 1e-7 * costs.unit
    if faults < score[BEST_FAULTS] or (faults == score[BEST_FAULTS] and is_cheaper):
        score[BEST_COST], score[BEST_FAULTS] = score[COST], faults
        for train in chain.changed[0][: chain.counts[CHANGED]]:
            path = path_of(network, occupancy.paths, train)
            copy_path(network, train, path, path_of(network, chain.best_paths, train))
            chain.best_placed[train], chain.changed[1, train] = occupancy.placed[train], 0
        chain.counts[CHANGED] = 0


@helper
def reprice(occupancy: Occupancy, costs: TrainCosts, chain: ChainState, most_added: float) -> None:
    """Raise the price of what is missing, and let it sink where nothing is."""
    for station in chain.stations:
        factor = _PRICE_RISE if occupancy.served[station] < chain.needed[station] else _PRICE_FALL
        chain.shortage[station] = min(max(chain.shortage[station] * factor, costs.unit), 1e13)
    for train in chain.movable:
        if costs.required[train] and not occupancy.placed[train]:
            chain.absence[train] = min(_PRICE_RISE * chain.absence[train], 1e14)
        elif not costs.required[train]:
            # A train that is hard to fit comes to displace easier ones, and those find room.
            added, most = chain.absence[train] - costs.dropping[train], max(costs.dropping[train], 0.0)
            added = added * _ADDED_FALL if occupancy.placed[train] else added + _ADDED_RISE * most
            chain.absence[train] = costs.dropping[train] + min(added, most_added, _MOST_ADDED * most)
