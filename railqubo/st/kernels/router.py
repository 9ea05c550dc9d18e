"""The working memory of routing, and the prices that a path is found under."""

from typing import NamedTuple

import numpy as np

from railqubo.jit.arrays import Floats, Indices, Ints, Singles
from railqubo.jit.compiler import helper
from railqubo.jit.rng import Rng
from railqubo.jit.vectors import WIDTH
from railqubo.st.space_time import DELAY, END_CALL, ENDLESS, FIRST_CALL, SLACK, STOP, TRAVEL, SpaceTime

FAR = 1e30
NOISE_CELLS = 1_024
# Where the scratch row of sums begins.
SUMS = 2 * WIDTH
# A call's three rows. The first two are where a run begins, numbered by whether it starts from a stop.
PASSES, STARTS, HALTS = range(3)
# Columns of `Router.rows`: time t is in cell ORIGIN + t, and is within the limit only from FIRST to END.
ORIGIN, FIRST, END = range(3)
# Rows of `Router.prices`, by call. Waiting at the origin is delay.
WAITING, HALTING, PASSING = range(3)
# Cells of `Router.work`. WORK counts vectors computed: a clock that runs the same on every machine.
WORK, NEXT_CELL, FIRST_DEPARTURE, LAST_DEPARTURE = range(4)


class Router(NamedTuple):
    cells: Singles
    minima: int
    """Where the scratch row of minima begins. As many cells lie free before it as after."""
    rows: Ints
    """[call of the train, optional stops made, row, column]"""
    prices: Floats
    noise: Singles
    """Random numbers between -1 and 1."""
    rng: Rng
    path: Indices
    """The path found."""
    work: Ints


class Pricing(NamedTuple):
    conflict: float
    """The price of each train in the way, at each end of a section and on each link."""
    track_conflict: float
    """And in each step of a stay."""
    limit: float
    noise: float


def new_router(network: SpaceTime, widest: int, layers: int, row_cells: int, rng: Rng) -> Router:
    calls = int((network.trains[:, END_CALL] - network.trains[:, FIRST_CALL]).max(initial=2))
    scratch = WIDTH * ((widest + int(network.trains[:, SLACK].max(initial=0))) // WIDTH + 6)
    spare = np.zeros(4 * scratch + row_cells + 4 * WIDTH, np.float32)
    work = np.zeros(16, np.int64)
    work[LAST_DEPARTURE] = ENDLESS
    return Router(
        # Rows begin on a cache line, so that no store straddles two.
        cells=spare[-spare.ctypes.data // 4 % WIDTH :],
        minima=2 * scratch,
        rows=np.zeros((calls, layers, 3, 3), np.int64),
        prices=np.zeros((3, calls)),
        noise=np.random.default_rng(0).uniform(-1, 1, NOISE_CELLS + WIDTH).astype(np.float32),
        rng=rng,
        path=np.zeros((calls, 3), np.int32),
        work=work,
    )


@helper
def free_path_pricing(limit: float, noise: float) -> Pricing:
    """No conflict is within the limit."""
    return Pricing(limit + 1 + 64 * noise, limit + 1 + 64 * noise, limit, noise)


@helper
def set_prices(network: SpaceTime, router: Router, train: int) -> None:
    for index in range(network.trains[train, END_CALL] - network.trains[train, FIRST_CALL]):
        router.prices[WAITING, index] = network.rates[train, TRAVEL if index else DELAY]
        router.prices[HALTING, index] = network.rates[train, STOP]
        router.prices[PASSING, index] = 0.0
