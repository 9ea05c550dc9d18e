"""Simulated annealing over whole paths, each move an ejection chain.

A move lifts one train and a few of its neighbours, routes it with conflicts at a random price, ejects the
trains that it meets, and routes all these again. It is accepted or undone as a whole, by the Metropolis rule.
"""

import math

from railqubo.jit.compiler import helper, lean_kernel, outlined
from railqubo.jit.records import ENDLESS
from railqubo.jit.rng import Rng, below, uniform
from railqubo.jit.views import viewed
from railqubo.st.grid.kernels.blockers import settle_train
from railqubo.st.grid.kernels.occupancy import (
    is_same_path,
    occupy,
    path_of,
    place,
)
from railqubo.st.joint.counting import Counting, has_entries, note_change, recount, recount_all
from railqubo.st.methods.paths.kernels.chain_state import (
    ChainState,
    Walk,
    book,
    book_joint,
    keep_if_best,
    lack,
    reprice,
)
from railqubo.st.methods.paths.kernels.lifting import queue
from railqubo.st.methods.paths.kernels.neighbours import neighbour, train_at_peak
from railqubo.st.methods.paths.kernels.rerouting import reroute, reroute_service

# These constants trade the reach of a move against its cost and its chance of being accepted. They were tuned
# on Beijing–Shanghai days of 30 to 584 trains and on a single-track line. The optimum is broad.
# Trains are drawn from this many that follow each other in the day.
_WINDOW = 128
# A move begins at a train that is out, if one of this many further draws finds one.
_DRAWS_FOR_MISSING = 24
_MOST_NEIGHBOURS = 8
# In temperatures: how much more than its drop cost a train comes to weigh while it is out.
_MOST_ADDED_ABSENCE = 1_000
# For a train and for a service, whose minutes must change together with those of other services.
_CHANCE_OF_NEIGHBOUR, _CHANCE_OF_EJECTING_SET = (0.45, 0.6), (0.5, 0.8)
# That a move begins where a depot needs the most sets.
_CHANCE_OF_PEAK = 0.3


@helper
def _draw(rng: Rng, chain: ChainState) -> int:
    """A train from a window that sweeps through the day, so that the cells it needs are in the cache."""
    count = len(chain.movable)
    return chain.movable[(chain.tally.since_repricing + below(rng, min(count, _WINDOW))) % count]


@helper
def _begin_move(walk: Walk, rng: Rng) -> float:
    """Lift a train, by preference one that is out, and some neighbours. Returns the most they can save."""
    occupancy, chain = walk.occupancy, walk.chain
    chain.tally.touched = chain.tally.moved = chain.tally.pending = 0
    train = _draw(rng, chain)
    for _ in range(_DRAWS_FOR_MISSING):
        other = _draw(rng, chain)
        train = train if occupancy.placed[other] else other
    if len(walk.ledger.depots) and uniform(rng) < _CHANCE_OF_PEAK:
        other = train_at_peak(walk.ledger, rng, below(rng, len(walk.ledger.depots)))
        train = other if other >= 0 and chain.may_move[other] else train
    gain = queue(walk, train)
    chance = _CHANCE_OF_NEIGHBOUR[int(chain.pending[0] < 0)]
    while uniform(rng) < chance and chain.tally.moved < _MOST_NEIGHBOURS:
        other = neighbour(walk, rng, chain.touched[below(rng, chain.tally.touched)].train)
        if other >= 0:
            gain += max(queue(walk, other), 0.0)
    return gain


@helper
def _settle_touched(walk: Walk) -> bool:
    network, occupancy, _, costs, chain, _ = walk
    is_sound = True
    for slot in range(chain.tally.touched):
        is_sound &= settle_train(network, occupancy, chain.touched[slot].train, costs.required)
    return is_sound


@helper
def _recount_touched(walk: Walk) -> None:
    counting = Counting(walk.ledger, walk.occupancy.paths, walk.occupancy.placed)
    for slot in range(walk.chain.tally.touched):
        note_change(walk.network, counting, walk.chain.touched[slot].train)
    recount(walk.network, counting)
    book_joint(walk.ledger, walk.chain)
    walk.chain.tally.is_recounted = True
    walk.router.tally.work += len(walk.ledger.turns) // 2


@helper
def _hope(walk: Walk, temperature: float) -> float:
    """What a move is given on trust, since it may save a set, a fault or a missed link. Mostly little."""
    ledger, most = walk.ledger, walk.ledger.tally.missed_cost
    for fleet in ledger.fleets:
        most = max(most, fleet.cost)
    most = 2 * (most + ledger.tally.price * (walk.chain.tally.joint_faults > 0))
    return temperature * (max(most / temperature, 1.0) ** uniform(walk.router.rng) - 1)


@outlined
def _try_move(walk: Walk, temperature: float) -> bool:
    """The allowance is what the move may still spend, if every lifted train found its cheapest path."""
    occupancy, router, chain = walk.occupancy, walk.router, walk.chain
    rng, tally = router.rng, chain.tally
    tally.is_recounted, energy = False, tally.joint_energy
    allowance = lack(occupancy, chain)[1] - temperature * math.log(uniform(rng))
    hope = _hope(walk, temperature) if has_entries(walk.ledger) else 0.0
    allowance += hope + _begin_move(walk, rng)
    for turn in range(2 * len(chain.touched)):
        slot = below(rng, tally.pending) if turn else 0
        tally.pending -= 1
        train, chain.pending[slot] = chain.pending[slot], chain.pending[tally.pending]
        if train < 0:
            allowance = reroute_service(walk, walk.network.services[~train], allowance, turn)
        else:
            allowance = reroute(walk, train, allowance, turn)
        if allowance < 0:
            return False
        if tally.pending:
            continue
        if has_entries(walk.ledger):
            _recount_touched(walk)
        if allowance - hope + energy - tally.joint_energy >= lack(occupancy, chain)[1]:
            return _settle_touched(walk)
        # A train that has taken another's set ejects one, as it does a train whose track it takes.
        if walk.ledger.tally.worst_depot < 0 or uniform(rng) > _CHANCE_OF_EJECTING_SET[int(train < 0)]:
            break
        train = train_at_peak(walk.ledger, rng, walk.ledger.tally.worst_depot)
        allowance += queue(walk, train) if train >= 0 else -math.inf
        if allowance < 0:
            break
    return False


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
    if chain.tally.is_recounted:
        _recount_touched(walk)


@lean_kernel
def anneal_paths(walk: Walk, temperature: float, moves: int, work: int) -> int:
    """Try moves until their count or the work runs out. Returns how many were tried."""
    walk = viewed(walk)
    network, occupancy, router, costs, chain, ledger = walk
    for train in range(len(occupancy.placed)):
        book(occupancy, costs, chain, train)
    recount_all(network, Counting(ledger, occupancy.paths, occupancy.placed))
    book_joint(ledger, chain)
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
            reprice(walk, _MOST_ADDED_ABSENCE * temperature)
        router.tally.work += chain.tally.touched * 6 * len(network.calls) // len(network.trains)
        tried += 1
    router.tally.first_departure, router.tally.last_departure = 0, ENDLESS
    return tried
