"""The cheapest path of one train through the space-time network, by dynamic programming on vectors."""

import math

from railqubo.jit.arrays import Indices, Ints
from railqubo.jit.compiler import helper, outlined
from railqubo.st.kernels.cells import cell, class_of, rows_of
from railqubo.st.kernels.cost_rows import close_row, depart, run_over, stand
from railqubo.st.kernels.link_costs import crowding_cost
from railqubo.st.kernels.occupancy import Occupancy, calls_of
from railqubo.st.kernels.router import (
    END,
    FAR,
    FIRST,
    HALTS,
    NEXT_CELL,
    ORIGIN,
    PASSES,
    STARTS,
    WAITING,
    Pricing,
    Router,
    free_path_pricing,
)
from railqubo.st.space_time import (
    ARRIVES,
    END_CALL,
    ENDLESS,
    FEWEST_STOPS,
    FIRST_CALL,
    GROUP,
    LEAST_HELD,
    LEAVES,
    LEAVING,
    LONGEST_RUN,
    MAX_DWELL,
    MAY,
    MIN_DWELL,
    MOST_STOPS,
    MUST,
    NEVER,
    REACHING,
    RUN,
    RUN_CLASS,
    SLACK,
    STANDS,
    START_EXTRA,
    STOP_EXTRA,
    STOPPING,
    TAIL,
    TRAVEL,
    SpaceTime,
)


@helper
def _cost_at(router: Router, row: Ints, time: int) -> float:
    return router.cells[row[ORIGIN] + time] if row[FIRST] <= time < row[END] else FAR


@helper
def _clear(rows: Ints) -> None:
    for kind in range(3):
        rows[kind, FIRST], rows[kind, END] = ENDLESS, -ENDLESS


@helper
def _trace_run(
    network: SpaceTime,
    occupancy: Occupancy,
    router: Router,
    pricing: Pricing,
    train: int,
    call: Indices,
    rows: Ints,
    arrives: int,
    stops: int,
) -> tuple[int, int]:
    """When the cheapest run to this arrival left, and whether from a stop."""
    wish, least, leaves, stands = network.trains[train], math.inf, 0, 0
    for starts in range(2):
        shortest = call[RUN] + starts * wish[START_EXTRA] + stops * wish[STOP_EXTRA]
        longest = min(shortest + wish[SLACK], call[LONGEST_RUN], arrives - rows[starts, FIRST])
        for run in range(max(shortest, arrives - rows[starts, END] + 1), longest + 1):
            bases = class_of(network, call[RUN_CLASS], run)
            taken = occupancy.cells[cell(network, bases[LEAVING + starts], arrives - run)]
            taken += occupancy.cells[cell(network, bases[REACHING + stops], arrives)]
            cost = _cost_at(router, rows[starts], arrives - run) + network.rates[train, TRAVEL] * run
            if cost + pricing.conflict * taken < least:
                least, leaves, stands = cost + pricing.conflict * taken, arrives - run, starts
    return leaves, stands


@helper
def _trace_stop(
    network: SpaceTime,
    occupancy: Occupancy,
    router: Router,
    pricing: Pricing,
    call: Indices,
    halted: Ints,
    leaves: int,
    price: float,
) -> int:
    """When the cheapest stop to this departure began."""
    least, arrives, standing, instant = math.inf, leaves, 0.0, 0.0
    rows = rows_of(network, call[GROUP]) if call[GROUP] >= 0 else network.track_rows[:0]
    for row in rows:
        for later in range(row[TAIL], row[LEAST_HELD] if call[MIN_DWELL] == 0 else 0):
            instant += crowding_cost(network, occupancy, pricing, row, leaves + later)
    for steps in range(min(call[MAX_DWELL], leaves - halted[FIRST]) + 1):
        cost = _cost_at(router, halted, leaves - steps) + (standing if steps else instant)
        if steps >= call[MIN_DWELL] and cost < least:
            least, arrives = cost, leaves - steps
        standing += price
        for row in rows:
            standing += crowding_cost(network, occupancy, pricing, row, leaves - steps - 1)
    return arrives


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
    """Walk back from the arrival, at each choice taking the way that gave the cost."""
    path, calls = router.path, calls_of(network, train)
    last = len(calls) - 1
    stands = int(calls[last, STOPPING] == MUST)
    path[last, ARRIVES], path[last, LEAVES], path[last, STANDS] = time, time, stands
    for index in range(last - 1, -1, -1):
        layer -= counts * stands * (calls[index + 1, STOPPING] == MAY)
        call, rows = calls[index], router.rows[index, layer]
        leaves, stands = _trace_run(network, occupancy, router, pricing, train, call, rows, time, stands)
        time, price = leaves, router.prices[WAITING, index]
        if stands and index:
            time = _trace_stop(network, occupancy, router, pricing, call, rows[HALTS], leaves, price)
        path[index, ARRIVES], path[index, LEAVES], path[index, STANDS] = time, leaves, stands


