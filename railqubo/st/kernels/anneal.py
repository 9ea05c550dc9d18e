"""Simulated annealing over whole paths.

A move lifts one train and a few of its neighbours, routes it with conflicts at a random price, evicts the
trains that it meets, and routes all these again. It is accepted or undone as a whole, by the Metropolis rule.
"""

import math
from typing import NamedTuple

import numpy as np

from railqubo.jit.arrays import Flags, Floats, Indices, Ints
from railqubo.jit.compiler import helper, lean_kernel, subroutine
from railqubo.jit.rng import below, uniform
from railqubo.st.kernels.cost_rows import PASSING, STOPPING, WAITING, Router, Terms
from railqubo.st.kernels.occupancy import (
    ARRIVES,
    DESTINATION,
    LEAVES,
    ORIGIN,
    Layout,
    Network,
    copy_path,
    find_blocker,
    follows,
    occupy,
    place,
)
from railqubo.st.kernels.shortest_path import route

MOST_MOVED = 16
# A move begins at a train that is out, if one of this many further draws finds one.
_DRAWS_FOR_MISSING = 4
# Trains are drawn from this many that follow each other in the day.
_WINDOW = 128
_CHANCE_OF_NEIGHBOUR = 0.6
# A pushy train is routed with conflicts at a price, and evicts whom it meets. Prices are in `Stakes.unit`.
_CHANCE_FIRST_PUSHES, _CHANCE_NEXT_PUSHES, _PUSHING_TURNS = 0.87, 0.4, 3
_FIRST_CONFLICT_PRICE, _NEXT_CONFLICT_PRICE, _LOG_PRICE_SPREAD = 3.5, 9.0, 1.5
_MOST_CONFLICTS = 8.0
# The more a move stands to gain, the dearer a conflict is, up to a cap.
_PRICE_PER_ALLOWANCE, _MOST_ADDED_PRICE = 0.15, 100.0
# A train that finds no free path may still push, early in a move that has this much to spend.
_RETRY_ALLOWANCE, _RETRY_TURNS = 18.0, 2.5
_NOISE, _WAITING_SPREAD = 5.2, 0.08
# The chance that a train pays for passing a station that lacks stops, if a later one could stop there.
_CHANCE_OF_DUTY = 0.6
_PRICE_RISE, _PRICE_FALL = 1.1, 0.995
# Cells of `Walk.counts`.
_TOUCHED, _PENDING, _CHANGED, _SINCE_REPRICING = range(4)
# Cells of `Walk.score`.
COST, MISSING, BEST_COST, BEST_FAULTS = range(4)


class Stakes(NamedTuple):
    """All costs are excesses, as in `Layout.excess`."""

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


class Walk(NamedTuple):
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
def _lack(layout: Layout, walk: Walk) -> tuple[int, float]:
    """The stops that stations lack, and what the chain pays for them."""
    stops, cost = 0, 0.0
    for station in range(len(walk.needed)):
        short = max(walk.needed[station] - layout.served[station], 0)
        stops, cost = stops + short, cost + short * walk.shortage[station]
    return stops, cost


@subroutine
def _lift(network: Network, layout: Layout, stakes: Stakes, walk: Walk, train: int) -> float:
    """Take a train out, to be routed again. Returns the most that this could save, or -inf if it may not
    move.
    """
    slot = 0
    while slot < walk.counts[_TOUCHED] and walk.touched[slot, 0] != train:
        slot += 1
    if slot == MOST_MOVED or walk.bands[train, 0] > walk.bands[train, 1]:
        return -math.inf
    if slot == walk.counts[_TOUCHED]:
        walk.touched[slot, 0], walk.touched[slot, 1] = train, layout.placed[train]
        copy_path(layout.paths[train], walk.saved[slot])
        walk.counts[_TOUCHED] += 1
    walk.pending[walk.counts[_PENDING]] = train
    walk.counts[_PENDING] += 1
    if not layout.placed[train]:
        return walk.absence[train] - stakes.floor[train]
    occupy(network, layout, train, -1)
    return layout.excess[train] - stakes.floor[train]


@helper
def _neighbour(network: Network, layout: Layout, router: Router, train: int) -> int:
    """The next train before or after this one's last path, on a random section; or -1."""
    origin = network.trains[train, ORIGIN]
    section = origin + below(router.dice, network.trains[train, DESTINATION] - origin)
    time, direction = np.int64(layout.paths[train, LEAVES, section]), 2 * below(router.dice, 2) - 1
    for _ in range(3 * network.reach[section]):
        if 0 <= time < network.horizon and layout.runner[section, time] >= 0:
            return layout.runner[section, time]
        time += direction
    return -1


