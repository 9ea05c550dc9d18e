"""Routing by negotiation: all trains run, conflicts or not, and pay for what they share with others.

A step of a resource costs its multiplier, and a surcharge for each train by which one more would overfill it.
Multipliers follow the overuse both ways, as in an augmented Lagrangian method. Surcharges grow where a
conflict will not go away, until one of its trains gives in.
"""

import math
from typing import Any, NamedTuple

from railqubo.jit.arrays import Floats, Ints, Singles
from railqubo.jit.compiler import fast_kernel, helper, lean_kernel, outlined
from railqubo.jit.records import ENDLESS, Table
from railqubo.jit.rng import uniform
from railqubo.jit.vectors import WIDTH, choose, load, running_sum, span_mask, splat, splat_last, store
from railqubo.jit.views import viewed
from railqubo.railway.rules import EXIT
from railqubo.st.costs import calls_of, excess_of, separations_of
from railqubo.st.grid.kernels.cells import add_to_span, cell, held_span
from railqubo.st.grid.kernels.lagrangian import STAY, TRACK, Claim, Resources, claim, list_claims, span_of
from railqubo.st.grid.kernels.occupancy import Occupancy, copy_path, is_running, path_of, turn_times_s
from railqubo.st.grid.kernels.router import Pricing, Router, set_prices
from railqubo.st.grid.kernels.shortest_path import route
from railqubo.st.grid.space_time import SpaceTime, WayRow
from railqubo.st.traffic import MAY, TURN_IN, TURN_OUT

# Beyond this, float32 cells would lose the small prices beside the large.
_MOST_HISTORY = 1e4


class Market(NamedTuple):
    """Flat, like multipliers: each resource by time, then the service of each station."""

    overuse: Floats
    multipliers: Floats
    history: Floats
    """The overuse so far, the recent more than the old."""
    surcharges: Floats
    prices: Floats
    rises: Singles
    """Scratch: by how much each step of one claim becomes dearer."""


@fast_kernel
def reprice(
    market: Market, surcharge: float, step: float, memory: float, learning: float, growth: float
) -> None:
    overuse, multipliers, history, surcharges, prices, _ = market
    for index in range(len(overuse)):
        over = overuse[index]
        multipliers[index] = max(multipliers[index] + step * over, 0.0)
        learnt = (learning + growth * history[index]) * max(over, 0.0)
        history[index] = min(memory * history[index] + learnt, _MOST_HISTORY)
        surcharges[index] = surcharge * (1 + history[index])
        prices[index] = multipliers[index] + surcharges[index] * max(over + 1, 0.0)


@helper
def _add_vector(
    network: SpaceTime, cells: Singles, zero: int, way_row: WayRow, time: int, amounts: Any
) -> None:
    """To the sixteen cells from `time` on, in every copy that lies within the row."""
    period = network.period
    if period:
        time -= (time + WIDTH - 1) // period * period
    while way_row.low - WIDTH < time < way_row.high:
        known, inside = load(cells, zero + time), span_mask(way_row.low - time, way_row.high - time)
        store(cells, zero + time, choose(inside, known + amounts, known))
        time += period if period else ENDLESS


@helper
def _rises_from(rises: Singles, length: int, step: int) -> Any:
    """Sixteen of a claim's rises, and zeros outside it."""
    nearest = load(rises, WIDTH + min(max(step, -WIDTH), length))
    return choose(span_mask(-step, length - step), nearest, splat(0.0))


@helper
def _surcharge_runs(
    network: SpaceTime, resources: Resources, cells: Singles, rises: Singles, entry: Claim
) -> None:
    """Add to the cell of each departure and arrival the rises of the claim's steps that it would share."""
    place, resource, length = entry.place, entry.resource, entry.end - entry.first
    for gaps in separations_of(network, place):
        way, way_row = gaps.other, network.way_rows[gaps.other]
        if resources.zeros[way, resource] != entry.row:
            continue
        classes = network.run_classes[way_row.first_class : way_row.end_class]
        # Only the span on a track depends on the running time.
        alike = 1 if resource == TRACK else len(classes)
        for end in range(int(resource == EXIT), min(resource, EXIT) + 1):
            for stops in range(1 + network.ways[way].minds_stops[end]):
                for number in range(0, len(classes), alike):
                    first, last = span_of(resources, way, classes[number], resource, end, stops)
                    amounts = splat(0.0)
                    for step in range(0, length + last - first - 1, WIDTH):
                        gone = _rises_from(rises, length, step + first - last)
                        amounts = splat_last(amounts) + running_sum(_rises_from(rises, length, step) - gone)
                        time = entry.first + step - last + 1
                        for rows in classes[number : number + alike]:
                            zero = rows.reaching[stops] if end else rows.leaving[stops]
                            _add_vector(network, cells, zero, way_row, time, amounts)


