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
    is_same_path,
    occupy,
    path_of,
    place,
)
from railqubo.st.grid.kernels.patterns import is_within_windows, shift_path, steps_between
from railqubo.st.grid.kernels.tolls import weigh_joint_costs
from railqubo.st.joint.counting import Counting, has_entries, note_change, recount, recount_all
from railqubo.st.joint.tables import ORIGIN, Ledger
from railqubo.st.methods.paths.kernels.chain_state import (
    ChainState,
    Walk,
    book,
    book_joint,
    keep_if_best,
    lack,
    reprice,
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

# These constants trade the reach of a move against its cost and its chance of being accepted. They were tuned
# on Beijing–Shanghai days of 30 to 584 trains and on a single-track line. The optimum is broad.
# Trains are drawn from this many that follow each other in the day.
_WINDOW = 128
# A move begins at a train that is out, if one of this many further draws finds one.
_DRAWS_FOR_MISSING = 24
_CHANCE_OF_NEIGHBOUR, _MOST_NEIGHBOURS, _CHANCE_OF_PARTNER = 0.45, 8, 0.3
# In temperatures: how much more than its drop cost a train comes to weigh while it is out.
_MOST_ADDED_ABSENCE = 1_000
_CHANCE_OF_STAYING_OUT = 0.2
# In units. The router adds tolls in single precision.
_MOST_TOLL = 1e4


@helper
def _next_at_depot(ledger: Ledger, rng: Rng, train: int) -> int:
    """A train that ends or begins where this one does, mostly close in time. It need not run."""
    depot = ledger.depots[ledger.depot_of[train, below(rng, 2)]]
    rows, own = ledger.turns[depot.first_end : depot.end_end], 0
    while rows[own].train != train:
        own += 1
    distance = int(len(rows) ** uniform(rng))
    return rows[(own + distance * (2 * below(rng, 2) - 1)) % len(rows)].train


@helper
def _neighbour(walk: Walk, rng: Rng, train: int) -> int:
    """A linked train, or the next one before or after this one's last path on a random section; or -1."""
    network, occupancy, wish = walk.network, walk.occupancy, walk.network.trains[train]
    if walk.ledger.depot_of[train, ORIGIN] >= 0 and uniform(rng) < _CHANCE_OF_PARTNER:
        return _next_at_depot(walk.ledger, rng, train)
    if wish.end_soft_link > wish.first_link and uniform(rng) < _CHANCE_OF_PARTNER:
        entry = network.train_links[wish.first_link + below(rng, wish.end_soft_link - wish.first_link)]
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
    """Place a train on the router's path and eject those in its way, or leave it out. Returns the allowance."""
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
def _reroute(walk: Walk, train: int, allowance: float, turn: int) -> float:
    network, occupancy, router, costs, _, ledger = walk
    allowance += _queue_partners(walk, train)
    worth = _worth(walk, train, allowance)
    set_noisy_prices(walk, train)
    set_departures(walk, train, turn)
    if has_entries(ledger):
        path = path_of(network, occupancy.paths, train)
        worth += weigh_joint_costs(network, ledger, router, train, path, _MOST_TOLL * costs.unit)
    is_found = not _stays_out(walk, train) and find_path(walk, train, worth, allowance, turn, False)
    return _take_path(walk, train, allowance, is_found, True)


@outlined
def _reroute_service(walk: Walk, service: Service, allowance: float, turn: int) -> float:
    """All its trains take one path. One that it does not suit may then look for its own, within the pattern."""
    network, occupancy, router, costs, chain, ledger = walk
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
    router.tally.weighs_joint_costs = True
    is_found = find_path(
        walk, leader, worth + ledger.tally.missed_cost / count, allowance / count, turn, True
    )
    yields, before = below(rng, 2), leader
    for train in range(leader, service.end_train):
        if not chain.together[train] or allowance < 0:
            continue
        shift_path(network, train, router.path, steps_between(network, before, train))
        fits, before = is_found and is_within_windows(network, train, router.path), train
        ejects = not yields or (costs.required[train] and not service.tolerance_s)
        is_free = (
            fits and service.tolerance_s > 0 and find_blocker(network, occupancy, train, router.path) == FREE
        )
        if is_found and service.tolerance_s > 0 and not is_free and (yields or not fits):
            push(chain, train)
        else:
            allowance = _take_path(walk, train, allowance, fits and not _stays_out(walk, train), ejects)
    return allowance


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
    gain = queue(walk, train)
    while uniform(rng) < _CHANCE_OF_NEIGHBOUR and chain.tally.moved < _MOST_NEIGHBOURS:
        other = _neighbour(walk, rng, chain.touched[below(rng, chain.tally.touched)].train)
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
    tally.is_recounted = False
    allowance = lack(occupancy, chain)[1] - temperature * math.log(uniform(rng))
    hope = _hope(walk, temperature) if has_entries(walk.ledger) else 0.0
    allowance += hope + _begin_move(walk, rng)
    for turn in range(2 * len(chain.touched)):
        slot = below(rng, tally.pending) if turn else 0
        tally.pending -= 1
        train, chain.pending[slot] = chain.pending[slot], chain.pending[tally.pending]
        if train < 0:
            allowance = _reroute_service(walk, walk.network.services[~train], allowance, turn)
        else:
            allowance = _reroute(walk, train, allowance, turn)
        if allowance < 0 or tally.pending == 0:
            break
    if tally.pending or allowance < 0:
        return False
    if has_entries(walk.ledger):
        allowance += tally.joint_energy - hope
        _recount_touched(walk)
        allowance -= tally.joint_energy
    return allowance >= lack(occupancy, chain)[1] and _settle_touched(walk)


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
