"""Simulated annealing over whole paths.

A move lifts one train and a few of its neighbours, routes it with conflicts at a random price, evicts the
trains that it meets, and routes all these again. It is accepted or undone as a whole, by the Metropolis rule.
"""

import math
from typing import NamedTuple

import numpy as np

from railqubo.jit.arrays import Flags, Floats, Indices, Ints
from railqubo.jit.compiler import helper, lean_kernel, subroutine
from railqubo.jit.rng import Rng, below, uniform
from railqubo.st.kernels.cost_rows import PASSING, STOPPING, WAITING, Pricing, Router
from railqubo.st.kernels.occupancy import (
    ARRIVES,
    DESTINATION,
    LEAVES,
    ORIGIN,
    Occupancy,
    SpaceTime,
    copy_path,
    find_blocker,
    follows,
    occupy,
    place,
)
from railqubo.st.kernels.shortest_path import route

# These constants trade the reach of a move against its chance of being accepted. They were tuned together
# on Beijing–Shanghai days of 30 to 320 trains.
MOST_MOVED = 16
# A move begins at a train that is out, if one of this many further draws finds one.
_DRAWS_FOR_MISSING = 4
# Trains are drawn from this many that follow each other in the day.
_WINDOW = 128
_CHANCE_OF_NEIGHBOUR = 0.6
# In an ejection chain a train pays for conflicts, and ejects whom it meets.
# Prices are in `TrainCosts.unit`.
_CHANCE_FIRST_EJECTS, _CHANCE_NEXT_EJECTS, _EJECTING_TURNS = 0.87, 0.4, 3
_FIRST_CONFLICT_PRICE, _NEXT_CONFLICT_PRICE, _LOG_PRICE_SPREAD = 3.5, 9.0, 1.5
_MOST_CONFLICTS = 8.0
# The more a move stands to gain, the dearer a conflict is, up to a cap.
_PRICE_PER_ALLOWANCE, _MOST_ADDED_PRICE = 0.15, 100.0
# A train that finds no free path may still eject, early in a move that has this much to spend.
_RETRY_ALLOWANCE, _RETRY_TURNS = 18.0, 2.5
_NOISE, _WAITING_SPREAD = 5.2, 0.08
# The chance that a train pays for passing a station that lacks stops, if a later one could stop there.
_CHANCE_OF_DUTY = 0.6
_PRICE_RISE, _PRICE_FALL = 1.1, 0.995
# Cells of `ChainState.counts`.
_TOUCHED, _PENDING, _CHANGED, _SINCE_REPRICING = range(4)
# Cells of `ChainState.score`.
COST, MISSING, BEST_COST, BEST_FAULTS = range(4)


class TrainCosts(NamedTuple):
    """All costs are excesses, as in `Occupancy.excess`."""

    floor: Floats
    """No path of the train, nor leaving it out, costs less."""
    ceiling: Floats
    """No path of the train costs more."""
    dropping: Floats
    """What leaving the train out truly costs."""
    required: Flags
    unit: float
    """What a minute's lateness costs: the scale of prices and noise."""
    pace: Ints
    """When a train of average speed passes each station, from the first."""


class ChainState(NamedTuple):
    movable: Ints
    """The trains that this chain may move, in the order of the day."""
    bands: Ints
    """[train, 2]: the times, taken back to the first station at average pace, within which its path must lie.
    """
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
def _lack(occupancy: Occupancy, chain: ChainState) -> tuple[int, float]:
    """The stops that stations lack, and what the chain pays for them."""
    stops, cost = 0, 0.0
    for station in range(len(chain.needed)):
        short = max(chain.needed[station] - occupancy.served[station], 0)
        stops, cost = stops + short, cost + short * chain.shortage[station]
    return stops, cost


