"""The cheapest path of one train through the space-time network, by dynamic programming on vectors."""

import math

from railqubo.jit.compiler import helper, outlined
from railqubo.jit.records import ENDLESS, Table
from railqubo.st.costs import calls_of
from railqubo.st.grid.kernels.cells import cell, class_of, rows_of
from railqubo.st.grid.kernels.cost_rows import close_row, depart, run_over, stand
from railqubo.st.grid.kernels.link_costs import crowding_cost
from railqubo.st.grid.kernels.occupancy import Occupancy
from railqubo.st.grid.kernels.router import (
    FAR,
    HALTS,
    PASSES,
    STARTS,
    CostRow,
    Pricing,
    Router,
    Routing,
    free_path_pricing,
)
from railqubo.st.grid.space_time import SpaceTime
from railqubo.st.traffic import MAY, MUST, NEVER, Call


@helper
def _cost_at(router: Router, row: CostRow, time: int) -> float:
    return router.cells[row.origin + time] if row.first <= time < row.end else FAR


@helper
def _clear(rows: Table[CostRow]) -> None:
    for kind in range(3):
        rows[kind].first, rows[kind].end = ENDLESS, -ENDLESS


@helper
def _trace_run(
    routing: Routing, train: int, number: int, rows: Table[CostRow], arrives: int, stops: int
) -> tuple[int, int]:
    """When the cheapest run to this arrival left, and whether from a stop."""
    network, occupancy, router, pricing = routing
    wish, call, least, leaves, stands = network.trains[train], network.calls[number], math.inf, 0, 0
    for starts in range(2):
        shortest = call.run + starts * wish.start_extra + stops * wish.stop_extra
        longest = min(shortest + wish.slack, call.longest_run, arrives - rows[starts].first)
        for run in range(max(shortest, arrives - rows[starts].end + 1), longest + 1):
            run_class = class_of(network, number, run)
            taken = occupancy.cells[cell(network, run_class.leaving[starts], arrives - run)]
            taken += occupancy.cells[cell(network, run_class.reaching[stops], arrives)]
            cost = _cost_at(router, rows[starts], arrives - run) + network.rates[train].travel * run
            if cost + pricing.conflict * taken < least:
                least, leaves, stands = cost + pricing.conflict * taken, arrives - run, starts
    return leaves, stands


@helper
def _trace_stop(routing: Routing, call: Call, halted: CostRow, leaves: int, price: float) -> int:
    """When the cheapest stop to this departure began."""
    network, router = routing.network, routing.router
    least, arrives, standing, instant = math.inf, leaves, 0.0, 0.0
    rows = rows_of(network, call.pool) if call.pool >= 0 else network.track_rows[:0]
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
def _trace(routing: Routing, train: int, time: int, layer: int, counts: int) -> None:
    """Walk back from the arrival, at each choice taking the way that gave the cost."""
    network, router = routing.network, routing.router
    path, calls = router.path, calls_of(network, train)
    first_call, last = network.trains[train].first_call, len(calls) - 1
    stands = int(calls[last].stopping == MUST)
    path[last].arrives, path[last].leaves, path[last].stands = time, time, stands
    for index in range(last - 1, -1, -1):
        layer -= counts * stands * (calls[index + 1].stopping == MAY)
        call, rows = calls[index], router.rows[index, layer]
        leaves, stands = _trace_run(routing, train, first_call + index, rows, time, stands)
        time, price = leaves, router.prices[index].waiting
        if stands and index:
            time = _trace_stop(routing, call, rows[HALTS], leaves, price)
        path[index].arrives, path[index].leaves, path[index].stands = time, leaves, stands


@helper
def _reach_next_call(
    routing: Routing, train: int, index: int, low: int, high: int, counts: int
) -> tuple[int, int]:
    """Fill the next call's rows from this call's layers `low` to `high`. Returns its live layers."""
    network, router = routing.network, routing.router
    wish = network.trains[train]
    call = wish.first_call + index + 1
    rule, is_last, rows = network.calls[call].stopping, call + 1 == wish.end_call, router.rows[index + 1]
    added = counts * (rule == MAY)
    top = min(high + added, counts * wish.most_stops)
    for layer in range(low, top + 1):
        _clear(rows[layer])
    for layer in range(low, high + 1):
        for stops in range(int(rule == MUST), 1 + (rule != NEVER and layer + added <= top)):
            target = rows[layer + added * stops, PASSES if is_last else HALTS * stops]
            run_over(routing, train, index, router.rows[index, layer], target, stops)
            close_row(routing, call, target, True, is_last or not stops)
    first, low, high = low, top + 1, -1
    for layer in range(first, top + 1):
        if rows[layer, HALTS].end > 0:
            stand(routing, train, index + 1, rows[layer, HALTS], rows[layer, STARTS])
            close_row(routing, call, rows[layer, STARTS], False, True)
        if rows[layer, PASSES].end > 0 or rows[layer, STARTS].end > 0:
            low, high = min(low, layer), layer
    return low, high


@helper
def _search(routing: Routing, train: int, counts: int) -> float:
    """With `counts` 1 there is a layer for each number of optional stops; with 0 they are not counted."""
    network, router = routing.network, routing.router
    wish = network.trains[train]
    origin, last = wish.first_call, wish.end_call - wish.first_call - 1
    router.tally.next_cell = 2 * router.minima
    _clear(router.rows[0, 0])
    row = router.rows[0, 0, STARTS if network.calls[origin].stopping == MUST else PASSES]
    depart(routing, origin, row)
    close_row(routing, origin, row, True, True)
    low = high = 0
    for index in range(last):
        low, high = _reach_next_call(routing, train, index, low, high, counts)
        if high < 0:
            return math.inf
    least, arrival, stops_made = math.inf, 0, 0
    for layer in range(max(low, counts * wish.fewest_stops), high + 1):
        row = router.rows[last, layer, PASSES]
        for time in range(row.first, row.end):
            if router.cells[row.origin + time] < least:
                least, arrival, stops_made = router.cells[row.origin + time], time, layer
    if least < math.inf:
        _trace(routing, train, arrival, stops_made, counts)
    return least


@outlined
def route(network: SpaceTime, occupancy: Occupancy, router: Router, pricing: Pricing, train: int) -> float:
    """The least cost of a path, which is left in `router.path`, or infinity if none is within the limit."""
    wish, calls, cost = network.trains[train], calls_of(network, train), math.inf
    if pricing.limit < 0 or wish.most_stops < wish.fewest_stops:
        return cost
    # Counting stops multiplies the work, so it is done only if the free choice breaks their limits.
    for counts in range(2):
        cost, stops = _search(Routing(network, occupancy, router, pricing), train, counts), 0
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
