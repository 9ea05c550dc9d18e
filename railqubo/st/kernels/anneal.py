"""Simulated annealing over whole paths, each move an ejection chain.

A move lifts one train and a few of its neighbours, routes it with conflicts at a random price, ejects the
trains that it meets, and routes all these again. It is accepted or undone as a whole, by the Metropolis rule.
"""

import math

from railqubo.jit.compiler import helper, lean_kernel, outlined
from railqubo.jit.rng import Rng, below, uniform
from railqubo.jit.vectors import WIDTH, highest_bit, lowest_bit
from railqubo.jit.views import viewed
from railqubo.st.kernels.blockers import FREE, find_blocker, leaving_call, settle_train
from railqubo.st.kernels.cells import departures_from
from railqubo.st.kernels.chain_state import (
    PENDING,
    SINCE_REPRICING,
    TOUCHED,
    ChainState,
    TrainCosts,
    book,
    keep_if_best,
    lack,
    reprice,
)
from railqubo.st.kernels.occupancy import (
    Occupancy,
    copy_path,
    excess_of,
    is_same_path,
    lift,
    occupy,
    path_of,
    place,
)
from railqubo.st.kernels.proposals import find_path, set_departures, set_noisy_prices, turn_partner
from railqubo.st.kernels.router import FIRST_DEPARTURE, LAST_DEPARTURE, WORK, Router
from railqubo.st.space_time import (
    END_CALL,
    END_LINK,
    ENDLESS,
    FIRST_CALL,
    FIRST_LINK,
    IS_SINGLE,
    IS_TURN,
    LEAST_S,
    LEAVES,
    LINK_TRAIN,
    MOST_S,
    REACH,
    SECTION,
    TRAIN,
    TURN_IN,
    TURN_OUT,
    SpaceTime,
)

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
    while slot < chain.counts[TOUCHED] and chain.touched[slot, 0] != train:
        slot += 1
    return slot


@helper
def _is_pending(chain: ChainState, train: int) -> bool:
    found = False
    for slot in range(chain.counts[PENDING]):
        found |= chain.pending[slot] == train
    return found


@outlined
def _queue(
    network: SpaceTime, occupancy: Occupancy, costs: TrainCosts, chain: ChainState, train: int
) -> float:
    """Lift a train, to be routed again. Returns the most that this could save, or -inf if it may not move."""
    slot = _slot_of(chain, train)
    if slot == MOST_MOVED or not chain.may_move[train]:
        return -math.inf
    if slot == chain.counts[TOUCHED]:
        chain.touched[slot, 0], chain.touched[slot, 1] = train, occupancy.placed[train]
        copy_path(network, train, path_of(network, occupancy.paths, train), chain.saved[slot])
        chain.counts[TOUCHED] += 1
    chain.pending[chain.counts[PENDING]] = train
    chain.counts[PENDING] += 1
    cost = occupancy.excess[train] if occupancy.placed[train] else chain.absence[train]
    lift(network, occupancy, train)
    return cost - costs.floor[train]


@helper
def _neighbour(network: SpaceTime, occupancy: Occupancy, rng: Rng, train: int) -> int:
    """A linked train, or the next one before or after this one's last path on a random section; or -1."""
    wish = network.trains[train]
    if wish[END_LINK] > wish[FIRST_LINK] and uniform(rng) < _CHANCE_OF_PARTNER:
        entry = network.train_links[wish[FIRST_LINK] + below(rng, wish[END_LINK] - wish[FIRST_LINK])]
        partner = network.links[entry[0], LINK_TRAIN + 1 - entry[1]]
        return partner if partner >= 0 and occupancy.placed[partner] else -1
    call = wish[FIRST_CALL] + below(rng, wish[END_CALL] - wish[FIRST_CALL] - 1)
    way, leaves, is_later = network.calls[call, SECTION], occupancy.paths[call, LEAVES], below(rng, 2)
    reach = 3 * network.sections[way, REACH]
    section = network.sections[way ^ below(rng, 2) if network.sections[way, IS_SINGLE] else way]
    for distance in range(0, reach, WIDTH):
        first = leaves + distance if is_later else leaves - distance - WIDTH + 1
        times = departures_from(network, occupancy.cells, section, first, leaves + reach)
        if times:
            time = first + (lowest_bit(times) if is_later else highest_bit(times))
            return network.calls[leaving_call(network, occupancy, section, time), TRAIN]
    return -1


