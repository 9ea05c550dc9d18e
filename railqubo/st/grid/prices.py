"""What trains compete for, as rows by time that can carry prices: the ends of ways, tracks and pools."""

import numpy as np

from railqubo.jit.arrays import Floats, Ints
from railqubo.jit.records import ENDLESS, new_table, steps_up
from railqubo.railway.rules import NO_GAP
from railqubo.st.grid.instance import GridInstance
from railqubo.st.grid.kernels.lagrangian import TRACK, Claim, Resources, add_multipliers
from railqubo.st.grid.scheduler import Scheduler


class PricedNetwork:
    """A scheduler whose cells hold prices in place of trains. Each thread needs its own."""

    def __init__(self, instance: GridInstance) -> None:
        network, self._closed = instance.network, instance.closed
        self.scheduler: Scheduler = instance.new_scheduler()
        self.resources, self.capacities = _resources(instance)
        longest = (network.way_rows.high - network.way_rows.low).max()
        self._sums = np.zeros(longest + 2 * self.resources.margin + 1)
        stay_rows = (network.pools.end_row - network.pools.first_row).max(initial=0)
        self.claims = new_table(Claim, (len(self.scheduler.router.path) + 2) * (4 + stay_rows))
        """Room for the claims of any path and its turns."""

    def charge(self, prices: Floats) -> None:
        """Make each cell what a train pays for using it."""
        cells = self.scheduler.occupancy.cells
        cells[:] = self._closed
        add_multipliers(self.scheduler.network, self.resources, prices, self._sums, cells)


def _spans(headways: Ints) -> Ints:
    """A stop's span begins at its own time, and a pass's `lag` steps after. Both are as long as is safe."""
    (pass_pass, pass_stop), (stop_pass, stop_stop) = np.moveaxis(headways, (2, 3), (0, 1))
    lag = (stop_stop - stop_pass + pass_stop - pass_pass) // 2
    spans = np.zeros(headways.shape, np.int64)
    spans[:, :, 0, 0] = lag
    spans[:, :, 0, 1] = np.maximum(lag, np.minimum(pass_stop, pass_pass + lag))
    spans[:, :, 1, 1] = np.maximum(0, np.minimum(stop_stop, stop_pass + lag))
    return spans


def _resources(instance: GridInstance) -> tuple[Resources, Floats]:
    """Where the multipliers lie, and the capacity that each is the price of."""
    network, rules, capacities = instance.network, instance.model.rules, [np.zeros(0)]
    rows, headways = network.way_rows, steps_up(rules.headways_s(), network.step_s)
    clearances_s, is_used = rules.clearances_s(), rows.end_class > rows.first_class
    margin, size = int((network.ways.reach + headways.max(axis=(1, 2, 3)))[is_used].max(initial=0)) + 1, 0

    def new_row(first: int, room: np.ndarray) -> int:
        nonlocal size
        capacities.append(room)
        size += len(room)
        return size - len(room) - first

    def new_way_row(ways: Ints | list[int]) -> int:
        first, end = rows.low[ways].min() - margin, rows.high[ways].max() + margin
        return new_row(0, np.ones(network.period)) if network.period else new_row(first, np.ones(end - first))

    zeros = np.full((len(rows), TRACK + 1), ENDLESS)
    for way in np.flatnonzero(is_used).tolist():
        zeros[way, :TRACK] = new_way_row([way]), new_way_row([way])
        if clearances_s[way] > NO_GAP and zeros[way, TRACK] == ENDLESS:
            ways = np.flatnonzero(is_used & (network.ways.track == network.ways.track[way]))
            zeros[ways, TRACK] = new_way_row(ways)
    track_zeros = [
        new_row(
            row.low,
            np.maximum(1 - instance.closed[row.zero + row.low : row.zero + (network.period or row.high)], 0),
        )
        for row in network.track_rows.rows()
    ]
    clearances = steps_up(clearances_s, network.step_s)
    resources = Resources(zeros, _spans(headways), clearances, np.array(track_zeros, np.int64), margin)
    return resources, np.concatenate(capacities)
