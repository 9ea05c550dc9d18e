"""The working memory of routing, and the prices that a path is found under."""

from typing import NamedTuple

import numpy as np

from railqubo.jit.arrays import Singles
from railqubo.jit.compiler import helper
from railqubo.jit.records import ENDLESS, Table, new_record, new_table, record
from railqubo.jit.rng import Rng
from railqubo.jit.vectors import WIDTH
from railqubo.st.grid.kernels.occupancy import Occupancy
from railqubo.st.grid.space_time import SpaceTime
from railqubo.st.traffic import Timing

FAR = 1e30
NOISE_CELLS = 1_024
WEAVING_UNITS = 1e-4
# Where the scratch row of sums begins.
SUMS = 2 * WIDTH
# A road's three rows. The first two are where a run begins, numbered by whether it starts from a stop.
PASSES, STARTS, HALTS, ROWS = range(4)


@record
class CostRow:
    """Time t is in the cell `origin + t`. Only the times from `first` up to `end` are within the limit."""

    origin: int
    first: int
    end: int


@record
class CallPrices:
    waiting: float
    """For each step. Waiting at the origin is delay."""
    halting: float
    passing: float


@record
class Copy:
    """One train of a service that is routed as a whole."""

    later: int
    """Than the first."""
    most: float
    """The most that one cell counts for it."""


@record
class RouterTally:
    work: int
    """Counts the vectors computed: a clock that runs the same on every machine."""
    next_cell: int
    first_departure: int
    """The train looks only at the departures from this to `last_departure`."""
    last_departure: int
    copies: int
    """How many trains of a service the path is for. 0: for one train."""
    weighs_joint_costs: bool
    """Whether the train pays `Router.tolls`, and for the links that it misses."""
    weaving: float
    """The price of a change of tracks. It only settles ties."""


class Router(NamedTuple):
    cells: Singles
    minima: int
    """Where the scratch row of minima begins. As many cells lie free before it as after."""
    rows: Table[Table[Table[CostRow]]]
    """By call of the train, optional stops made, and road and kind of row."""
    prices: Table[CallPrices]
    noise: Singles
    """Random numbers between -1 and 1."""
    rng: Rng
    path: Table[Timing]
    """The path found."""
    tolls: Singles
    """By end of the train, and steps after its earliest time there: what that time costs its fleet."""
    copies: Table[Copy]
    folded: Singles
    """Scratch for the cells of a whole service."""
    tally: RouterTally


class Pricing(NamedTuple):
    conflict: float
    """The price of each train in the way, at each end of a section and on each link."""
    track_conflict: float
    """And in each step of a stay."""
    limit: float
    noise: float


class Routing(NamedTuple):
    """All that the search for one path works with."""

    network: SpaceTime
    occupancy: Occupancy
    router: Router
    pricing: Pricing
    is_plain: bool
    """That of the network, but a constant in each of the two compiled copies of the search."""


def new_router(network: SpaceTime, widest: int, layers: int, row_cells: int, cells: int, rng: Rng) -> Router:
    calls = int((network.trains[:].end_call - network.trains[:].first_call).max(initial=2))
    roads = int((network.calls.end_road - network.calls.first_road).max(initial=1))
    scratch = WIDTH * ((widest + int(network.calls[:].slack.max(initial=0))) // WIDTH + 6)
    spare = np.zeros(4 * scratch + row_cells + 4 * WIDTH, np.float32)
    return Router(
        # Rows begin on a cache line, so that no store straddles two.
        cells=spare[-spare.ctypes.data // 4 % WIDTH :],
        minima=2 * scratch,
        rows=new_table(CostRow, (calls, layers, ROWS * roads)),
        prices=new_table(CallPrices, calls),
        noise=np.random.default_rng(0).uniform(-1, 1, NOISE_CELLS + WIDTH).astype(np.float32),
        rng=rng,
        path=new_table(Timing, calls),
        tolls=np.zeros((2, widest), np.float32),
        copies=new_table(
            Copy, int((network.services.end_train - network.services.first_train).max(initial=0))
        ),
        folded=np.zeros(cells * bool(len(network.services)), np.float32),
        tally=new_record(RouterTally, last_departure=ENDLESS),
    )


@helper
def free_path_pricing(limit: float, noise: float) -> Pricing:
    """No conflict is within the limit."""
    return Pricing(limit + 1 + 64 * noise, limit + 1 + 64 * noise, limit, noise)


@helper
def set_prices(network: SpaceTime, router: Router, train: int, unit: float) -> None:
    """With a `unit` of 0, a path's cost is exactly its excess."""
    router.tally.weighs_joint_costs = False
    router.tally.weaving = max(network.rates[train].weaving, WEAVING_UNITS * unit)
    rates, count = network.rates[train], network.trains[train].end_call - network.trains[train].first_call
    for index in range(count):
        router.prices[index].waiting = rates.travel - rates.patience * index / count if index else rates.delay
        router.prices[index].halting = rates.stop
        router.prices[index].passing = 0.0
