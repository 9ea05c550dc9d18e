"""What is in the way before any train is planned: fixed trains, maintenance and the limits of tracks."""

import numpy as np

from railqubo.infrastructure.tables import headway_table, run_table, sharing_table, window_table
from railqubo.jit.arrays import Ints, Singles
from railqubo.problem.times import DAY_S
from railqubo.st.compiler import StModel
from railqubo.st.kernels.closures import cast_shadows, write_shadows
from railqubo.st.space_time import (
    BASE,
    CAPACITY,
    CLEAR,
    CLOSED,
    END_ROW,
    FIRST_ROW,
    HEADWAYS,
    HIGH,
    IS_SINGLE,
    LOW,
    OFFSET_S,
    SpaceTime,
)


def open_cells(model: StModel) -> Singles:
    """The cells of a railway with no train on it, no closure and no limit on tracks.

    They are all zero, and the system gives them memory only where trains come.
    """
    return np.zeros(model.cells, np.float32)


def closed_cells(model: StModel, fixed_train: float = CLOSED) -> Singles:
    """The cells without planned trains. A fixed train adds `fixed_train` where it is in the way."""
    network, cells = model.network, open_cells(model)
    cast_shadows(network, cells, _fixed_run_shadows(model), fixed_train)
    cast_shadows(network, cells, _maintenance_shadows(model), CLOSED)
    for number, group in enumerate(network.groups):
        rows, stays = network.track_rows[group[FIRST_ROW] : group[END_ROW]], model.fixed_stays
        for row, end_s in zip(rows, [*rows[1:, OFFSET_S], network.step_s], strict=False):
            over = _most_standing(network, stays[stays[:, 0] == number, 1:], row, end_s) + 1 - group[CAPACITY]
            full = fixed_train if group[CAPACITY] else CLOSED
            cells[row[BASE] + row[LOW] : row[BASE] + row[HIGH]] = np.where(over > 0, full, over)
    return cells


def _most_standing(network: SpaceTime, stays: Ints, row: Ints, end_s: int) -> Ints:
    """For each step of the row, the most stays under way at once between its offset and `end_s`."""
    step, period_s = network.step_s, network.period * network.step_s
    if not len(stays):
        return np.zeros(row[HIGH] - row[LOW], np.int64)
    if period_s:
        stays = stays - stays[:, :1] // period_s * period_s
        copies = np.arange(-(stays.max() // period_s), row[HIGH] // network.period + 1) * period_s
        stays = (stays + copies[:, None, None]).reshape(-1, 2)
    arrivals = stays[:, 0][(row[OFFSET_S] <= stays[:, 0] % step) & (stays[:, 0] % step < end_s)]
    moments = np.concatenate((step * np.arange(row[LOW], row[HIGH]) + row[OFFSET_S], arrivals))
    moments = moments[(moments >= step * row[LOW]) & (moments < step * row[HIGH])]
    arrived, left = (np.searchsorted(np.sort(times), moments, "right") for times in stays.T)
    most = np.zeros(row[HIGH] - row[LOW], np.int64)
    np.maximum.at(most, moments // step - row[LOW], arrived - left)
    return most


def fixed_spans(network: SpaceTime, closed: Singles, group: Ints, row: Ints) -> tuple[Ints, Ints]:
    """Where spans on the grid begin and end that add up to the fixed trains' use of a track row."""
    crowding = closed[row[BASE] + row[LOW] : row[BASE] + (network.period or row[HIGH])]
    taken = np.minimum(crowding, 1) + group[CAPACITY] - 1
    levels = [np.diff(taken > level, prepend=False, append=False) for level in range(int(taken.max()))]
    edges = row[LOW] + np.concatenate([np.zeros(0, np.int64), *map(np.flatnonzero, levels)])
    return edges[::2], edges[1::2]


def obstacle_shadows(model: StModel) -> Ints:
    """A row for each fixed run and closure: its directed section, and its `Shadow`."""
    return np.concatenate((_fixed_run_shadows(model), _maintenance_shadows(model)))


def _fixed_run_shadows(model: StModel) -> Ints:
    """A run on single track also closes the other direction."""
    sections_s, runs = model.network.sections.copy(), run_table(list(model.fixed.values()), model.railway)
    if len(runs):
        sections_s[:, CLEAR] = sharing_table(model.railway)[:, -1]
        sections_s[:, HEADWAYS:] = headway_table(model.railway).reshape(-1, 8)
    ways, leaves, arrives = runs[sections_s[runs[:, 1], IS_SINGLE] == 1, 1:4].T
    opposing = np.column_stack(
        (ways ^ 1, leaves - sections_s[ways, CLEAR], arrives + sections_s[ways ^ 1, CLEAR])
    )
    return _shadows(model, sections_s, runs, opposing)


def _maintenance_shadows(model: StModel) -> Ints:
    network, closures = model.network, []
    for way, start, length in window_table(model.railway).tolist():
        first, last = (network.step_s * network.sections[way, [LOW, HIGH]] // DAY_S).tolist()
        for day in [0] if network.period else range(first - 2, last + 1):
            closes = start % DAY_S + day * DAY_S
            closures.append((way, closes, closes + min(length, DAY_S)))
    return _shadows(
        model, network.sections, np.zeros((0, 6), np.int64), np.array(closures, np.int64).reshape(-1, 3)
    )


def _shadows(model: StModel, sections_s: Ints, runs: Ints, closures: Ints) -> Ints:
    shadows = np.zeros((len(runs) + len(closures), 9), np.int64)
    write_shadows(sections_s, runs, np.ascontiguousarray(closures), model.network.step_s, shadows)
    return shadows
