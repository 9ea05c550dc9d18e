"""The Lagrangian relaxation of model ST: trains run as if alone, and pay for the time that they take up.

Leaving or reaching a station takes up a span of steps there, cut so that two trains whose spans overlap break
a headway. A standing train takes up a track. Prices and use are arrays of [station, resource, time].
"""

from railqubo.jit.arrays import Floats, Indices, Ints, Singles
from railqubo.jit.compiler import helper, kernel, lean_kernel
from railqubo.st.kernels.occupancy import (
    ARRIVES,
    CLOSED,
    DESTINATION,
    LEAVES,
    ORIGIN,
    STANDS,
    Occupancy,
    SpaceTime,
    cell,
    excess_of,
    kind_of,
)

# Resources: the two ends of the section that begins at a station, and the station's tracks.
LEAVING, REACHING, TRACKS = range(3)


@kernel
def write_arc_costs(
    network: SpaceTime, spans: Ints, sums: Floats, closed: Singles, arc_costs: Singles
) -> None:
    """What each run pays. `sums` holds the prices summed over all earlier steps.

    `spans` is [section, end, stops there, 0 first step or 1 end], from the time of the event.
    """
    margin = network.reach.max() + 1
    for section in range(len(network.run)):
        for kind in range(network.run.shape[1]):
            run, at = network.run[section, kind], cell(network, section, kind, margin)
            out, into = spans[section, LEAVING, (kind >> 1) & 1], spans[section, REACHING, kind & 1]
            out_from, out_to = (
                sums[section, LEAVING, margin + out[0] :],
                sums[section, LEAVING, margin + out[1] :],
            )
            in_from = sums[section, REACHING, margin + run + into[0] :]
            in_to = sums[section, REACHING, margin + run + into[1] :]
            row, shut = arc_costs[at:], closed[at:]
            for time in range(network.horizon - 2 * margin - run):
                row[time] = shut[time] + (out_to[time] - out_from[time]) + (in_to[time] - in_from[time])


@helper
def _path_cost(network: SpaceTime, occupancy: Occupancy, train: int, path: Indices, passing: Floats) -> float:
    total = excess_of(network, train, path)
    for section in range(network.trains[train, ORIGIN], network.trains[train, DESTINATION]):
        total += occupancy.blocked[
            cell(network, section, kind_of(network, train, path, section), path[LEAVES, section])
        ]
        total += passing[section] * (1 - path[STANDS, section])
        for time in range(path[ARRIVES, section], path[LEAVES, section]):
            total += occupancy.crowding[section * network.horizon + time]
    return min(total, CLOSED / 2)


@lean_kernel
def price_paths(
    network: SpaceTime, occupancy: Occupancy, trains: Ints, paths: Indices, passing: Floats, out: Floats
) -> None:
    """What each train's path costs in an occupancy whose tables hold multipliers."""
    for train in trains:
        out[train] = _path_cost(network, occupancy, train, paths[train], passing)


@lean_kernel
def count_use(
    network: SpaceTime, spans: Ints, trains: Ints, paths: Indices, use: Floats, served: Floats
) -> None:
    for train in trains:
        path = paths[train]
        for section in range(network.trains[train, ORIGIN], network.trains[train, DESTINATION]):
            for end in range(2):
                time = path[ARRIVES, section + 1] if end else path[LEAVES, section]
                span = spans[section, end, path[STANDS, section + end]]
                for step in range(span[0], span[1]):
                    use[section, end, time + step] += 1
            for time in range(path[ARRIVES, section], path[LEAVES, section]):
                use[section, TRACKS, time] += 1
            served[section] += path[STANDS, section]
        served[network.trains[train, DESTINATION]] += 1


@lean_kernel
def step_prices(stability_centre: Floats, slope: Floats, step: float, prices: Floats) -> float:
    """Move along the slope, keeping prices from going negative. Returns the squared length of the slope that
    counts.
    """
    length = 0.0
    for index in range(len(stability_centre)):
        prices[index] = max(0.0, stability_centre[index] + step * slope[index])
        length += slope[index] ** 2 * (stability_centre[index] > 0 or slope[index] > 0)
    return length
