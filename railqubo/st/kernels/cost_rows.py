"""The rows of costs by time that routing works on, and the two steps from one row to the next.

Each station has a row for passing, one for arriving to stop, and one for leaving after the stop. Costs count
only what exceeds the train's unhindered run, so they never fall along a path, and a row is cut to the times
at which it is still within the limit. That leaves a few vectors a station.
"""

from typing import Any, NamedTuple

import numpy as np

from railqubo.jit.arrays import Floats, Indices, Ints, Singles
from railqubo.jit.compiler import helper
from railqubo.jit.rng import Rng, random_bits
from railqubo.jit.vectors import (
    WIDTH,
    at_most,
    choose,
    highest_bit,
    load,
    lowest_bit,
    maximum,
    minimum,
    running_sum,
    splat,
    splat_last,
    store,
)
from railqubo.st.kernels.occupancy import GRADE, MAY, MUST, Occupancy, SpaceTime, cell

FAR = 1e30
_NO_TIME = 1 << 40
# A station's three rows. The first two are where a run begins, numbered by whether it starts from a stop.
PASSES, STARTS, HALTS = range(3)
# Columns of `Router.rows`: time t of a row is in cell BASE + t, and is within the limit only from FIRST to
# END.
BASE, FIRST, END = range(3)
# Rows of `Router.prices`, by station. Waiting at the origin is delay.
WAITING, STOPPING, PASSING = range(3)
_NOISE_CELLS = 1_024


class Router(NamedTuple):
    cells: Singles
    stride: int
    rows: Ints
    """[station, optional stops made, row, column]"""
    prices: Floats
    noise: Singles
    """Random numbers between -1 and 1."""
    rng: Rng
    path: Indices
    """The path found."""
    work: Ints
    """Vectors computed so far: a clock that runs the same on every machine."""


class Pricing(NamedTuple):
    conflict: float
    """The price of each train in the way, on each section and in each step of a stop."""
    limit: float
    travel: float
    noise: float