@helper
def _queue_partners(
    network: SpaceTime, occupancy: Occupancy, costs: TrainCosts, chain: ChainState, train: int
) -> float:
    """Lift the trains that a rigid link would only drag along, and call on a train set that is out."""
    gain = 0.0
    for slot in range(network.trains[train, FIRST_LINK], network.trains[train, END_LINK]):
        link, side = network.links[network.train_links[slot, 0]], network.train_links[slot, 1]
        partner = link[LINK_TRAIN + 1 - side]
        if partner >= 0 and _slot_of(chain, partner) == chain.counts[TOUCHED]:
            is_rigid = link[MOST_S] - link[LEAST_S] < network.step_s
            if is_rigid if occupancy.placed[partner] else link[IS_TURN] and not costs.required[partner]:
                gain += max(_queue(network, occupancy, costs, chain, partner), 0.0)
    return gain


@helper
def _has_train_set(
    network: SpaceTime, occupancy: Occupancy, costs: TrainCosts, chain: ChainState, train: int
) -> bool:
    """A required train that is out is paid for as missing, and its `to` may run meanwhile."""
    feeder = turn_partner(network, train, TURN_IN)
    return feeder < 0 or occupancy.placed[feeder] or costs.required[feeder] or _is_pending(chain, feeder)


@outlined
def _reroute(
    network: SpaceTime,
    occupancy: Occupancy,
    router: Router,
    costs: TrainCosts,
    chain: ChainState,
    train: int,
    allowance: float,
    turn: int,
) -> float:
    """Route a lifted train and eject those in its way, or leave it out. Returns the allowance left."""
    allowance += _queue_partners(network, occupancy, costs, chain, train)
    floor, owed, successor = (
        costs.floor[train],
        lack(occupancy, chain)[1],
        turn_partner(network, train, TURN_OUT),
    )
    # A train may be worth running only for the sake of the next one of its train set.
    absence = math.inf if successor >= 0 and below(router.rng, 2) else chain.absence[train]
    worth = min(allowance + floor, absence + owed, costs.ceiling[train] + owed)
    set_noisy_prices(network, occupancy, router, chain, train)
    set_departures(network, occupancy, router, costs, train, turn)
    if _has_train_set(network, occupancy, costs, chain, train) and find_path(
        network, occupancy, router, costs, train, worth, allowance, turn
    ):
        blocker = find_blocker(network, occupancy, train, router.path)
        while blocker >= 0 and allowance > -math.inf:
            allowance += _queue(network, occupancy, costs, chain, blocker)
            blocker = find_blocker(network, occupancy, train, router.path)
        if blocker == FREE:
            allowance += floor - excess_of(network, train, router.path)
            if allowance >= 0:
                place(network, occupancy, train, router.path)
            return allowance
    if successor >= 0 and occupancy.placed[successor] and not costs.required[train]:
        allowance += _queue(network, occupancy, costs, chain, successor)
    return allowance - chain.absence[train] + floor


@helper
def _draw(rng: Rng, chain: ChainState) -> int:
    """A train from a window that sweeps through the day, so that the cells it needs are in the cache."""
    count = len(chain.movable)
    return chain.movable[(chain.counts[SINCE_REPRICING] + below(rng, min(count, _WINDOW))) % count]


@helper
def _begin_move(
    network: SpaceTime, occupancy: Occupancy, rng: Rng, costs: TrainCosts, chain: ChainState
) -> float:
    """Lift a train, by preference one that is out, and some neighbours. Returns the most they can save."""
    chain.counts[TOUCHED] = chain.counts[PENDING] = 0
    train = _draw(rng, chain)
    for _ in range(_DRAWS_FOR_MISSING):
        other = _draw(rng, chain)
        train = train if occupancy.placed[other] else other
    gain = _queue(network, occupancy, costs, chain, train)
    while uniform(rng) < _CHANCE_OF_NEIGHBOUR and chain.counts[TOUCHED] < _MOST_NEIGHBOURS:
        other = _neighbour(network, occupancy, rng, chain.touched[below(rng, chain.counts[TOUCHED]), 0])
        if other >= 0:
            gain += max(_queue(network, occupancy, costs, chain, other), 0.0)
    return gain


