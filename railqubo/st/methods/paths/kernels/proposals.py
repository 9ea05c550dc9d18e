"""How a move finds a lifted train's next path: with noise, and often with conflicts at a random price."""

import math

from railqubo.jit.compiler import helper
from railqubo.jit.records import ENDLESS
from railqubo.jit.rng import Rng, below, uniform
from railqubo.st.costs import calls_of
from railqubo.st.grid.kernels.folding import route_together
from railqubo.st.grid.kernels.router import WEAVING_UNITS, Pricing, free_path_pricing
from railqubo.st.grid.kernels.shortest_path import route
from railqubo.st.grid.space_time import SpaceTime
from railqubo.st.joint.tables import ORIGIN
from railqubo.st.methods.paths.kernels.chain_state import Walk
from railqubo.st.traffic import TURN_IN, TURN_OUT

# These constants trade the variety of paths against their chance of being accepted. They were tuned together
# with those of the moves.
# An ejecting train pays for conflicts, and ejects whom it meets. Prices are in `TrainCosts.unit`.
_CHANCE_FIRST_EJECTS, _CHANCE_NEXT_EJECTS, _EJECTING_TURNS = 0.87, 0.4, 3
_FIRST_CONFLICT_PRICE, _NEXT_CONFLICT_PRICE, _LOG_PRICE_SPREAD = 3.5, 9.0, 1.5
# Most conflicts on a section show at both of its ends, so each end has only this share of the price.
_END_SHARE, _MOST_CONFLICTS = 0.6, 4.0
# The more a move stands to gain, the dearer a conflict is, up to a cap.
_PRICE_PER_ALLOWANCE, _MOST_ADDED_PRICE = 0.15, 30.0
# A train that finds no free path may still eject, early in a move that has this much to spend.
_RETRY_ALLOWANCE, _RETRY_TURNS = 18.0, 2.5
_NOISE, _WAITING_SPREAD = 5.2, 0.08
# The chance that a train pays for passing a station that lacks stops, if a later one could stop there.
_CHANCE_OF_DUTY = 0.6
# Where delay is free, a train looks at so many headways of its window, now and then in a new place. If it
# finds no room there, it looks at all of it for a path of up to this cost.
_SPAN, _CHANCE_OF_JUMP, _FAR_LIMIT, _USUAL_TURN_S = 36, 0.3, 60.0, 3_600
_CHANCE_OF_LEAVING_TIME = 0.95
# Few sets mean tight turns, which a service would seldom hit by chance.
_CHANCE_OF_TIGHT_TURN, _DRAWS_FOR_TURN, _CHANCE_OF_SOME_MINUTES = 0.85, 8, 0.6


@helper
def set_noisy_prices(walk: Walk, train: int) -> None:
    """Waiting costs a little more at some stations than at others, which settles ties anew each time."""
    network, occupancy, router, costs, chain, _ = walk
    router.tally.weaving = WEAVING_UNITS * costs.unit
    calls, rates, rng = calls_of(network, train), network.rates[train], router.rng
    duty = 1.0 if chain.tally.pending == 0 else _CHANCE_OF_DUTY
    for index in range(len(calls) - 1):
        station, spread = calls[index].station, 1 + _WAITING_SPREAD * (uniform(rng) - 0.5)
        router.prices[index].waiting = (rates.travel if index else rates.delay) * spread
        router.prices[index].halting = rates.stop
        is_due = occupancy.served[station] < chain.needed[station] and uniform(rng) < duty
        router.prices[index].passing = chain.shortage[station] if is_due else 0.0


@helper
def turn_partner(network: SpaceTime, train: int, side: int) -> int:
    turn = network.trains[train].turns[side]
    return network.links[turn].trains[1 - side] if turn >= 0 else -1


@helper
def _likely_departure(walk: Walk, train: int) -> int:
    """One that suits a placed partner in a turn, or else that of its last path."""
    network, occupancy, router, costs, _, _ = walk
    for side in (TURN_OUT, TURN_IN):
        partner = turn_partner(network, train, side)
        if partner >= 0 and occupancy.placed[partner] and not network.period:
            link = network.links[network.trains[train].turns[side]]
            gap_s = link.least_s + below(router.rng, min(link.most_s - link.least_s, _USUAL_TURN_S) + 1)
            gap = gap_s // network.step_s
            time = occupancy.paths[link.calls[1 - side]].leaves
            return time + gap if side else time - gap - costs.duration[train]
    return int(occupancy.paths[network.trains[train].first_call].leaves)


