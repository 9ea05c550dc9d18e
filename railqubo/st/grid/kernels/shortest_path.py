"""The cheapest path of one train through the space-time network, by dynamic programming on vectors."""

import math

from railqubo.jit.compiler import helper, outlined
from railqubo.jit.records import ENDLESS, Table
from railqubo.st.costs import calls_of, road_at, road_count
from railqubo.st.grid.kernels.cells import cell, class_of, rows_of
from railqubo.st.grid.kernels.cost_rows import close_row, conflict_price, depart, run_over, stand, weaving_fee
from railqubo.st.grid.kernels.link_costs import crowding_cost
from railqubo.st.grid.kernels.occupancy import Occupancy, pool_to_find
from railqubo.st.grid.kernels.router import (
    FAR,
    HALTS,
    PASSES,
    ROWS,
    STARTS,
    CostRow,
    Pricing,
    Router,
    Routing,
    free_path_pricing,
)
from railqubo.st.grid.space_time import SpaceTime
from railqubo.st.traffic import MAY, MUST, NEVER, Call, Timing


@helper
def _cost_at(router: Router, row: CostRow, time: int) -> float:
    return router.cells[row.origin + time] if row.first <= time < row.end else FAR


@helper
def _clear(rows: Table[CostRow], roads: int) -> None:
    for kind in range(ROWS * roads):
        rows[kind].first, rows[kind].end = ENDLESS, -ENDLESS


@helper
def _trace_run(
    routing: Routing, train: int, number: int, rows: Table[CostRow], there: Timing
) -> tuple[int, int, int]:
    """When the cheapest run to this arrival left, whether from a stop, and on which road."""
    network, occupancy, router, _, is_plain = routing
    wish, call, travel = network.trains[train], network.calls[number], network.rates[train].travel
    arrives, stops, least, leaves, stands, taken = there.arrives, there.stands, math.inf, 0, 0, 0
    onward = road_at(network, number + 1, there.road, is_plain)
    sources = onward.after_stop if stops else onward.after_pass
    for kind in range(2 * road_count(network, number, is_plain)):
        road, starts = kind >> 1, kind & 1
        row, own = rows[ROWS * road + starts], road_at(network, number, road, is_plain)
        price = conflict_price(routing, number, own.way, starts, stops)
        if price < 0 or not sources >> road & 1 or arrives < own.arrive_from:
            continue
        shortest = call.run + own.extra + starts * wish.start_extra + stops * wish.stop_extra
        longest = min(shortest + call.slack, call.longest_run, arrives - row.first)
        for run in range(max(shortest, arrives - row.end + 1), longest + 1):
            run_class = class_of(network, number, road, run)
            met = occupancy.cells[cell(network, run_class.leaving[starts], arrives - run)]
            met += occupancy.cells[cell(network, run_class.reaching[stops], arrives)]
            cost = (
                _cost_at(router, row, arrives - run) + travel * run + weaving_fee(routing, own, road, onward)
            )
            if cost + price * met < least:
                least, leaves, stands, taken = cost + price * met, arrives - run, starts, road
    return leaves, stands, taken


@helper
def _trace_stop(routing: Routing, call: Call, pool: int, halted: CostRow, leaves: int, price: float) -> int:
    """When the cheapest stop to this departure began."""
    network, router = routing.network, routing.router
    least, arrives, standing, instant = math.inf, leaves, 0.0, 0.0
    rows = rows_of(network, pool) if pool >= 0 else network.track_rows[:0]
    for row in rows:
        for later in range(row.tail, row.least_held if call.min_dwell == 0 else 0):
            instant += crowding_cost(routing, row, leaves + later)
    for steps in range(min(call.max_dwell, leaves - halted.first) + 1):
        cost = _cost_at(router, halted, leaves - steps) + (standing if steps else instant)
        if steps >= call.min_dwell and cost < least:
            least, arrives = cost, leaves - steps
        standing += price
        for row in rows:
            standing += crowding_cost(routing, row, leaves - steps - 1)
    return arrives


@helper
def _trace(routing: Routing, train: int, time: int, layer: int, road: int, counts: int) -> None:
    """Walk back from the arrival, at each choice taking the way that gave the cost."""
    network, router = routing.network, routing.router
    path, calls = router.path, calls_of(network, train)
    first_call, last = network.trains[train].first_call, len(calls) - 1
    stands = int(calls[last].stopping == MUST)
    path[last].arrives, path[last].leaves, path[last].stands, path[last].road = time, time, stands, road
    for index in range(last - 1, -1, -1):
        layer -= counts * stands * (calls[index + 1].stopping == MAY)
        call, rows = first_call + index, router.rows[index, layer]
        leaves, stands, road = _trace_run(routing, train, call, rows, path[index + 1])
        time, price = leaves, router.prices[index].waiting
        if stands and index:
            pool = pool_to_find(
                network, routing.occupancy, call, road_at(network, call, road, routing.is_plain).pool
            )
            time = _trace_stop(routing, calls[index], pool, rows[ROWS * road + HALTS], leaves, price)
        path[index].arrives, path[index].leaves, path[index].stands, path[index].road = (
            time,
            leaves,
            stands,
            road,
        )