def new_router(network: SpaceTime, widest: int, layers: int, rng: Rng) -> Router:
    """`widest` is the most times that a row can span, and `layers` one more than the most stops that are
    counted.
    """
    stations, stride = len(network.dwell), WIDTH * (2 * widest // WIDTH + 5)
    spare = np.zeros(stride * (3 * stations * layers + 5) + WIDTH, np.float32)
    return Router(
        # Rows begin on a cache line, so that no store straddles two.
        cells=spare[-spare.ctypes.data // 4 % WIDTH :],
        stride=stride,
        rows=np.zeros((stations, layers, 3, 3), np.int64),
        prices=np.zeros((3, stations)),
        noise=np.random.default_rng(0).uniform(-1, 1, _NOISE_CELLS + WIDTH).astype(np.float32),
        rng=rng,
        path=np.zeros((3, stations), np.int32),
        work=np.zeros(16, np.int64),
    )


@helper
def _row_cell(router: Router, station: int, layer: int, kind: int) -> int:
    """Where a row's cells begin. The first four strides are scratch and margin."""
    return router.stride * (4 + 3 * (layer * len(router.rows) + station) + kind)


@helper
def _set_row(router: Router, station: int, layer: int, kind: int, start: int, first: int, end: int) -> None:
    """The row's first cell is time `start`. Its cells from `first` to `end` are within the limit."""
    row = router.rows[station, layer, kind]
    row[BASE] = _row_cell(router, station, layer, kind) - start
    row[FIRST], row[END] = (start + first, start + end) if end else (_NO_TIME, 0)


@helper
def clear_row(router: Router, station: int, layer: int, kind: int) -> None:
    router.rows[station, layer, kind, FIRST], router.rows[station, layer, kind, END] = _NO_TIME, 0


@helper
def _widened(first: int, end: int, step: int, live: int) -> tuple[int, int]:
    if live:
        return min(first, step + lowest_bit(live)), step + highest_bit(live) + 1
    return first, end


@helper
def _lane_numbers() -> Any:
    return running_sum(splat(1.0)) - splat(1.0)


@helper
def _between(steps: Any, first: int, end: int) -> int:
    return at_most(splat(float(first)), steps) & at_most(steps, splat(end - 1.0))


@helper
def _longest_wait(steps: int, price: float, limit: float) -> int:
    return int(min(steps, max(limit, 0.0) / price)) if price > 0 else steps


@helper
def depart(router: Router, origin: int, earliest: int, latest: int, limit: float) -> None:
    delay, at = router.prices[WAITING, origin], _row_cell(router, origin, 0, STARTS)
    choices = 1 + _longest_wait(latest - earliest, delay, limit)
    for step in range(0, choices, WIDTH):
        store(router.cells, at + step, (_lane_numbers() + splat(float(step))) * splat(delay))
    _set_row(router, origin, 0, STARTS, earliest, 0, choices)
    clear_row(router, origin, 0, PASSES)


@helper
def run_kind(network: SpaceTime, train: int, starts: int, stops: int) -> int:
    return 4 * network.trains[train, GRADE] + 2 * starts + stops


@helper
def _way_in(
    network: SpaceTime, router: Router, station: int, layer: int, kind: int
) -> tuple[int, int, int, int, int]:
    """For a kind of run, by time of arrival: its first and end, its cell of costs and of conflicts; and its
    length.
    """
    row, run = router.rows[station, layer, (kind >> 1) & 1], network.run[station, kind]
    end = row[END] + run if row[END] else 0
    return row[FIRST] + run, end, row[BASE] - run, cell(network, station, kind, -run), run


@helper
def run_over(
    network: SpaceTime,
    occupancy: Occupancy,
    router: Router,
    pricing: Pricing,
    train: int,
    station: int,
    layer: int,
    to: int,
    stops: int,
) -> None:
    """Fill the next station's row of passing or halting, in layer `to`, from this station's two rows."""
    flying = _way_in(network, router, station, layer, run_kind(network, train, 0, stops))
    starting = _way_in(network, router, station, layer, run_kind(network, train, 1, stops))
    here, there = network.stopping[train, station] == MUST, network.stopping[train, station + 1] == MUST
    unhindered = network.run[station, run_kind(network, train, here, there)]
    fee = 0.0 if there else router.prices[STOPPING if stops else PASSING, station + 1]
    start, at = min(flying[0], starting[0]), _row_cell(router, station + 1, to, HALTS * stops)
    length, first, end = max(flying[1], starting[1]) - start, _NO_TIME, 0
    steps, draw = _lane_numbers(), random_bits(router.rng) if pricing.noise else 0
    for step in range(0, length, WIDTH):
        costs, time = splat(FAR), start + step
        for way in (flying, starting):
            if way[1]:
                more = load(router.cells, way[2] + time) + splat(fee + pricing.travel * (way[4] - unhindered))
                more = more + splat(pricing.conflict) * load(occupancy.blocked, way[3] + time)
                costs = choose(_between(steps, way[0] - start, way[1] - start), minimum(costs, more), costs)
        if pricing.noise:
            costs = costs + splat(pricing.noise) * load(router.noise, (draw + step) & (_NOISE_CELLS - 1))
        store(router.cells, at + step, costs)
        first, end = _widened(first, end, step, at_most(costs, splat(pricing.limit)))
        steps = steps + splat(float(WIDTH))
    _set_row(router, station + 1, to, HALTS * stops, start, first, end)
    router.work[0] += 3 + max(length, 0) // WIDTH


@helper
def stand(
    network: SpaceTime,
    occupancy: Occupancy,
    router: Router,
    pricing: Pricing,
    train: int,
    station: int,
    layer: int,
) -> None:
    """Fill the row of starting from the row of halting, which is not empty.

    With P the running sum of what each step of standing costs, leaving at t costs P(t) plus the least of
    halting(a) − P(a) over the window of arrivals a that the dwell limits allow.
    """
    halted, shortest, cells = router.rows[station, layer, HALTS], network.dwell[station, 0], router.cells
    start, source, arrivals = halted[FIRST], halted[BASE] + halted[FIRST], halted[END] - halted[FIRST]
    price = router.prices[WAITING, station]
    window = 1 + _longest_wait(network.dwell[station, 1] - shortest, price, pricing.limit)
    length, sums, least = arrivals + window - 1, WIDTH, 2 * router.stride
    for step in range(0, window, WIDTH):
        store(cells, least - WIDTH - step, splat(FAR))
    total, steps, crowding = splat(0.0), _lane_numbers(), station * network.horizon + start
    for step in range(0, length + shortest, WIDTH):
        crowd = maximum(load(occupancy.crowding, crowding + step), splat(0.0))
        costs = splat(price) + minimum(splat(pricing.conflict) * crowd, splat(pricing.limit + 1))
        total = splat_last(total) + running_sum(costs)
        store(cells, sums + step, total - costs)
        halting = choose(at_most(steps, splat(arrivals - 1.0)), load(cells, source + step), splat(FAR))
        store(cells, least + step, halting - total + costs)
        steps = steps + splat(float(WIDTH))
    # On a fine grid the window is long. Each doubling makes a cell the least of twice as many before it.
    covered = 1
    while WIDTH * covered < window:
        for step in range((length - 1) // WIDTH * WIDTH, -1, -WIDTH):
            store(
                cells, least + step, minimum(load(cells, least + step), load(cells, least + step - covered))
            )
        covered *= 2
    # The shortest stay costs nothing extra at a stop that has to be made, and the plain price at any other.
    owed = shortest * (pricing.travel * (network.stopping[train, station] == MAY) - price)
    at, steps, first, end = _row_cell(router, station, layer, STARTS), _lane_numbers(), _NO_TIME, 0
    for step in range(0, length, WIDTH):
        latest, oldest = least + step, least + step - window + covered
        costs = others = splat(FAR)
        while latest > oldest - covered:
            costs, others = minimum(costs, load(cells, latest)), minimum(others, load(cells, oldest))
            latest, oldest = latest - covered, oldest + covered
        costs = minimum(costs, others) + load(cells, sums + step + shortest) + splat(owed)
        store(cells, at + step, costs)
        live = at_most(costs, splat(pricing.limit)) & at_most(steps, splat(length - 1.0))
        first, end = _widened(first, end, step, live)
        steps = steps + splat(float(WIDTH))
    _set_row(router, station, layer, STARTS, start + shortest, first, end)
    router.work[0] += 6 + 3 * (length // WIDTH)
