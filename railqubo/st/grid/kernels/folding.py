"""Routes all trains of a service as one, over the sum of the cells that each of them would meet."""

from railqubo.jit.arrays import Flags
from railqubo.jit.compiler import helper, outlined
from railqubo.jit.vectors import WIDTH, choose, load, maximum, minimum, span_mask, splat, store
from railqubo.st.grid.kernels.cells import cell, rows_of
from railqubo.st.grid.kernels.occupancy import Occupancy
from railqubo.st.grid.kernels.patterns import steps_between
from railqubo.st.grid.kernels.router import Pricing, Router, Routing
from railqubo.st.grid.kernels.shortest_path import route
from railqubo.st.grid.space_time import CLOSED, SpaceTime


@outlined
def _fold_row(routing: Routing, zero: int, low: int, high: int, first: int, end: int) -> None:
    """For the leader's times from `first` up to `end`, in a row that holds those from `low` up to `high`."""
    network, cells, router = routing.network, routing.occupancy.cells, routing.router
    first, end = (low, high) if network.period else (max(first, low), min(end, high))
    for time in range(first, end, WIDTH):
        total = splat(0.0)
        for copy in router.copies[: router.tally.copies]:
            if network.period or time + copy.later < high:
                taken = maximum(load(cells, cell(network, zero, time + copy.later)), splat(0.0))
                total = total + minimum(taken, splat(copy.most))
        store(
            router.folded,
            zero + time,
            choose(span_mask(0, end - time), total, load(router.folded, zero + time)),
        )
    router.tally.work += router.tally.copies * (1 + (end - first) // WIDTH) // 8


@helper
def _fold(routing: Routing, leader: int) -> None:
    network, wish = routing.network, routing.network.trains[leader]
    for number in range(network.calls[wish.first_call].first_road, network.calls[wish.end_call - 1].end_road):
        road = network.roads[number]
        call = network.calls[road.call]
        if road.pool >= 0:
            for row in rows_of(network, road.pool):
                end = call.latest_departure + row.least_held + 1
                _fold_row(routing, row.zero, row.low, row.high, call.earliest_arrival, end)
        if road.call + 1 == wish.end_call:
            continue
        way, end = network.way_rows[road.way], network.calls[road.call + 1].latest_arrival + 1
        longest = call.run + road.extra + wish.start_extra + wish.stop_extra + call.slack
        for rows in network.run_classes[network.first_classes[number] : way.end_class]:
            for zeros in (rows.leaving, rows.reaching):
                for stops in range((1 + (zeros[0] != zeros[1])) * (rows.shortest <= longest)):
                    _fold_row(routing, zeros[stops], way.low, way.high, call.earliest_departure, end)


@outlined
def route_together(
    network: SpaceTime, occupancy: Occupancy, router: Router, pricing: Pricing, leader: int, wanted: Flags
) -> float:
    """As `route`, for the leader and the `wanted` trains after it in its service, of which none is placed.

    Costs are those of one train. A conflict that all of them would have is priced once, unless the price
    is above the limit.
    """
    service, router.tally.copies = network.services[network.trains[leader].service], 0
    for train in range(leader, service.end_train):
        copy = router.copies[router.tally.copies]
        # What cannot move may keep out one train that is optional, or that can make its own way.
        copy.most = CLOSED if network.trains[train].is_required and service.is_rigid else 1.0
        copy.later = steps_between(network, leader, train)
        router.tally.copies += wanted[train]
    _fold(Routing(network, occupancy, router, pricing, network.is_plain), leader)
    share = 1.0 if pricing.conflict > pricing.limit else 1 / router.tally.copies
    shared = Pricing(share * pricing.conflict, share * pricing.track_conflict, pricing.limit, pricing.noise)
    _, paths, placed, excess, served, turn_stays = occupancy
    cost = route(
        network, Occupancy(router.folded, paths, placed, excess, served, turn_stays), router, shared, leader
    )
    router.tally.copies = 0
    return cost