@subroutine
def _lift(
    network: SpaceTime, occupancy: Occupancy, train_costs: TrainCosts, chain: ChainState, train: int
) -> float:
    """Take a train out, to be routed again. Returns the most that this could save, or -inf if it may not
    move.
    """
    slot = 0
    while slot < chain.counts[_TOUCHED] and chain.touched[slot, 0] != train:
        slot += 1
    if slot == MOST_MOVED or chain.bands[train, 0] > chain.bands[train, 1]:
        return -math.inf
    if slot == chain.counts[_TOUCHED]:
        chain.touched[slot, 0], chain.touched[slot, 1] = train, occupancy.placed[train]
        copy_path(occupancy.paths[train], chain.saved[slot])
        chain.counts[_TOUCHED] += 1
    chain.pending[chain.counts[_PENDING]] = train
    chain.counts[_PENDING] += 1
    if not occupancy.placed[train]:
        return chain.absence[train] - train_costs.floor[train]
    occupy(network, occupancy, train, -1)
    return occupancy.excess[train] - train_costs.floor[train]


@helper
def _neighbour(network: SpaceTime, occupancy: Occupancy, router: Router, train: int) -> int:
    """The next train before or after this one's last path, on a random section; or -1."""
    origin = network.trains[train, ORIGIN]
    section = origin + below(router.rng, network.trains[train, DESTINATION] - origin)
    time, direction = np.int64(occupancy.paths[train, LEAVES, section]), 2 * below(router.rng, 2) - 1
    for _ in range(3 * network.reach[section]):
        if 0 <= time < network.horizon and occupancy.runner[section, time] >= 0:
            return occupancy.runner[section, time]
        time += direction
    return -1


@helper
def _set_noisy_prices(
    network: SpaceTime, occupancy: Occupancy, router: Router, chain: ChainState, train: int, duty: float
) -> None:
    """Waiting costs a little more at some stations than at others, which settles ties in a new way each
    time.
    """
    origin = network.trains[train, ORIGIN]
    for station in range(origin, network.trains[train, DESTINATION]):
        price = network.delay_cost if station == origin else network.travel_cost
        router.prices[WAITING, station] = price * (1 + _WAITING_SPREAD * (uniform(router.rng) - 0.5))
        router.prices[STOPPING, station] = network.stop_cost
        is_due = occupancy.served[station] < chain.needed[station] and uniform(router.rng) < duty
        router.prices[PASSING, station] = chain.shortage[station] if is_due else 0.0


@helper
def _keeps_band(
    network: SpaceTime, train_costs: TrainCosts, chain: ChainState, train: int, path: Indices
) -> bool:
    inside = True
    for station in range(network.trains[train, ORIGIN], network.trains[train, DESTINATION] + 1):
        inside &= chain.bands[train, 0] <= path[ARRIVES, station] - train_costs.pace[station]
        inside &= path[LEAVES, station] - train_costs.pace[station] <= chain.bands[train, 1]
    return inside


@helper
def _conflict_price(rng: Rng, unit: float, allowance: float, turn: int) -> float:
    price = unit * (_FIRST_CONFLICT_PRICE if turn == 0 else _NEXT_CONFLICT_PRICE)
    price += min(_PRICE_PER_ALLOWANCE * max(allowance, 0.0), _MOST_ADDED_PRICE * unit)
    return price * math.exp(_LOG_PRICE_SPREAD * (uniform(rng) - 0.5))


