"""One step of a move: a lifted train or service takes a new path, and lifts the trains in its way."""

import math

from railqubo.jit.compiler import helper, outlined
from railqubo.jit.rng import below, uniform
from railqubo.st.costs import excess_of
from railqubo.st.grid.kernels.blockers import FREE, find_blocker
from railqubo.st.grid.kernels.occupancy import (
    path_of,
    place,
)
from railqubo.st.grid.kernels.patterns import is_within_windows, shift_path, steps_between
from railqubo.st.grid.kernels.tolls import weigh_joint_costs
from railqubo.st.joint.counting import has_entries
from railqubo.st.joint.tables import ORIGIN
from railqubo.st.methods.paths.kernels.chain_state import (
    Walk,
    lack,
)
from railqubo.st.methods.paths.kernels.lifting import is_pending, is_touched, push, queue
from railqubo.st.methods.paths.kernels.proposals import (
    find_path,
    set_departures,
    set_noisy_prices,
    set_service_departures,
    turn_partner,
)
from railqubo.st.traffic import TURN_IN, TURN_OUT, Service

_CHANCE_OF_STAYING_OUT = 0.2
# Tolls vary by chance, as they only estimate what a time costs. The cap is in units, for single precision.
_LOG_TOLL_SPREAD, _MOST_TOLL = 4.0, 1e4


@helper
def _queue_partners(walk: Walk, train: int) -> float:
    """Lift the trains that a rigid link would only drag along, and call on a train set that is out."""
    network, occupancy, _, costs, chain, _ = walk
    gain = 0.0
    for slot in range(network.trains[train].first_link, network.trains[train].end_link):
        link, side = network.links[network.train_links[slot].link], network.train_links[slot].side
        partner = link.trains[1 - side]
        if partner >= 0 and not is_touched(chain, partner):
            is_rigid = link.most_s - link.least_s < network.step_s
            if is_rigid if occupancy.placed[partner] else link.is_turn and not costs.required[partner]:
                gain += max(queue(walk, partner), 0.0)
    return gain


@helper
def _has_train_set(walk: Walk, train: int) -> bool:
    """A required train that is out is paid for as missing, and its `to` may run meanwhile."""
    network, occupancy, _, costs, chain, _ = walk
    feeder = turn_partner(network, train, TURN_IN)
    return feeder < 0 or occupancy.placed[feeder] or costs.required[feeder] or is_pending(chain, feeder)


@helper
def _worth(walk: Walk, train: int, allowance: float) -> float:
    """The most that a path may cost. A train may be worth running only for the sake of its train set."""
    network, occupancy, router, costs, chain, ledger = walk
    brings_set = turn_partner(network, train, TURN_OUT) >= 0 or ledger.depot_of[train, ORIGIN] >= 0
    absence = math.inf if brings_set and below(router.rng, 2) else chain.absence[train]
    owed = lack(occupancy, chain)[1]
    return min(allowance + costs.floor[train], absence + owed, costs.ceiling[train] + owed)


@helper
def _stays_out(walk: Walk, train: int) -> bool:
    """Leaving out an optional train may save more than its path shows: a set, or a missed link."""
    is_optional = has_entries(walk.ledger) and not walk.costs.required[train]
    return not _has_train_set(walk, train) or (
        is_optional and uniform(walk.router.rng) < _CHANCE_OF_STAYING_OUT
    )


@outlined
def _take_path(walk: Walk, train: int, allowance: float, is_found: bool, ejects: bool) -> float:
    """Place a train on the router's path and eject those in its way, or leave it out."""
    network, occupancy, router, costs, chain, _ = walk
    chain.touched[chain.slots[train]].is_pending = False
    if is_found:
        service, blocker = network.trains[train].service, find_blocker(network, occupancy, train, router.path)
        while (
            blocker >= 0
            and allowance > -math.inf
            and ejects
            and (service < 0 or network.trains[blocker].service != service)
        ):
            allowance += queue(walk, blocker)
            blocker = find_blocker(network, occupancy, train, router.path)
        if blocker == FREE:
            allowance += costs.floor[train] - excess_of(network, train, router.path)
            if allowance >= 0:
                place(network, occupancy, train, router.path)
            return allowance
    successor = turn_partner(network, train, TURN_OUT)
    if successor >= 0 and occupancy.placed[successor] and not costs.required[train]:
        allowance += queue(walk, successor)
    return allowance - chain.absence[train] + costs.floor[train]


@helper
def _weigh(walk: Walk, leader: int, count: int) -> float:
    network, occupancy, router, costs, _, ledger = walk
    if not has_entries(ledger):
        return 0.0
    path, factor = (
        path_of(network, occupancy.paths, leader),
        math.exp(_LOG_TOLL_SPREAD * (uniform(router.rng) - 0.5)),
    )
    return weigh_joint_costs(network, ledger, router, leader, count, path, factor, _MOST_TOLL * costs.unit)


@helper
def reroute(walk: Walk, train: int, allowance: float, turn: int) -> float:
    allowance += _queue_partners(walk, train)
    worth = _worth(walk, train, allowance)
    set_noisy_prices(walk, train)
    set_departures(walk, train, turn)
    worth += _weigh(walk, train, 1)
    is_found = not _stays_out(walk, train) and find_path(walk, train, worth, allowance, turn, False)
    return _take_path(walk, train, allowance, is_found, True)


@outlined
def reroute_service(walk: Walk, service: Service, allowance: float, turn: int) -> float:
    """All its trains take one path. One that it does not suit may look for its own, within the pattern."""
    network, occupancy, router, costs, chain, _ = walk
    leader, count, worth, rng = -1, 0, 0.0, router.rng
    for train in range(service.end_train - 1, service.first_train - 1, -1):
        chain.together[train] = chain.may_move[train]
        if chain.together[train]:
            allowance += _queue_partners(walk, train)
            leader, count = train, count + 1
    for train in range(leader, service.end_train):
        worth = max(worth, _worth(walk, train, allowance / count)) if chain.together[train] else worth
    set_noisy_prices(walk, leader)
    set_service_departures(walk, leader)
    worth += _weigh(walk, leader, service.end_train - leader)
    is_found = find_path(walk, leader, worth, allowance / count, turn, True)
    yields, before = below(rng, 2), leader
    for train in range(leader, service.end_train):
        if not chain.together[train] or allowance < 0:
            continue
        shift_path(network, train, router.path, steps_between(network, before, train))
        fits, before = is_found and is_within_windows(network, train, router.path), train
        ejects = not yields or (costs.required[train] and service.is_rigid)
        is_free = (
            fits and not service.is_rigid and find_blocker(network, occupancy, train, router.path) == FREE
        )
        if is_found and not service.is_rigid and not is_free and (yields or not fits):
            push(chain, train)
        else:
            allowance = _take_path(walk, train, allowance, fits and not _stays_out(walk, train), ejects)
    return allowance