@helper
def _reach_next_call(
    routing: Routing, train: int, index: int, low: int, high: int, counts: int
) -> tuple[int, int]:
    """Fill the next call's rows from this call's layers `low` to `high`. Returns its live layers."""
    network, router = routing.network, routing.router
    wish = network.trains[train]
    call = wish.first_call + index + 1
    rule, is_last, rows = network.calls[call].stopping, call + 1 == wish.end_call, router.rows[index + 1]
    added, roads = counts * (rule == MAY), road_count(network, call, routing.is_plain)
    top = min(high + added, counts * wish.most_stops)
    for layer in range(low, top + 1):
        _clear(rows[layer], roads)
    first, last, low, high = low, high, top + 1, -1
    luck = router.rng[0]
    for number in range(roads):
        # All roads get the same noise, or trains would weave at random.
        road, own, router.rng[0] = road_at(network, call, number, routing.is_plain), ROWS * number, luck
        for layer in range(first, last + 1):
            for stops in range(int(rule == MUST), 1 + (rule != NEVER and layer + added <= top)):
                target = rows[layer + added * stops, own + (PASSES if is_last else HALTS * stops)]
                run_over(routing, train, index, router.rows[index, layer], target, stops, road)
                close_row(routing, call, road, target, True, is_last or not stops)
        for layer in range(first, top + 1):
            if rows[layer, own + HALTS].end > 0:
                stand(routing, train, index + 1, road, rows[layer, own + HALTS], rows[layer, own + STARTS])
                close_row(routing, call, road, rows[layer, own + STARTS], False, True)
            if rows[layer, own + PASSES].end > 0 or rows[layer, own + STARTS].end > 0:
                low, high = min(low, layer), max(high, layer)
    return low, high


@helper
def _search(routing: Routing, train: int, counts: int) -> float:
    """With `counts` 1 there is a layer for each number of optional stops; with 0 they are not counted."""
    network, router = routing.network, routing.router
    wish = network.trains[train]
    origin, last = wish.first_call, wish.end_call - wish.first_call - 1
    router.tally.next_cell, roads = 2 * router.minima, road_count(network, origin, routing.is_plain)
    _clear(router.rows[0, 0], roads)
    luck = router.rng[0]
    for road in range(roads):
        router.rng[0] = luck
        row = router.rows[0, 0, ROWS * road + (STARTS if network.calls[origin].stopping == MUST else PASSES)]
        depart(routing, origin, row)
        close_row(routing, origin, road_at(network, origin, road, routing.is_plain), row, True, True)
    low = high = 0
    for index in range(last):
        low, high = _reach_next_call(routing, train, index, low, high, counts)
        if high < 0:
            return math.inf
    least, arrival, stops_made, last_road = math.inf, 0, 0, 0
    for layer in range(max(low, counts * wish.fewest_stops), high + 1):
        for road in range(road_count(network, origin + last, routing.is_plain)):
            row = router.rows[last, layer, ROWS * road + PASSES]
            for time in range(row.first, row.end):
                if router.cells[row.origin + time] < least:
                    least, arrival, stops_made, last_road = router.cells[row.origin + time], time, layer, road
    if least < math.inf:
        _trace(routing, train, arrival, stops_made, last_road, counts)
    return least


@outlined
def route(network: SpaceTime, occupancy: Occupancy, router: Router, pricing: Pricing, train: int) -> float:
    """The least cost of a path, which is left in `router.path`, or infinity if none is within the limit."""
    wish, calls, cost = network.trains[train], calls_of(network, train), math.inf
    if pricing.limit < 0 or wish.most_stops < wish.fewest_stops:
        return cost
    # Counting stops multiplies the work, so it is done only if the free choice breaks their limits.
    for counts in range(2):
        stops = 0
        if network.is_plain:
            cost = _search(Routing(network, occupancy, router, pricing, True), train, counts)
        else:
            cost = _search(Routing(network, occupancy, router, pricing, False), train, counts)
        for index in range(len(calls)):
            stops += router.path[index].stands * (calls[index].stopping == MAY)
        if cost == math.inf or wish.fewest_stops <= stops <= wish.most_stops:
            break
    return cost


@outlined
def route_free(
    network: SpaceTime, occupancy: Occupancy, router: Router, train: int, guess: float, limit: float
) -> float:
    """Route past all trains. The work grows with the limit, so it is raised from a guess only as needed."""
    while True:
        cost = route(network, occupancy, router, free_path_pricing(min(guess, limit), 0.0), train)
        if cost < math.inf or guess >= limit:
            return cost
        guess *= 6