@helper
def _find_path(
    network: SpaceTime,
    occupancy: Occupancy,
    router: Router,
    chain: ChainState,
    unit: float,
    train: int,
    worth: float,
    allowance: float,
    turn: int,
) -> bool:
    """Look for a free path that costs no more than `worth`, or for one that ejects other trains."""
    rng = router.rng
    ejects = uniform(rng) < (
        _CHANCE_FIRST_EJECTS if turn == 0 else _CHANCE_NEXT_EJECTS * (turn < _EJECTING_TURNS)
    )
    noise = unit * _NOISE * uniform(rng) ** 3 if turn == 0 else 0.0
    duty = 1.0 if chain.counts[_PENDING] == 0 else _CHANCE_OF_DUTY
    _set_noisy_prices(network, occupancy, router, chain, train, duty)
    limit = worth * (1 + _WAITING_SPREAD / 2) + 2 * noise + 1e-3 * unit
    if not ejects:
        free = Pricing(limit + 1 + 64 * noise, limit, network.travel_cost, noise)
        if route(network, occupancy, router, free, train) < math.inf:
            return True
        if allowance <= _RETRY_ALLOWANCE * unit or uniform(rng) * turn >= _RETRY_TURNS:
            return False
    price = _conflict_price(rng, unit, allowance, turn)
    ejecting = Pricing(price, limit + _MOST_CONFLICTS * price, network.travel_cost, noise)
    return route(network, occupancy, router, ejecting, train) < math.inf


@subroutine
def _reroute(
    network: SpaceTime,
    occupancy: Occupancy,
    router: Router,
    train_costs: TrainCosts,
    chain: ChainState,
    train: int,
    allowance: float,
    turn: int,
) -> float:
    """Route a lifted train and eject those in its way, or leave it out. Returns the allowance left."""
    floor, owed = train_costs.floor[train], _lack(occupancy, chain)[1]
    worth = min(allowance + floor, chain.absence[train] + owed, train_costs.ceiling[train] + owed)
    found = _find_path(network, occupancy, router, chain, train_costs.unit, train, worth, allowance, turn)
    if found and _keeps_band(network, train_costs, chain, train, router.path):
        blocker = find_blocker(network, occupancy, train, router.path)
        while blocker >= 0 and allowance > -math.inf:
            allowance += _lift(network, occupancy, train_costs, chain, blocker)
            blocker = find_blocker(network, occupancy, train, router.path)
        if blocker == -1:
            place(network, occupancy, train, router.path)
            return allowance - occupancy.excess[train] + floor
    return allowance - chain.absence[train] + floor


@helper
def _draw(router: Router, chain: ChainState) -> int:
    """A train from a window that sweeps through the day, so that the tables it needs are in the cache."""
    count = len(chain.movable)
    return chain.movable[(chain.counts[_SINCE_REPRICING] + below(router.rng, min(count, _WINDOW))) % count]


@subroutine
def _try_move(
    network: SpaceTime,
    occupancy: Occupancy,
    router: Router,
    train_costs: TrainCosts,
    chain: ChainState,
    temperature: float,
) -> bool:
    """The allowance is what the move may still spend, if every lifted train found its cheapest path."""
    rng, counts = router.rng, chain.counts
    counts[_TOUCHED] = counts[_PENDING] = 0
    allowance = _lack(occupancy, chain)[1] - temperature * math.log(uniform(rng))
    train = _draw(router, chain)
    for _ in range(_DRAWS_FOR_MISSING):
        other = _draw(router, chain)
        train = train if occupancy.placed[other] else other
    allowance += _lift(network, occupancy, train_costs, chain, train)
    while uniform(rng) < _CHANCE_OF_NEIGHBOUR and counts[_TOUCHED] < MOST_MOVED // 2:
        other = _neighbour(network, occupancy, router, chain.touched[below(rng, counts[_TOUCHED]), 0])
        if other >= 0:
            allowance += max(_lift(network, occupancy, train_costs, chain, other), 0.0)
    for turn in range(2 * MOST_MOVED):
        slot = below(rng, counts[_PENDING]) if turn else 0
        counts[_PENDING] -= 1
        train, chain.pending[slot] = chain.pending[slot], chain.pending[counts[_PENDING]]
        allowance = _reroute(network, occupancy, router, train_costs, chain, train, allowance, turn)
        if allowance < 0 or counts[_PENDING] == 0:
            break
    return counts[_PENDING] == 0 and allowance >= _lack(occupancy, chain)[1]


