"""Simulated annealing over whole paths, each move an ejection chain.

A move lifts one train and a few of its neighbours, routes it with conflicts at a random price, ejects the
trains that it meets, and routes all these again. It is accepted or undone as a whole, by the Metropolis rule.
"""

import math

from railqubo.jit.compiler import helper, lean_kernel, outlined
from railqubo.jit.records import ENDLESS
from railqubo.jit.rng import Rng, below, uniform
from railqubo.jit.vectors import WIDTH, highest_bit, lowest_bit
from railqubo.jit.views import viewed
from railqubo.st.costs import excess_of, separations_of
from railqubo.st.grid.kernels.blockers import FREE, find_blocker, leaving_call, settle_train
from railqubo.st.grid.kernels.cells import departures_from
from railqubo.st.grid.kernels.occupancy import (
    Occupancy,
    copy_path,
    is_same_path,
    lift,
    occupy,
    path_of,
    place,
)
from railqubo.st.grid.space_time import SpaceTime
from railqubo.st.methods.paths.kernels.chain_state import ChainState, Walk, book, keep_if_best, lack, reprice
from railqubo.st.methods.paths.kernels.proposals import (
    find_path,
    set_departures,
    set_noisy_prices,
    turn_partner,
)
from railqubo.st.traffic import TURN_IN, TURN_OUT

# These constants trade the reach of a move against its cost and its chance of being accepted. They were tuned
# on Beijing–Shanghai days of 30 to 584 trains and on a single-track line. The optimum is broad.
MOST_MOVED = 24
# Trains are drawn from this many that follow each other in the day.
_WINDOW = 128
# A move begins at a train that is out, if one of this many further draws finds one.
_DRAWS_FOR_MISSING = 24
_CHANCE_OF_NEIGHBOUR, _MOST_NEIGHBOURS, _CHANCE_OF_PARTNER = 0.45, 8, 0.3
# In temperatures: how much more than its drop cost a train comes to weigh while it is out.
_MOST_ADDED_ABSENCE = 1_000


@helper
def _slot_of(chain: ChainState, train: int) -> int:
    """Its place among the trains of this move, or the next free place."""
    slot = 0
    while slot < chain.tally.touched and chain.touched[slot].train != train:
        slot += 1
    return slot


@helper
def _is_pending(chain: ChainState, train: int) -> bool:
    found = False
    for slot in range(chain.tally.pending):
        found |= chain.pending[slot] == train
    return found


@outlined
def _queue(walk: Walk, train: int) -> float:
    """Lift a train, to be routed again. Returns the most that this could save, or -inf if it may not move."""
    network, occupancy, _, costs, chain = walk
    slot = _slot_of(chain, train)
    if slot == MOST_MOVED or not chain.may_move[train]:
        return -math.inf
    if slot == chain.tally.touched:
        chain.touched[slot].train, chain.touched[slot].was_placed = train, occupancy.placed[train]
        copy_path(network, train, path_of(network, occupancy.paths, train), chain.saved[slot])
        chain.tally.touched += 1
    chain.pending[chain.tally.pending] = train
    chain.tally.pending += 1
    cost = occupancy.excess[train] if occupancy.placed[train] else chain.absence[train]
    lift(network, occupancy, train)
    return cost - costs.floor[train]


@helper
def _neighbour(network: SpaceTime, occupancy: Occupancy, rng: Rng, train: int) -> int:
    """A linked train, or the next one before or after this one's last path on a random section; or -1."""
    wish = network.trains[train]
    if wish.end_link > wish.first_link and uniform(rng) < _CHANCE_OF_PARTNER:
        entry = network.train_links[wish.first_link + below(rng, wish.end_link - wish.first_link)]
        partner = network.links[entry.link].trains[1 - entry.side]
        return partner if partner >= 0 and occupancy.placed[partner] else -1
    call = wish.first_call + below(rng, wish.end_call - wish.first_call - 1)
    way, leaves, is_later = network.calls[call].way, occupancy.paths[call].leaves, below(rng, 2)
    reach, separations = 3 * network.ways[way].reach, separations_of(network, way)
    way_row = network.way_rows[separations[below(rng, len(separations))].other]
    for distance in range(0, reach, WIDTH):
        first = leaves + distance if is_later else leaves - distance - WIDTH + 1
        times = departures_from(network, occupancy.cells, way_row, first, leaves + reach)
        if times:
            time = first + (lowest_bit(times) if is_later else highest_bit(times))
            return network.calls[leaving_call(network, occupancy, way_row, time)].train
    return -1


@helper
def _queue_partners(walk: Walk, train: int) -> float:
    """Lift the trains that a rigid link would only drag along, and call on a train set that is out."""
    network, occupancy, _, costs, chain = walk
    gain = 0.0
    for slot in range(network.trains[train].first_link, network.trains[train].end_link):
        link, side = network.links[network.train_links[slot].link], network.train_links[slot].side
        partner = link.trains[1 - side]
        if partner >= 0 and _slot_of(chain, partner) == chain.tally.touched:
            is_rigid = link.most_s - link.least_s < network.step_s
            if is_rigid if occupancy.placed[partner] else link.is_turn and not costs.required[partner]:
                gain += max(_queue(walk, partner), 0.0)
    return gain


@helper
def _has_train_set(walk: Walk, train: int) -> bool:
    """A required train that is out is paid for as missing, and its `to` may run meanwhile."""
    network, occupancy, _, costs, chain = walk
    feeder = turn_partner(network, train, TURN_IN)
    return feeder < 0 or occupancy.placed[feeder] or costs.required[feeder] or _is_pending(chain, feeder)