@helper
def _set_noisy_prices(
    network: Network, layout: Layout, router: Router, walk: Walk, train: int, duty: float
) -> None:
    """Waiting costs a little more at some stations than at others, which settles ties in a new way each
    time.
    """
    origin = network.trains[train, ORIGIN]
    for station in range(origin, network.trains[train, DESTINATION]):
        price = network.delay_cost if station == origin else network.travel_cost
        router.prices[WAITING, station] = price * (1 + _WAITING_SPREAD * (uniform(router.dice) - 0.5))
        router.prices[STOPPING, station] = network.stop_cost
        is_due = layout.served[station] < walk.needed[station] and uniform(router.dice) < duty
        router.prices[PASSING, station] = walk.shortage[station] if is_due else 0.0


@helper
def _keeps_band(network: Network, stakes: Stakes, walk: Walk, train: int, path: Indices) -> bool:
    inside = True
    for station in range(network.trains[train, ORIGIN], network.trains[train, DESTINATION] + 1):
        inside &= walk.bands[train, 0] <= path[ARRIVES, station] - stakes.pace[station]
        inside &= path[LEAVES, station] - stakes.pace[station] <= walk.bands[train, 1]
    return inside


@subroutine
def _reroute(
    network: Network,
    layout: Layout,
    router: Router,
    stakes: Stakes,
    walk: Walk,
    train: int,
    allowance: float,
    turn: int,
) -> float:
    """Route a lifted train or leave it out. Returns what remains of the allowance."""
    dice, unit = router.dice, stakes.unit
    owed = _lack(layout, walk)[1]
    worth = min(allowance + stakes.floor[train], walk.absence[train] + owed, stakes.ceiling[train] + owed)
    chance = _CHANCE_FIRST_PUSHES if turn == 0 else _CHANCE_NEXT_PUSHES * (turn < _PUSHING_TURNS)
    is_pushy = uniform(dice) < chance
    noise = unit * _NOISE * uniform(dice) ** 3 if turn == 0 else 0.0
    duty = 1.0 if walk.counts[_PENDING] == 0 else _CHANCE_OF_DUTY
    _set_noisy_prices(network, layout, router, walk, train, duty)
    limit = worth * (1 + _WAITING_SPREAD / 2) + 2 * noise + 1e-3 * unit
    found = False
    if not is_pushy:
        terms = Terms(limit + 1 + 64 * noise, limit, network.travel_cost, noise)
        found = route(network, layout, router, terms, train) < math.inf
        is_pushy = not found and allowance > _RETRY_ALLOWANCE * unit and uniform(dice) * turn < _RETRY_TURNS
    if is_pushy:
        price = unit * (_FIRST_CONFLICT_PRICE if turn == 0 else _NEXT_CONFLICT_PRICE)
        price += min(_PRICE_PER_ALLOWANCE * max(allowance, 0.0), _MOST_ADDED_PRICE * unit)
        price *= math.exp(_LOG_PRICE_SPREAD * (uniform(dice) - 0.5))
        terms = Terms(price, limit + _MOST_CONFLICTS * price, network.travel_cost, noise)
        found = route(network, layout, router, terms, train) < math.inf
    if found and _keeps_band(network, stakes, walk, train, router.path):
        blocker = find_blocker(network, layout, train, router.path)
        while blocker >= 0 and allowance > -math.inf:
            allowance += _lift(network, layout, stakes, walk, blocker)
            blocker = find_blocker(network, layout, train, router.path)
        if blocker == -1:
            place(network, layout, train, router.path)
            return allowance - layout.excess[train] + stakes.floor[train]
    return allowance - walk.absence[train] + stakes.floor[train]


@helper
def _draw(router: Router, walk: Walk) -> int:
    """A train from a window that sweeps through the day, so that the tables it needs are in the cache."""
    count = len(walk.movable)
    return walk.movable[(walk.counts[_SINCE_REPRICING] + below(router.dice, min(count, _WINDOW))) % count]


