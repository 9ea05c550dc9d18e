"""The cells before any train is planned: fixed trains, closures and the limits of pools."""

import numpy as np

from railqubo.jit.arrays import Ints, Singles
from railqubo.st.grid.kernels.cells import cast_obstacles
from railqubo.st.grid.layout import Layout
from railqubo.st.grid.space_time import CLOSED, SpaceTime, TrackRow
from railqubo.st.obstacles import closures, fixed_runs


def open_cells(layout: Layout) -> Singles:
    """The cells of a railway with no train on it, no closure and no limit on tracks.

    They are all zero, and the system gives them memory only where trains come.
    """
    return np.zeros(layout.cells, np.float32)


def closed_cells(layout: Layout, fixed_train: float = CLOSED) -> Singles:
    """A fixed train adds `fixed_train` where it is in the way."""
    network, cells, stays = layout.network, open_cells(layout), layout.model.fixed_lines.stays
    cast_obstacles(network, cells, fixed_runs(layout.model), fixed_train)
    cast_obstacles(network, cells, closures(layout.model), CLOSED)
    rows, times_s = network.track_rows.rows(), np.column_stack((stays.begins_s, stays.ends_s))
    for number, pool in enumerate(network.pools.rows()):
        own, spans_s = rows[pool.first_row : pool.end_row], times_s[stays.pool == number]
        for row, end_s in zip(own, [*(row.offset_s for row in own[1:]), network.step_s], strict=False):
            over = _most_standing(network, spans_s, row, end_s) + 1 - pool.capacity
            full = fixed_train if pool.capacity else CLOSED
            cells[row.zero + row.low : row.zero + row.high] = np.where(over > 0, full, over)
    return cells


def _most_standing(network: SpaceTime, stays: Ints, row: TrackRow, end_s: int) -> Ints:
    """For each step of the row, the most stays under way at once between its offset and `end_s`."""
    step, period_s = network.step_s, network.period * network.step_s
    if not len(stays):
        return np.zeros(row.high - row.low, np.int64)
    if period_s:
        stays = stays - stays[:, :1] // period_s * period_s
        copies = np.arange(-(stays.max() // period_s), row.high // network.period + 1) * period_s
        stays = (stays + copies[:, None, None]).reshape(-1, 2)
    arrivals = stays[:, 0][(row.offset_s <= stays[:, 0] % step) & (stays[:, 0] % step < end_s)]
    moments = np.concatenate((step * np.arange(row.low, row.high) + row.offset_s, arrivals))
    moments = moments[(moments >= step * row.low) & (moments < step * row.high)]
    arrived, left = (np.searchsorted(np.sort(times), moments, "right") for times in stays.T)
    most = np.zeros(row.high - row.low, np.int64)
    np.maximum.at(most, moments // step - row.low, arrived - left)
    return most