@helper
def _undo(network: SpaceTime, occupancy: Occupancy, chain: ChainState) -> None:
    for slot in range(chain.counts[_TOUCHED]):
        train, was_placed = chain.touched[slot, 0], chain.touched[slot, 1]
        if occupancy.placed[train] and not (
            was_placed and follows(network, occupancy, train, chain.saved[slot])
        ):
            occupy(network, occupancy, train, -1)
    for slot in range(chain.counts[_TOUCHED]):
        if chain.touched[slot, 1] and not occupancy.placed[chain.touched[slot, 0]]:
            place(network, occupancy, chain.touched[slot, 0], chain.saved[slot])


@helper
def _note_change(chain: ChainState, train: int) -> None:
    if not chain.changed[1, train]:
        chain.changed[0, chain.counts[_CHANGED]], chain.changed[1, train] = train, 1
        chain.counts[_CHANGED] += 1


@helper
def _book(occupancy: Occupancy, train_costs: TrainCosts, chain: ChainState, train: int) -> None:
    """Bring the train's share of the score up to date."""
    cost = occupancy.excess[train] if occupancy.placed[train] else train_costs.dropping[train]
    missing = train_costs.required[train] and not occupancy.placed[train]
    chain.score[COST] += cost - chain.booked[train, 0]
    chain.score[MISSING] += missing - chain.booked[train, 1]
    chain.booked[train, 0], chain.booked[train, 1] = cost, missing
    _note_change(chain, train)


@helper
def _keep_if_best(occupancy: Occupancy, train_costs: TrainCosts, chain: ChainState) -> None:
    score = chain.score
    faults = score[MISSING] + _lack(occupancy, chain)[0]
    is_cheaper = score[COST] < score[BEST_COST] - 1e-7 * train_costs.unit
    if faults < score[BEST_FAULTS] or (faults == score[BEST_FAULTS] and is_cheaper):
        score[BEST_COST], score[BEST_FAULTS] = score[COST], faults
        for train in chain.changed[0, : chain.counts[_CHANGED]]:
            copy_path(occupancy.paths[train], chain.best_paths[train])
            chain.best_placed[train], chain.changed[1, train] = occupancy.placed[train], 0
        chain.counts[_CHANGED] = 0


@helper
def _reprice(occupancy: Occupancy, train_costs: TrainCosts, chain: ChainState) -> None:
    """Raise the price of what is missing, and let it sink where nothing is, so that each is rarely
    missing.
    """
    for station in range(len(chain.needed)):
        factor = _PRICE_RISE if occupancy.served[station] < chain.needed[station] else _PRICE_FALL
        chain.shortage[station] = min(max(chain.shortage[station] * factor, train_costs.unit), 1e13)
    for train in chain.movable:
        if train_costs.required[train] and not occupancy.placed[train]:
            chain.absence[train] = min(_PRICE_RISE * chain.absence[train], 1e14)


@lean_kernel
def anneal_paths(
    network: SpaceTime,
    occupancy: Occupancy,
    router: Router,
    train_costs: TrainCosts,
    chain: ChainState,
    temperature: float,
    moves: int,
    work: int,
) -> int:
    """Try moves until their count or the work runs out. Returns how many were tried."""
    for train in range(len(occupancy.placed)):
        _book(occupancy, train_costs, chain, train)
    _keep_if_best(occupancy, train_costs, chain)
    end = router.work[0] + work
    for move in range(moves):
        if _try_move(network, occupancy, router, train_costs, chain, temperature):
            for slot in range(chain.counts[_TOUCHED]):
                _book(occupancy, train_costs, chain, chain.touched[slot, 0])
            _keep_if_best(occupancy, train_costs, chain)
        else:
            _undo(network, occupancy, chain)
        chain.counts[_SINCE_REPRICING] += 1
        if chain.counts[_SINCE_REPRICING] >= len(chain.movable):
            chain.counts[_SINCE_REPRICING] = 0
            _reprice(occupancy, train_costs, chain)
        router.work[0] += chain.counts[_TOUCHED] * network.run.size // 2
        if router.work[0] >= end:
            return move + 1
    return moves