@outlined
def _reroute(walk: Walk, train: int, allowance: float, turn: int) -> float:
    """Route a lifted train and eject those in its way, or leave it out. Returns the allowance left."""
    network, occupancy, router, costs, chain = walk
    allowance += _queue_partners(walk, train)
    floor = costs.floor[train]
    owed = lack(occupancy, chain)[1]
    successor = turn_partner(network, train, TURN_OUT)
    # A train may be worth running only for the sake of the next one of its train set.
    absence = math.inf if successor >= 0 and below(router.rng, 2) else chain.absence[train]
    worth = min(allowance + floor, absence + owed, costs.ceiling[train] + owed)
    set_noisy_prices(walk, train)
    set_departures(walk, train, turn)
    if _has_train_set(walk, train) and find_path(walk, train, worth, allowance, turn):
        blocker = find_blocker(network, occupancy, train, router.path)
        while blocker >= 0 and allowance > -math.inf:
            allowance += _queue(walk, blocker)
            blocker = find_blocker(network, occupancy, train, router.path)
        if blocker == FREE:
            allowance += floor - excess_of(network, train, router.path)
            if allowance >= 0:
                place(network, occupancy, train, router.path)
            return allowance
    if successor >= 0 and occupancy.placed[successor] and not costs.required[train]:
        allowance += _queue(walk, successor)
    return allowance - chain.absence[train] + floor


@helper
def _draw(rng: Rng, chain: ChainState) -> int:
    """A train from a window that sweeps through the day, so that the cells it needs are in the cache."""
    count = len(chain.movable)
    return chain.movable[(chain.tally.since_repricing + below(rng, min(count, _WINDOW))) % count]


@helper
def _begin_move(walk: Walk, rng: Rng) -> float:
    """Lift a train, by preference one that is out, and some neighbours. Returns the most they can save."""
    network, occupancy, chain = walk.network, walk.occupancy, walk.chain
    chain.tally.touched = chain.tally.pending = 0
    train = _draw(rng, chain)
    for _ in range(_DRAWS_FOR_MISSING):
        other = _draw(rng, chain)
        train = train if occupancy.placed[other] else other
    gain = _queue(walk, train)
    while uniform(rng) < _CHANCE_OF_NEIGHBOUR and chain.tally.touched < _MOST_NEIGHBOURS:
        other = _neighbour(network, occupancy, rng, chain.touched[below(rng, chain.tally.touched)].train)
        if other >= 0:
            gain += max(_queue(walk, other), 0.0)
    return gain


@helper
def _settle_touched(walk: Walk) -> bool:
    network, occupancy, _, costs, chain = walk
    is_sound = True
    for slot in range(chain.tally.touched):
        is_sound &= settle_train(network, occupancy, chain.touched[slot].train, costs.required)
    return is_sound


@outlined
def _try_move(walk: Walk, temperature: float) -> bool:
    """The allowance is what the move may still spend, if every lifted train found its cheapest path."""
    occupancy, router, chain = walk.occupancy, walk.router, walk.chain
    rng, tally = router.rng, chain.tally
    allowance = lack(occupancy, chain)[1] - temperature * math.log(uniform(rng))
    allowance += _begin_move(walk, rng)
    for turn in range(2 * MOST_MOVED):
        slot = below(rng, tally.pending) if turn else 0
        tally.pending -= 1
        train, chain.pending[slot] = chain.pending[slot], chain.pending[tally.pending]
        allowance = _reroute(walk, train, allowance, turn)
        if allowance < 0 or tally.pending == 0:
            break
    is_accepted = tally.pending == 0 and allowance >= lack(occupancy, chain)[1]
    return is_accepted and _settle_touched(walk)


@outlined
def _undo(walk: Walk) -> None:
    network, occupancy, chain = walk.network, walk.occupancy, walk.chain
    for slot in range(chain.tally.touched):
        train, was_placed = chain.touched[slot].train, chain.touched[slot].was_placed
        path = path_of(network, occupancy.paths, train)
        is_unmoved = was_placed and is_same_path(network, train, path, chain.saved[slot])
        if occupancy.placed[train] and not is_unmoved:
            occupy(network, occupancy, train, -1)
    for slot in range(chain.tally.touched):
        if chain.touched[slot].was_placed and not occupancy.placed[chain.touched[slot].train]:
            place(network, occupancy, chain.touched[slot].train, chain.saved[slot])
    _settle_touched(walk)


@lean_kernel
def anneal_paths(walk: Walk, temperature: float, moves: int, work: int) -> int:
    """Try moves until their count or the work runs out. Returns how many were tried."""
    walk = viewed(walk)
    network, occupancy, router, costs, chain = walk
    for train in range(len(occupancy.placed)):
        book(occupancy, costs, chain, train)
    keep_if_best(network, occupancy, costs, chain)
    end, tried = router.tally.work + work, 0
    while tried < moves and router.tally.work < end:
        if _try_move(walk, temperature):
            for slot in range(chain.tally.touched):
                book(occupancy, costs, chain, chain.touched[slot].train)
            keep_if_best(network, occupancy, costs, chain)
        else:
            _undo(walk)
        chain.tally.since_repricing += 1
        if chain.tally.since_repricing >= len(chain.movable):
            chain.tally.since_repricing = 0
            reprice(occupancy, costs, chain, _MOST_ADDED_ABSENCE * temperature)
        router.tally.work += chain.tally.touched * 6 * len(network.calls) // len(network.trains)
        tried += 1
    router.tally.first_departure, router.tally.last_departure = 0, ENDLESS
    return tried
