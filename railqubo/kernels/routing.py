"""The cheapest path of one train through the space-time network, by dynamic programming over vectors of times.

Each station has rows of costs by time: of passing, of arriving to stop, and of leaving after the stop. Costs count
only what exceeds the train's unhindered run, so they never fall along a path, and a row is cut to the times at
which it is still within the limit. That leaves a few vectors a station.
"""

import math
from typing import NamedTuple

import numpy as np

from railqubo.kernels.arrays import Floats, Indices, Ints, Singles
from railqubo.kernels.dice import Dice, below
from railqubo.kernels.jit import helper, subroutine
from railqubo.kernels.lanes import (
    WIDTH,
    at_most,
    choose,
    highest_bit,
    load,
    lowest_bit,
    maximum,
    minimum,
    running_sum,
    span_mask,
    splat,
    splat_last,
    store,
)
from railqubo.kernels.network import (
    ARRIVES,
    DESTINATION,
    EARLIEST,
    FEWEST_STOPS,
    GRADE,
    LATEST,
    LEAVES,
    MAY,
    MOST_STOPS,
    MUST,
    NEVER,
    ORIGIN,
    STANDS,
    Layout,
    Network,
    cell,
)

_FAR = 1e30
# A station's three rows. The first two are where a run begins, numbered by whether it starts from a stop.
_PASSING, _LEAVING, _ARRIVING = range(3)
# Columns of `Router.rows`: time t of a row is in cell _BASE + t, and is within the limit only from _FIRST to _END.
_BASE, _FIRST, _END = range(3)
# Rows of `Router.prices`, by station. Waiting at the origin is delay.
WAITING, STOPPING, PASSING = range(3)
NOISE_CELLS = 1_024


class Router(NamedTuple):
    cells: Singles
    stride: int
    rows: Ints
    """[station, optional stops made, row, column]"""
    prices: Floats
    noise: Singles
    """Random numbers between -1 and 1."""
    dice: Dice
    path: Indices
    """The path found."""
    work: Ints
    """Vectors computed so far: a clock that runs the same on every machine."""


class Terms(NamedTuple):
    conflict: float
    """The price of each train in the way, on each section and in each step of a stop."""
    limit: float
    travel: float
    noise: float


