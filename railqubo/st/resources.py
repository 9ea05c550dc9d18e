"""What trains compete for, as rows by time that can carry prices: section ends, lone tracks and stays."""

import numpy as np

from railqubo.jit.arrays import Floats, Ints
from railqubo.st.instance import Instance
from railqubo.st.kernels.lagrangian import RESOURCE, TRACK, Resources, add_multipliers
from railqubo.st.scheduler import Scheduler
from railqubo.st.space_time import (
    BASE,
    END_CLASS,
    END_ROW,
    ENDLESS,
    FIRST_CLASS,
    FIRST_ROW,
    HEADWAYS,
    HIGH,
    IS_SINGLE,
    LOW,
    ONE_AT_A_TIME,
    REACH,
    SpaceTime,
)


class PricedNetwork:
    """A scheduler whose cells hold prices in place of trains. Each thread needs its own."""

    def __init__(self, instance: Instance) -> None:
        network, self._closed = instance.network, instance.closed
        self.scheduler: Scheduler = instance.new_scheduler()
        self.resources, self.capacities = _resources(network, self._closed)
        longest = (network.sections[:, HIGH] - network.sections[:, LOW]).max()
        self._sums = np.zeros(longest + 2 * self.resources.margin + 1)
        stay_rows = (network.groups[:, END_ROW] - network.groups[:, FIRST_ROW]).max(initial=0)
        calls = len(self.scheduler.router.path)
        self.claims = np.zeros(((calls + 2) * (4 + stay_rows), RESOURCE + 1), np.int64)
        """Room for the claims of any path and its turns."""

    def charge(self, prices: Floats) -> None:
        """Make each cell what a train pays for using it."""
        self.scheduler.occupancy.cells[:] = self._closed
        self.add_charge(prices)

    def add_charge(self, prices: Floats, shortened_by: int = 0) -> None:
        """At the ends of sections, trains do not pay for so many last steps of their spans."""
        resources = self.resources._replace(spans=self.resources.spans - np.array([0, shortened_by]))
        add_multipliers(self.scheduler.network, resources, prices, self._sums, self.scheduler.occupancy.cells)


def _spans(headways: Ints) -> Ints:
    """A stop's span begins at its own time, and a pass's `lag` steps after. Both are as long as is safe."""
    (pass_pass, pass_stop), (stop_pass, stop_stop) = np.moveaxis(headways, (2, 3), (0, 1))
    lag = (stop_stop - stop_pass + pass_stop - pass_pass) // 2
    spans = np.zeros_like(headways)
    spans[:, :, 0, 0] = lag
    spans[:, :, 0, 1] = np.maximum(lag, np.minimum(pass_stop, pass_pass + lag))
    spans[:, :, 1, 1] = np.maximum(0, np.minimum(stop_stop, stop_pass + lag))
    return spans


def _resources(network: SpaceTime, closed: np.ndarray) -> tuple[Resources, Floats]:
    """Where the multipliers lie, and the capacity that each is the price of."""
    sections, capacities = network.sections, [np.zeros(0)]
    margin, size = int((sections[:, REACH] + sections[:, HEADWAYS:].max(axis=1)).max()) + 1, 0
    is_used = sections[:, END_CLASS] > sections[:, FIRST_CLASS]

    def new_row(first: int, room: np.ndarray) -> int:
        nonlocal size
        capacities.append(room)
        size += len(room)
        return size - len(room) - first

    def new_section_row(ways: list[int]) -> int:
        first, end = sections[ways, LOW].min() - margin, sections[ways, HIGH].max() + margin
        return new_row(0, np.ones(network.period)) if network.period else new_row(first, np.ones(end - first))

    bases = np.full((len(sections), 3), ENDLESS)
    for way in np.flatnonzero(is_used).tolist():
        bases[way, :TRACK] = new_section_row([way]), new_section_row([way])
        if sections[way, ONE_AT_A_TIME] and bases[way, TRACK] == ENDLESS:
            ways = [way, way ^ 1] if sections[way, IS_SINGLE] and is_used[way ^ 1] else [way]
            bases[ways, TRACK] = new_section_row(ways)
    track_bases = [
        new_row(low, np.maximum(1 - closed[base + low : base + (network.period or high)], 0))
        for base, low, high in network.track_rows[:, [BASE, LOW, HIGH]].tolist()
    ]
    spans = _spans(sections[:, HEADWAYS:].reshape(-1, 2, 2, 2))
    return Resources(bases, spans, np.array(track_bases, np.int64), margin), np.concatenate(capacities)
