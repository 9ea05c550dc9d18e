"""Lifts the trains of a move, and remembers where they were."""

import math

from railqubo.jit.compiler import helper, outlined
from railqubo.jit.rng import below
from railqubo.st.grid.kernels.occupancy import copy_path, lift, path_of
from railqubo.st.methods.paths.kernels.chain_state import ChainState, Walk

# This trades the reach of a move against its cost and its chance of being accepted.
MOST_MOVED = 24


@helper
def is_touched(chain: ChainState, train: int) -> bool:
    return chain.slots[train] < chain.tally.touched and chain.touched[chain.slots[train]].train == train


@helper
def is_pending(chain: ChainState, train: int) -> bool:
    return is_touched(chain, train) and chain.touched[chain.slots[train]].is_pending


@helper
def push(chain: ChainState, entry: int) -> None:
    chain.pending[chain.tally.pending] = entry
    chain.tally.pending += 1


@helper
def _take_up(walk: Walk, train: int) -> float:
    network, occupancy, _, costs, chain, _ = walk
    if not is_touched(chain, train):
        slot = chain.slots[train] = chain.tally.touched
        chain.touched[slot].train, chain.touched[slot].was_placed = train, occupancy.placed[train]
        copy_path(network, train, path_of(network, occupancy.paths, train), chain.saved[slot])
        chain.tally.touched += 1
    chain.touched[chain.slots[train]].is_pending = True
    cost = occupancy.excess[train] if occupancy.placed[train] else chain.absence[train]
    lift(network, occupancy, train)
    return cost - costs.floor[train]


@helper
def _goes_with_service(walk: Walk, train: int) -> bool:
    """One train of a service can come or go alone, and can move alone unless the service is rigid."""
    wish = walk.network.trains[train]
    if wish.service < 0:
        return False
    is_bound = wish.is_required and walk.network.services[wish.service].is_rigid
    return (is_bound and walk.occupancy.placed[train]) or below(walk.router.rng, 2) == 0


@outlined
def queue(walk: Walk, train: int) -> float:
    """Lift a train or its whole service, to be routed again. Returns the most that this could save, or -inf
    if it may not move.
    """
    network, chain, tally = walk.network, walk.chain, walk.chain.tally
    is_new = not is_touched(chain, train)
    if (is_new and tally.moved == MOST_MOVED) or not chain.may_move[train] or is_pending(chain, train):
        return -math.inf
    tally.moved += is_new
    if not _goes_with_service(walk, train):
        push(chain, train)
        return _take_up(walk, train)
    number, gain, waiting, tally.pending = network.trains[train].service, 0.0, tally.pending, 0
    for entry in chain.pending[:waiting]:
        if entry < 0 or network.trains[entry].service != number:
            push(chain, entry)
    push(chain, ~number)
    for member in range(network.services[number].first_train, network.services[number].end_train):
        if chain.may_move[member] and not is_pending(chain, member):
            gain += _take_up(walk, member)
    return gain
