"""The cheapest path of one train through the space-time network, by dynamic programming over vectors of
times.
"""

import math

from railqubo.jit.arrays import Ints
from railqubo.jit.compiler import helper, subroutine
from railqubo.st.kernels.cost_rows import (
    BASE,
    END,
    FAR,
    FIRST,
    HALTS,
    PASSES,
    PASSING,
    STARTS,
    STOPPING,
    WAITING,
    Pricing,
    Router,
    clear_row,
    depart,
    run_kind,
    run_over,
    stand,
)
from railqubo.st.kernels.occupancy import (
    ARRIVES,
    DESTINATION,
    EARLIEST,
    FEWEST_STOPS,
    LATEST,
    LEAVES,
    MAY,
    MOST_STOPS,
    MUST,
    NEVER,
    ORIGIN,
    STANDS,
    Occupancy,
    SpaceTime,
    cell,
)


@helper
def _cost_at(router: Router, row: Ints, time: int) -> float:
    return router.cells[row[BASE] + time] if row[FIRST] <= time < row[END] else FAR


@helper
def _trace(
    network: SpaceTime,
    occupancy: Occupancy,
    router: Router,
    pricing: Pricing,
    train: int,
    time: int,
    layer: int,
    counts: int,
) -> None:
    """ChainState back from the arrival, at each choice taking the way that gave the cost."""
    path, origin, destination = router.path, network.trains[train, ORIGIN], network.trains[train, DESTINATION]
    path[ARRIVES, destination], path[LEAVES, destination], path[STANDS, destination] = time, time, 1
    for station in range(destination - 1, origin - 1, -1):
        stops, least, leaves, stands = path[STANDS, station + 1], math.inf, 0, 0
        layer -= counts * stops * (network.stopping[train, station + 1] == MAY)
        for starts in range(2):
            kind = run_kind(network, train, starts, stops)
            run = network.run[station, kind]
            cost = _cost_at(router, router.rows[station, layer, starts], time - run) + pricing.travel * run
            cost += pricing.conflict * occupancy.blocked[cell(network, station, kind, time - run)]
            if cost < least:
                least, leaves, stands = cost, time - run, starts
        time = leaves
        if stands and station > origin:
            arrived, least, standing = router.rows[station, layer, HALTS], math.inf, 0.0
            for steps in range(min(network.dwell[station, 1], leaves - arrived[FIRST]) + 1):
                cost = _cost_at(router, arrived, leaves - steps) + standing
                if steps >= network.dwell[station, 0] and cost < least:
                    least, time = cost, leaves - steps
                crowd = max(occupancy.crowding[station * network.horizon + leaves - steps - 1], 0.0)
                standing += router.prices[WAITING, station] + min(pricing.conflict * crowd, pricing.limit + 1)
        path[ARRIVES, station], path[LEAVES, station], path[STANDS, station] = time, leaves, stands


@subroutine
def _search(
    network: SpaceTime, occupancy: Occupancy, router: Router, pricing: Pricing, train: int, counts: int
) -> float:
    """With `counts` 1 there is a layer for each number of optional stops; with 0 they are not counted."""
    wish = network.trains[train]
    origin, destination = wish[ORIGIN], wish[DESTINATION]
    depart(router, origin, wish[EARLIEST], wish[LATEST], pricing.limit)
    low = high = 0
    for station in range(origin, destination):
        rule = network.stopping[train, station + 1]
        added = counts * (rule == MAY)
        top = min(high + added, counts * wish[MOST_STOPS])
        for layer in range(low, top + 1):
            for kind in range(3):
                clear_row(router, station + 1, layer, kind)
        for layer in range(low, high + 1):
            for stops in range(int(rule == MUST), 1 + (rule != NEVER and layer + added <= top)):
                run_over(
                    network, occupancy, router, pricing, train, station, layer, layer + added * stops, stops
                )
        if station + 1 == destination:
            break
        first, low, high = low, top + 1, -1
        for layer in range(first, top + 1):
            if (
                router.rows[station + 1, layer, HALTS, END]
                and network.dwell[station + 1, 0] <= network.dwell[station + 1, 1]
            ):
                stand(network, occupancy, router, pricing, train, station + 1, layer)
            if router.rows[station + 1, layer, PASSES, END] or router.rows[station + 1, layer, STARTS, END]:
                low, high = min(low, layer), layer
        if high < 0:
            return math.inf
    least, arrival, stops_made = math.inf, 0, 0
    for layer in range(max(low, counts * wish[FEWEST_STOPS]), high + 1):
        row = router.rows[destination, layer, HALTS]
        for time in range(row[FIRST], row[END]):
            if router.cells[row[BASE] + time] < least:
                least, arrival, stops_made = router.cells[row[BASE] + time], time, layer
    if least < math.inf:
        _trace(network, occupancy, router, pricing, train, arrival, stops_made, counts)
    return least


@subroutine
def route(network: SpaceTime, occupancy: Occupancy, router: Router, pricing: Pricing, train: int) -> float:
    """The least cost of a path, which is left in `router.path`, or infinity if none is within the limit."""
    wish = network.trains[train]
    if pricing.limit < 0 or wish[LATEST] < wish[EARLIEST] or wish[MOST_STOPS] < wish[FEWEST_STOPS]:
        return math.inf
    # Counting stops multiplies the work, so it is done only if the free choice breaks their limits.
    for counts in range(2):
        cost, stops = _search(network, occupancy, router, pricing, train, counts), 0
        for station in range(wish[ORIGIN] + 1, wish[DESTINATION]):
            stops += router.path[STANDS, station] * (network.stopping[train, station] == MAY)
        if cost == math.inf or wish[FEWEST_STOPS] <= stops <= wish[MOST_STOPS]:
            break
    return cost


@helper
def set_prices(
    network: SpaceTime, router: Router, train: int, travel: float, delay: float, stop: float
) -> None:
    for station in range(network.trains[train, ORIGIN], network.trains[train, DESTINATION] + 1):
        router.prices[WAITING, station] = travel
        router.prices[STOPPING, station] = stop
        router.prices[PASSING, station] = 0.0
    router.prices[WAITING, network.trains[train, ORIGIN]] = delay