@helper
def set_departures(walk: Walk, train: int, turn: int) -> None:
    """Leave time for the rest of the train set and, where delay is free, look at a part of the window."""
    network, router, costs = walk.network, walk.router, walk.costs
    rng, origin = router.rng, network.calls[network.trains[train].first_call]
    first, last, span = int(origin.earliest_departure), ENDLESS, int(_SPAN * costs.headway)
    is_wide = network.rates[train].delay == 0 and origin.latest_departure - first > 2 * span
    if is_wide or (network.trains[train].turns[TURN_OUT] >= 0 and uniform(rng) < _CHANCE_OF_LEAVING_TIME):
        last = max(costs.last_start[train], first)
        if is_wide:
            is_jump = uniform(rng) < _CHANCE_OF_JUMP * (turn == 0)
            centre = first + below(rng, last - first) if is_jump else _likely_departure(walk, train)
            first = max(first, min(centre - span // 2, last - span))
            last = min(last, first + span)
    router.tally.first_departure, router.tally.last_departure = first, last


@helper
def _tight_turn(walk: Walk, leader: int, first: int, last: int) -> tuple[int, int]:
    """The departures at which a service takes over a set that has just come, or hands one on just in time."""
    network, occupancy, router, costs, _, ledger = walk
    end, spare = (
        below(router.rng, 2),
        int((costs.headway / 3 + 1) ** uniform(router.rng)) - 1,
    )
    depot = ledger.depots[ledger.depot_of[leader, end]]
    for _ in range(_DRAWS_FOR_TURN):
        row = ledger.turns[depot.first_end + below(router.rng, depot.end_end - depot.first_end)]
        if row.end != end and occupancy.placed[row.train]:
            other = network.trains[row.train]
            time = occupancy.paths[other.end_call - 1].arrives + depot.turn
            if end != ORIGIN:
                time = occupancy.paths[other.first_call].leaves - depot.turn - costs.duration[leader] - spare
            time = first + (time - first) % (last - first + 1)
            return time, time + spare
    return first, last


@helper
def set_service_departures(walk: Walk, leader: int) -> None:
    """Its best minutes alone need not be the best for its fleet, so it often looks at some only."""
    router, origin = walk.router, walk.network.calls[walk.network.trains[leader].first_call]
    first, last = int(origin.earliest_departure), int(origin.latest_departure)
    if walk.ledger.depot_of[leader, ORIGIN] >= 0 and uniform(router.rng) < _CHANCE_OF_TIGHT_TURN:
        first, last = _tight_turn(walk, leader, first, last)
    elif uniform(router.rng) < _CHANCE_OF_SOME_MINUTES:
        first += below(router.rng, last - first + 1)
        last = first + int((last - first + 1) ** uniform(router.rng)) - 1
    router.tally.first_departure, router.tally.last_departure = first, last


@helper
def _route(walk: Walk, pricing: Pricing, train: int, is_leader: bool) -> bool:
    network, occupancy, router, _, chain, _ = walk
    if is_leader:
        return route_together(network, occupancy, router, pricing, train, chain.together) < math.inf
    return route(network, occupancy, router, pricing, train) < math.inf


@helper
def _conflict_price(rng: Rng, unit: float, allowance: float, turn: int) -> float:
    price = unit * (_FIRST_CONFLICT_PRICE if turn == 0 else _NEXT_CONFLICT_PRICE)
    price += min(_PRICE_PER_ALLOWANCE * max(allowance, 0.0), _MOST_ADDED_PRICE * unit)
    return price * math.exp(_LOG_PRICE_SPREAD * (uniform(rng) - 0.5))


@helper
def _find_free_path(walk: Walk, train: int, limit: float, noise: float, is_leader: bool) -> bool:
    """Among the departures that are set, or else among all that leave time for its train set."""
    network, _, router, costs, _, _ = walk
    first, last = router.tally.first_departure, router.tally.last_departure
    found = _route(walk, free_path_pricing(limit, noise), train, is_leader)
    earliest = network.calls[network.trains[train].first_call].earliest_departure
    if not found and (first > earliest or last < costs.last_start[train]):
        router.tally.first_departure, router.tally.last_departure = 0, costs.last_start[train]
        pricing = free_path_pricing(min(limit, _FAR_LIMIT * costs.unit), noise)
        found = _route(walk, pricing, train, is_leader)
        router.tally.first_departure, router.tally.last_departure = first, last
    return found


@helper
def find_path(walk: Walk, train: int, worth: float, allowance: float, turn: int, is_leader: bool) -> bool:
    """Look for a free path that costs no more than `worth`, or for one that ejects other trains.

    The path of a leader is for all trains of its service.
    """
    rng, unit = walk.router.rng, walk.costs.unit
    chance = _CHANCE_FIRST_EJECTS if turn == 0 else _CHANCE_NEXT_EJECTS * (turn < _EJECTING_TURNS)
    ejects = uniform(rng) < chance
    noise = unit * _NOISE * uniform(rng) ** 3 if turn == 0 else 0.0
    limit = worth * (1 + _WAITING_SPREAD / 2) + 2 * noise + 1e-3 * unit
    if not ejects:
        if _find_free_path(walk, train, limit, noise, is_leader):
            return True
        if allowance <= _RETRY_ALLOWANCE * unit or uniform(rng) * turn >= _RETRY_TURNS:
            return False
    price = _conflict_price(rng, unit, allowance, turn)
    pricing = Pricing(_END_SHARE * price, price, limit + _MOST_CONFLICTS * price, noise)
    return _route(walk, pricing, train, is_leader)