@outlined
def _all_claims(
    network: SpaceTime, resources: Resources, occupancy: Occupancy, claims: Table[Claim], train: int
) -> Table[Claim]:
    count = list_claims(network, resources, train, path_of(network, occupancy.paths, train), claims)
    for side in (TURN_IN, TURN_OUT):
        turn = network.trains[train].turns[side]
        if turn >= 0 and network.links[turn].pool >= 0:
            link, pool = network.links[turn], network.links[turn].pool
            if is_running(occupancy, link, 0) and is_running(occupancy, link, 1):
                arrives, leaves = turn_times_s(network, occupancy, link)
                for number in range(network.pools[pool].first_row, network.pools[pool].end_row):
                    first, end = held_span(network, pool, network.track_rows[number], arrives, leaves)
                    count = claim(claims, count, resources.track_zeros[number], first, end, number, STAY)
    return claims[:count]


@helper
def _is_in_conflict(network: SpaceTime, market: Market, claims: Table[Claim]) -> bool:
    most = 0.0
    for entry in claims:
        for time in range(entry.first, entry.end):
            most = max(most, market.overuse[cell(network, entry.row, time)])
    return most > 0


@outlined
def _hold(
    network: SpaceTime,
    resources: Resources,
    occupancy: Occupancy,
    market: Market,
    claims: Table[Claim],
    train: int,
    sign: int,
) -> float:
    """Take up (sign 1) or give back (-1) the claims of a placed train. Returns what it pays for that."""
    calls, path, paid = calls_of(network, train), path_of(network, occupancy.paths, train), 0.0
    for entry in claims:
        for time in range(entry.first, entry.end):
            index = cell(network, entry.row, time)
            over = market.overuse[index] + (sign > 0)
            market.overuse[index] += sign
            paid += market.multipliers[index] + market.surcharges[index] * max(over, 0.0)
            rise = sign * market.surcharges[index]
            if entry.resource != STAY:
                market.rises[WIDTH + time - entry.first] = rise
            elif over >= 0:
                row = network.track_rows[entry.place]
                add_to_span(network, occupancy.cells, row.zero, row, time, time + 1, rise)
        if entry.resource != STAY:
            _surcharge_runs(network, resources, occupancy.cells, market.rises, entry)
    service = len(market.overuse) - len(network.needed)
    for index in range(len(calls)):
        market.overuse[service + calls[index].station] -= sign * path[index].stands
    return paid


@helper
def _price_passing(
    network: SpaceTime, occupancy: Occupancy, router: Router, market: Market, scale: float, train: int
) -> tuple[float, float]:
    """Returns what its last path pays for passing, and what the train would if it made no stop at all."""
    calls, path = calls_of(network, train), path_of(network, occupancy.paths, train)
    service, paid, forgone = len(market.overuse) - len(network.needed), 0.0, 0.0
    for index in range(len(calls)):
        station = calls[index].station
        if network.needed[station]:
            at = service + station
            price = scale * (market.multipliers[at] + market.surcharges[at] * max(market.overuse[at], 0.0))
            router.prices[index].passing = price
            paid += price * (calls[index].stopping == MAY and not path[index].stands)
            forgone += price * (calls[index].stopping >= MAY)
    return paid, forgone


@lean_kernel
def negotiate(
    network: SpaceTime,
    resources: Resources,
    occupancy: Occupancy,
    router: Router,
    market: Market,
    claims: Table[Claim],
    trains: Ints,
    dropping: Floats,
    scale: float,
    margin: float,
    chance: float,
) -> None:
    """One round: each train in turn takes its cheapest path, or stays out if `dropping` is cheaper.

    One that is in no conflict has its turn only by `chance`. The cells hold the market's prices. Those
    count in units of `scale`, and a broken link costs two.
    """
    network, resources, occupancy, router = viewed((network, resources, occupancy, router))
    market, claims, trains, dropping = viewed((market, claims, trains, dropping))
    for train in trains:
        paid = math.inf
        if occupancy.placed[train]:
            held = _all_claims(network, resources, occupancy, claims, train)
            if uniform(router.rng) > chance and not _is_in_conflict(network, market, held):
                continue
            paid = scale * _hold(network, resources, occupancy, market, held, train, -1)
            paid += occupancy.excess[train]
            occupancy.placed[train] = False
        set_prices(network, router, train, scale)
        passing, forgone = _price_passing(network, occupancy, router, market, scale, train)
        # The work grows with the limit. The last path sets one, unless a link has been broken since.
        limit, most = (paid + passing) * (1 + 1e-4) + margin, dropping[train] + forgone
        cost = route(network, occupancy, router, Pricing(scale, scale, min(limit, most), 0.0), train)
        if cost == math.inf and limit < most:
            cost = route(network, occupancy, router, Pricing(scale, scale, most, 0.0), train)
        if cost < math.inf:
            copy_path(network, train, router.path, path_of(network, occupancy.paths, train))
            occupancy.placed[train], occupancy.excess[train] = True, excess_of(network, train, router.path)
            held = _all_claims(network, resources, occupancy, claims, train)
            _hold(network, resources, occupancy, market, held, train, 1)