@subroutine
def _try_move(
    network: Network, layout: Layout, router: Router, stakes: Stakes, walk: Walk, temperature: float
) -> bool:
    """The allowance is what the move may still spend, if every lifted train found its cheapest path."""
    dice, counts = router.dice, walk.counts
    counts[_TOUCHED] = counts[_PENDING] = 0
    allowance = _lack(layout, walk)[1] - temperature * math.log(uniform(dice))
    train = _draw(router, walk)
    for _ in range(_DRAWS_FOR_MISSING):
        other = _draw(router, walk)
        train = train if layout.placed[other] else other
    allowance += _lift(network, layout, stakes, walk, train)
    while uniform(dice) < _CHANCE_OF_NEIGHBOUR and counts[_TOUCHED] < MOST_MOVED // 2:
        other = _neighbour(network, layout, router, walk.touched[below(dice, counts[_TOUCHED]), 0])
        if other >= 0:
            allowance += max(_lift(network, layout, stakes, walk, other), 0.0)
    for turn in range(2 * MOST_MOVED):
        slot = below(dice, counts[_PENDING]) if turn else 0
        counts[_PENDING] -= 1
        train, walk.pending[slot] = walk.pending[slot], walk.pending[counts[_PENDING]]
        allowance = _reroute(network, layout, router, stakes, walk, train, allowance, turn)
        if allowance < 0 or counts[_PENDING] == 0:
            break
    return counts[_PENDING] == 0 and allowance >= _lack(layout, walk)[1]


@helper
def _undo(network: Network, layout: Layout, walk: Walk) -> None:
    for slot in range(walk.counts[_TOUCHED]):
        train, was_placed = walk.touched[slot, 0], walk.touched[slot, 1]
        if layout.placed[train] and not (was_placed and follows(network, layout, train, walk.saved[slot])):
            occupy(network, layout, train, -1)
    for slot in range(walk.counts[_TOUCHED]):
        if walk.touched[slot, 1] and not layout.placed[walk.touched[slot, 0]]:
            place(network, layout, walk.touched[slot, 0], walk.saved[slot])


@helper
def _note_change(walk: Walk, train: int) -> None:
    if not walk.changed[1, train]:
        walk.changed[0, walk.counts[_CHANGED]], walk.changed[1, train] = train, 1
        walk.counts[_CHANGED] += 1


@helper
def _book(layout: Layout, stakes: Stakes, walk: Walk, train: int) -> None:
    """Bring the train's share of the score up to date."""
    cost = layout.excess[train] if layout.placed[train] else stakes.dropping[train]
    missing = stakes.required[train] and not layout.placed[train]
    walk.score[COST] += cost - walk.booked[train, 0]
    walk.score[MISSING] += missing - walk.booked[train, 1]
    walk.booked[train, 0], walk.booked[train, 1] = cost, missing
    _note_change(walk, train)


@helper
def _keep_if_best(layout: Layout, stakes: Stakes, walk: Walk) -> None:
    score = walk.score
    faults = score[MISSING] + _lack(layout, walk)[0]
    is_cheaper = score[COST] < score[BEST_COST] - 1e-7 * stakes.unit
    if faults < score[BEST_FAULTS] or (faults == score[BEST_FAULTS] and is_cheaper):
        score[BEST_COST], score[BEST_FAULTS] = score[COST], faults
        for train in walk.changed[0, : walk.counts[_CHANGED]]:
            copy_path(layout.paths[train], walk.best_paths[train])
            walk.best_placed[train], walk.changed[1, train] = layout.placed[train], 0
        walk.counts[_CHANGED] = 0


@helper
def _reprice(layout: Layout, stakes: Stakes, walk: Walk) -> None:
    """Raise the price of what is missing, and let it sink where nothing is, so that each is rarely
    missing.
    """
    for station in range(len(walk.needed)):
        factor = _PRICE_RISE if layout.served[station] < walk.needed[station] else _PRICE_FALL
        walk.shortage[station] = min(max(walk.shortage[station] * factor, stakes.unit), 1e13)
    for train in walk.movable:
        if stakes.required[train] and not layout.placed[train]:
            walk.absence[train] = min(_PRICE_RISE * walk.absence[train], 1e14)


@lean_kernel
def anneal_paths(
    network: Network,
    layout: Layout,
    router: Router,
    stakes: Stakes,
    walk: Walk,
    temperature: float,
    moves: int,
    work: int,
) -> int:
    """Try moves until their count or the work runs out. Returns how many were tried."""
    for train in range(len(layout.placed)):
        _book(layout, stakes, walk, train)
    _keep_if_best(layout, stakes, walk)
    end = router.work[0] + work
    for move in range(moves):
        if _try_move(network, layout, router, stakes, walk, temperature):
            for slot in range(walk.counts[_TOUCHED]):
                _book(layout, stakes, walk, walk.touched[slot, 0])
            _keep_if_best(layout, stakes, walk)
        else:
            _undo(network, layout, walk)
        walk.counts[_SINCE_REPRICING] += 1
        if walk.counts[_SINCE_REPRICING] >= len(walk.movable):
            walk.counts[_SINCE_REPRICING] = 0
            _reprice(layout, stakes, walk)
        router.work[0] += walk.counts[_TOUCHED] * network.run.size // 2
        if router.work[0] >= end:
            return move + 1
    return moves