@helper
def _settle_touched(network: SpaceTime, occupancy: Occupancy, costs: TrainCosts, chain: ChainState) -> bool:
    is_sound = True
    for slot in range(chain.counts[TOUCHED]):
        is_sound &= settle_train(network, occupancy, chain.touched[slot, 0], costs.required)
    return is_sound


@outlined
def _try_move(
    network: SpaceTime,
    occupancy: Occupancy,
    router: Router,
    costs: TrainCosts,
    chain: ChainState,
    temperature: float,
) -> bool:
    """The allowance is what the move may still spend, if every lifted train found its cheapest path."""
    rng, counts = router.rng, chain.counts
    allowance = lack(occupancy, chain)[1] - temperature * math.log(uniform(rng))
    allowance += _begin_move(network, occupancy, rng, costs, chain)
    for turn in range(2 * MOST_MOVED):
        slot = below(rng, counts[PENDING]) if turn else 0
        counts[PENDING] -= 1
        train, chain.pending[slot] = chain.pending[slot], chain.pending[counts[PENDING]]
        allowance = _reroute(network, occupancy, router, costs, chain, train, allowance, turn)
        if allowance < 0 or counts[PENDING] == 0:
            break
    is_accepted = counts[PENDING] == 0 and allowance >= lack(occupancy, chain)[1]
    return is_accepted and _settle_touched(network, occupancy, costs, chain)


@outlined
def _undo(network: SpaceTime, occupancy: Occupancy, costs: TrainCosts, chain: ChainState) -> None:
    for slot in range(chain.counts[TOUCHED]):
        train, was_placed = chain.touched[slot, 0], chain.touched[slot, 1]
        path = path_of(network, occupancy.paths, train)
        if occupancy.placed[train] and not (
            was_placed and is_same_path(network, train, path, chain.saved[slot])
        ):
            occupy(network, occupancy, train, -1)
    for slot in range(chain.counts[TOUCHED]):
        if chain.touched[slot, 1] and not occupancy.placed[chain.touched[slot, 0]]:
            place(network, occupancy, chain.touched[slot, 0], chain.saved[slot])
    _settle_touched(network, occupancy, costs, chain)


@lean_kernel
def anneal_paths(
    network: SpaceTime,
    occupancy: Occupancy,
    router: Router,
    costs: TrainCosts,
    chain: ChainState,
    temperature: float,
    moves: int,
    work: int,
) -> int:
    """Try moves until their count or the work runs out. Returns how many were tried."""
    network, occupancy, router = viewed((network, occupancy, router))
    costs, chain = viewed((costs, chain))
    for train in range(len(occupancy.placed)):
        book(occupancy, costs, chain, train)
    keep_if_best(network, occupancy, costs, chain)
    end, tried = router.work[WORK] + work, 0
    while tried < moves and router.work[WORK] < end:
        if _try_move(network, occupancy, router, costs, chain, temperature):
            for slot in range(chain.counts[TOUCHED]):
                book(occupancy, costs, chain, chain.touched[slot, 0])
            keep_if_best(network, occupancy, costs, chain)
        else:
            _undo(network, occupancy, costs, chain)
        chain.counts[SINCE_REPRICING] += 1
        if chain.counts[SINCE_REPRICING] >= len(chain.movable):
            chain.counts[SINCE_REPRICING] = 0
            reprice(occupancy, costs, chain, _MOST_ADDED_ABSENCE * temperature)
        router.work[WORK] += chain.counts[TOUCHED] * 6 * len(network.calls) // len(network.trains)
        tried += 1
    router.work[FIRST_DEPARTURE], router.work[LAST_DEPARTURE] = 0, ENDLESS
    return tried