@helper
def _reach_next_call(
    network: SpaceTime,
    occupancy: Occupancy,
    router: Router,
    pricing: Pricing,
    train: int,
    index: int,
    low: int,
    high: int,
    counts: int,
) -> tuple[int, int]:
    """Fill the next call's rows from this call's layers `low` to `high`. Returns its live layers."""
    wish = network.trains[train]
    call = wish[FIRST_CALL] + index + 1
    rule, is_last, rows = network.calls[call, STOPPING], call + 1 == wish[END_CALL], router.rows[index + 1]
    added = counts * (rule == MAY)
    top = min(high + added, counts * wish[MOST_STOPS])
    for layer in range(low, top + 1):
        _clear(rows[layer])
    for layer in range(low, high + 1):
        for stops in range(int(rule == MUST), 1 + (rule != NEVER and layer + added <= top)):
            target = rows[layer + added * stops, PASSES if is_last else HALTS * stops]
            run_over(
                network, occupancy, router, pricing, train, index, router.rows[index, layer], target, stops
            )
            close_row(network, occupancy, router, pricing, call, target, True, is_last or not stops)
    first, low, high = low, top + 1, -1
    for layer in range(first, top + 1):
        if rows[layer, HALTS, END] > 0:
            stand(
                network, occupancy, router, pricing, train, index + 1, rows[layer, HALTS], rows[layer, STARTS]
            )
            close_row(network, occupancy, router, pricing, call, rows[layer, STARTS], False, True)
        if rows[layer, PASSES, END] > 0 or rows[layer, STARTS, END] > 0:
            low, high = min(low, layer), layer
    return low, high


@helper
def _search(
    network: SpaceTime, occupancy: Occupancy, router: Router, pricing: Pricing, train: int, counts: int
) -> float:
    """With `counts` 1 there is a layer for each number of optional stops; with 0 they are not counted."""
    wish = network.trains[train]
    origin, last = wish[FIRST_CALL], wish[END_CALL] - wish[FIRST_CALL] - 1
    router.work[NEXT_CELL] = 2 * router.minima
    _clear(router.rows[0, 0])
    row = router.rows[0, 0, STARTS if network.calls[origin, STOPPING] == MUST else PASSES]
    depart(network, router, pricing, origin, row)
    close_row(network, occupancy, router, pricing, origin, row, True, True)
    low = high = 0
    for index in range(last):
        low, high = _reach_next_call(network, occupancy, router, pricing, train, index, low, high, counts)
        if high < 0:
            return math.inf
    least, arrival, stops_made = math.inf, 0, 0
    for layer in range(max(low, counts * wish[FEWEST_STOPS]), high + 1):
        row = router.rows[last, layer, PASSES]
        for time in range(row[FIRST], row[END]):
            if router.cells[row[ORIGIN] + time] < least:
                least, arrival, stops_made = router.cells[row[ORIGIN] + time], time, layer
    if least < math.inf:
        _trace(network, occupancy, router, pricing, train, arrival, stops_made, counts)
    return least


@outlined
def route(network: SpaceTime, occupancy: Occupancy, router: Router, pricing: Pricing, train: int) -> float:
    """The least cost of a path, which is left in `router.path`, or infinity if none is within the limit."""
    wish, calls, cost = network.trains[train], calls_of(network, train), math.inf
    if pricing.limit < 0 or wish[MOST_STOPS] < wish[FEWEST_STOPS]:
        return cost
    # Counting stops multiplies the work, so it is done only if the free choice breaks their limits.
    for counts in range(2):
        cost, stops = _search(network, occupancy, router, pricing, train, counts), 0
        for index in range(len(calls)):
            stops += router.path[index, STANDS] * (calls[index, STOPPING] == MAY)
        if cost == math.inf or wish[FEWEST_STOPS] <= stops <= wish[MOST_STOPS]:
            break
    return cost


@outlined
def route_free(
    network: SpaceTime,
    occupancy: Occupancy,
    router: Router,
    train: int,
    guess: float,
    limit: float,
    noise: float,
) -> float:
    """Route past all trains. The work grows with the limit, so it is raised from a guess only as needed."""
    while True:
        cost = route(network, occupancy, router, free_path_pricing(min(guess, limit), noise), train)
        if cost < math.inf or guess >= limit:
            return cost
        guess *= 6