def new_router(network: Network, widest: int, layers: int, dice: Dice) -> Router:
    """`widest` is the most times that a row can span, and `layers` one more than the most stops that are counted."""
    stations, stride = len(network.dwell), WIDTH * (2 * widest // WIDTH + 5)
    return Router(
        cells=np.zeros(stride * (3 * stations * layers + 5), np.float32),
        stride=stride,
        rows=np.zeros((stations, layers, 3, 3), np.int64),
        prices=np.zeros((3, stations)),
        noise=np.random.default_rng(0).uniform(-1, 1, NOISE_CELLS + WIDTH).astype(np.float32),
        dice=dice,
        path=np.zeros((3, stations), np.int32),
        work=np.zeros(16, np.int64),
    )


@helper
def _open(router: Router, station: int, layer: int, kind: int, first: int) -> None:
    """Begin an empty row whose earliest time is `first`. The first four strides are scratch and margin."""
    row = router.rows[station, layer, kind]
    row[_BASE] = router.stride * (4 + 3 * (layer * len(router.rows) + station) + kind) - first
    row[_FIRST], row[_END] = 1 << 40, 0


@helper
def _put(router: Router, row: Ints, time: int, costs: object, wanted: int, limit: float) -> None:
    store(router.cells, row[_BASE] + time, costs)
    live = at_most(costs, splat(limit)) & wanted
    if live:
        row[_FIRST], row[_END] = min(row[_FIRST], time + lowest_bit(live)), time + highest_bit(live) + 1


@helper
def _get(router: Router, row: Ints, time: int) -> object:
    live = span_mask(row[_FIRST] - time, row[_END] - time)
    return choose(live, load(router.cells, row[_BASE] + time), splat(_FAR))


@helper
def _run_kind(network: Network, train: int, starts: int, stops: int) -> int:
    return 4 * network.trains[train, GRADE] + 2 * starts + stops


@helper
def _run_over(
    network: Network,
    layout: Layout,
    router: Router,
    terms: Terms,
    train: int,
    station: int,
    layer: int,
    to: int,
    stops: int,
) -> None:
    """Fill the next station's row of passing or arriving, in layer `to`, from this station's two rows."""
    passed, left = router.rows[station, layer, _PASSING], router.rows[station, layer, _LEAVING]
    flying, starting = _run_kind(network, train, 0, stops), _run_kind(network, train, 1, stops)
    quick, slow = network.run[station, flying], network.run[station, starting]
    first, end = min(passed[_FIRST] + quick, left[_FIRST] + slow), 0
    if passed[_END]:
        end = passed[_END] + quick
    if left[_END]:
        end = max(end, left[_END] + slow)
    here, there = network.stopping[train, station] == MUST, network.stopping[train, station + 1] == MUST
    unhindered = network.run[station, _run_kind(network, train, here, there)]
    fee = 0.0 if there else router.prices[STOPPING if stops else PASSING, station + 1]
    _open(router, station + 1, to, _ARRIVING * stops, first)
    row, price = router.rows[station + 1, to, _ARRIVING * stops], splat(terms.conflict)
    draw = below(router.dice, NOISE_CELLS)
    for time in range(first, end, WIDTH):
        costs = splat(_FAR)
        if passed[_END]:
            costs = _get(router, passed, time - quick) + splat(fee + terms.travel * (quick - unhindered))
            costs = costs + price * load(layout.blocked, cell(network, station, flying, time - quick))
        if left[_END]:
            others = _get(router, left, time - slow) + splat(fee + terms.travel * (slow - unhindered))
            others = others + price * load(layout.blocked, cell(network, station, starting, time - slow))
            costs = minimum(costs, others)
        costs = costs + splat(terms.noise) * load(router.noise, (draw + time) % NOISE_CELLS)
        _put(router, row, time, costs, -1, terms.limit)
        router.work[0] += 1
    router.work[0] += 2


@helper
def _longest_wait(steps: int, price: float, limit: float) -> int:
    return int(min(steps, limit / price)) if price > 0 else steps


@helper
def _stand(
    network: Network, layout: Layout, router: Router, terms: Terms, train: int, station: int, layer: int
) -> None:
    """Fill the row of leaving from the row of arriving.

    With P the running sum of what each step of standing costs, leaving at t costs P(t) plus the least of
    arriving(a) − P(a) over the window of arrivals a that the dwell limits allow.
    """
    arrived, shortest = router.rows[station, layer, _ARRIVING], network.dwell[station, 0]
    first, price, cells = arrived[_FIRST], router.prices[WAITING, station], router.cells
    _open(router, station, layer, _LEAVING, first + shortest)
    row = router.rows[station, layer, _LEAVING]
    if not arrived[_END] or network.dwell[station, 1] < shortest:
        return
    window = 1 + _longest_wait(network.dwell[station, 1] - shortest, price, max(terms.limit, 0.0))
    length, sums, least = arrived[_END] - first + window - 1, WIDTH, 2 * router.stride
    total, overfull = splat(0.0), splat(terms.limit + 1)
    for step in range(0, length + shortest, WIDTH):
        crowd = maximum(load(layout.crowding, station * network.horizon + first + step), splat(0.0))
        costs = splat(price) + minimum(splat(terms.conflict) * crowd, overfull)
        total = splat_last(total) + running_sum(costs)
        store(cells, sums + step, total - costs)
        if step < length:
            store(cells, least + step, _get(router, arrived, first + step) - total + costs)
    for step in range(0, window, WIDTH):
        store(cells, least - WIDTH - step, splat(_FAR))
    # On a fine grid the window is long. Each doubling makes a cell the least of twice as many before it.
    covered = 1
    while WIDTH * covered < window:
        for step in range((length - 1) // WIDTH * WIDTH, -1, -WIDTH):
            store(
                cells, least + step, minimum(load(cells, least + step), load(cells, least + step - covered))
            )
        covered *= 2
    owed = terms.travel - price if network.stopping[train, station] == MAY else -price
    for step in range(0, length, WIDTH):
        costs, back = load(cells, least + step - window + covered), 0
        while back < window - covered:
            costs = minimum(costs, load(cells, least + step - back))
            back += covered
        costs = costs + load(cells, sums + step + shortest) + splat(owed * shortest)
        _put(router, row, first + shortest + step, costs, span_mask(0, length - step), terms.limit)
        router.work[0] += 3
    router.work[0] += 3


@helper
def _cost_at(router: Router, row: Ints, time: int) -> float:
    return router.cells[row[_BASE] + time] if row[_FIRST] <= time < row[_END] else _FAR


@helper
def _trace(
    network: Network,
    layout: Layout,
    router: Router,
    terms: Terms,
    train: int,
    time: int,
    layer: int,
    counts: int,
) -> None:
    """Walk back from the arrival, at each choice taking the way that gave the cost."""
    path, origin, destination = router.path, network.trains[train, ORIGIN], network.trains[train, DESTINATION]
    path[ARRIVES, destination], path[LEAVES, destination], path[STANDS, destination] = time, time, 1
    for station in range(destination - 1, origin - 1, -1):
        stops, least, leaves, stands = path[STANDS, station + 1], math.inf, 0, 0
        layer -= counts * stops * (network.stopping[train, station + 1] == MAY)
        for starts in range(2):
            kind = _run_kind(network, train, starts, stops)
            run = network.run[station, kind]
            cost = _cost_at(router, router.rows[station, layer, starts], time - run) + terms.travel * run
            cost += terms.conflict * layout.blocked[cell(network, station, kind, time - run)]
            if cost < least:
                least, leaves, stands = cost, time - run, starts
        time = leaves
        if stands and station > origin:
            arrived, least, standing = router.rows[station, layer, _ARRIVING], math.inf, 0.0
            for steps in range(min(network.dwell[station, 1], leaves - arrived[_FIRST]) + 1):
                cost = _cost_at(router, arrived, leaves - steps) + standing
                if steps >= network.dwell[station, 0] and cost < least:
                    least, time = cost, leaves - steps
                crowd = max(layout.crowding[station * network.horizon + leaves - steps - 1], 0.0)
                standing += router.prices[WAITING, station] + min(terms.conflict * crowd, terms.limit + 1)
        path[ARRIVES, station], path[LEAVES, station], path[STANDS, station] = time, leaves, stands


@subroutine
def _search(network: Network, layout: Layout, router: Router, terms: Terms, train: int, counts: int) -> float:
    """With `counts` 1 there is a layer for each number of optional stops; with 0 they are not counted."""
    wish = network.trains[train]
    origin, destination, earliest = wish[ORIGIN], wish[DESTINATION], wish[EARLIEST]
    _open(router, origin, 0, _PASSING, 0)
    _open(router, origin, 0, _LEAVING, earliest)
    row, delay = router.rows[origin, 0, _LEAVING], router.prices[WAITING, origin]
    choices = 1 + _longest_wait(wish[LATEST] - earliest, delay, terms.limit)
    for step in range(0, choices, WIDTH):
        costs = (running_sum(splat(1.0)) + splat(step - 1.0)) * splat(delay)
        _put(router, row, earliest + step, costs, span_mask(0, choices - step), terms.limit)
    low = high = 0
    for station in range(origin, destination):
        rule = network.stopping[train, station + 1]
        added = counts * (rule == MAY)
        top = min(high + added, counts * wish[MOST_STOPS])
        for layer in range(low, top + 1):
            for kind in range(3):
                _open(router, station + 1, layer, kind, 0)
        for layer in range(low, high + 1):
            for stops in range(int(rule == MUST), 1 + (rule != NEVER and layer + added <= top)):
                _run_over(network, layout, router, terms, train, station, layer, layer + added * stops, stops)
        if station + 1 == destination:
            break
        first, low, high = low, top + 1, -1
        for layer in range(first, top + 1):
            _stand(network, layout, router, terms, train, station + 1, layer)
            if (
                router.rows[station + 1, layer, _PASSING, _END]
                or router.rows[station + 1, layer, _LEAVING, _END]
            ):
                low, high = min(low, layer), layer
        if high < 0:
            return math.inf
    least, arrival, stops_made = math.inf, 0, 0
    for layer in range(max(low, counts * wish[FEWEST_STOPS]), high + 1):
        row = router.rows[destination, layer, _ARRIVING]
        for time in range(row[_FIRST], row[_END]):
            if router.cells[row[_BASE] + time] < least:
                least, arrival, stops_made = router.cells[row[_BASE] + time], time, layer
    if least < math.inf:
        _trace(network, layout, router, terms, train, arrival, stops_made, counts)
    return least


@subroutine
def route(network: Network, layout: Layout, router: Router, terms: Terms, train: int) -> float:
    """The least cost of a path, which is left in `router.path`, or infinity if none is within the limit."""
    wish = network.trains[train]
    if terms.limit < 0 or wish[LATEST] < wish[EARLIEST] or wish[MOST_STOPS] < wish[FEWEST_STOPS]:
        return math.inf
    # Counting stops multiplies the work, so it is done only if the free choice breaks their limits.
    for counts in range(2):
        cost, stops = _search(network, layout, router, terms, train, counts), 0
        for station in range(wish[ORIGIN] + 1, wish[DESTINATION]):
            stops += router.path[STANDS, station] * (network.stopping[train, station] == MAY)
        if cost == math.inf or wish[FEWEST_STOPS] <= stops <= wish[MOST_STOPS]:
            break
    return cost


@helper
def set_prices(
    network: Network, router: Router, train: int, travel: float, delay: float, stop: float
) -> None:
    for station in range(network.trains[train, ORIGIN], network.trains[train, DESTINATION] + 1):
        router.prices[WAITING, station] = travel
        router.prices[STOPPING, station] = stop
        router.prices[PASSING, station] = 0.0
    router.prices[WAITING, network.trains[train, ORIGIN]] = delay
