"""The Lagrangian relaxation of model ST: trains run as if alone, and pay for the time that they take up.

Leaving or reaching a station takes up a span of steps there, cut so that two trains whose spans overlap break
a headway. A run takes up a track that holds one train at a time, and a stay takes up a station's track.
Multipliers and use are flat arrays, in rows by time like the cells.
"""

from typing import NamedTuple

from railqubo.jit.arrays import Floats, Ints, Singles
from railqubo.jit.compiler import helper, lean_kernel, outlined
from railqubo.jit.records import ENDLESS, Table, record
from railqubo.jit.views import viewed
from railqubo.st.costs import calls_of, excess_of, road_of
from railqubo.st.grid.kernels.cells import cell, class_of, held_until, rows_of
from railqubo.st.grid.kernels.occupancy import Occupancy, held_pool, path_of
from railqubo.st.grid.space_time import CLOSED, RunClass, SpaceTime
from railqubo.st.traffic import MAY, Timing

# The resources of a way are its two ends, and its track if that holds one train at a time. The fourth is a
# pool's.
TRACK, STAY = 2, 3


@record
class Claim:
    """The times from `first` up to `end`, in the row of multipliers whose zero is `row`."""

    row: int
    first: int
    end: int
    place: int
    """A way or, for the resource STAY, a track row."""
    resource: int


class Resources(NamedTuple):
    zeros: Ints
    """By way and resource: the zero of its row of multipliers, or ENDLESS if it has none."""
    spans: Ints
    """By way, end and whether the train stops: the first step and the end, from the event's time."""
    clearances: Ints
    """For each way with the resource TRACK, how long a run holds that after its arrival."""
    track_zeros: Ints
    """For each of the pools' rows."""
    margin: int
    """No span reaches further from its event."""


@helper
def span_of(
    resources: Resources, way: int, rows: RunClass, resource: int, end: int, stops: int
) -> tuple[int, int]:
    """What the event at one end takes up of a resource. Each end pays for half of the shortest run."""
    if resource != TRACK:
        span = resources.spans[way, end, stops]
        return (span[0], span[1]) if resource == end else (0, 0)
    return (rows.shortest // 2 - rows.shortest, resources.clearances[way]) if end else (0, rows.shortest // 2)


@lean_kernel
def add_multipliers(
    network: SpaceTime, resources: Resources, multipliers: Floats, sums: Floats, cells: Singles
) -> None:
    """Add to each cell what a train pays for using it. `sums` is scratch."""
    network, resources, multipliers, sums, cells = viewed((network, resources, multipliers, sums, cells))
    margin = resources.margin
    for way, way_row in enumerate(network.way_rows):
        length = way_row.high - way_row.low
        for resource in range(3):
            zero = resources.zeros[way, resource]
            if zero == ENDLESS:
                continue
            for step in range(length + 2 * margin):
                sums[step + 1] = sums[step] + multipliers[cell(network, zero, way_row.low - margin + step)]
            for rows in network.run_classes[way_row.first_class : way_row.end_class]:
                for end in range(2):
                    own = rows.reaching if end else rows.leaving
                    for stops in range(1 + (own[0] != own[1])):
                        first, last = span_of(resources, way, rows, resource, end, stops)
                        row = cells[own[stops] + way_row.low :]
                        before = sums[margin + first :]
                        after = sums[margin + last :]
                        for step in range(length if first < last else 0):
                            row[step] += after[step] - before[step]
    for number, track in enumerate(network.track_rows):
        for time in range(track.low, track.high):
            price = multipliers[cell(network, resources.track_zeros[number], time)]
            cells[track.zero + time] = max(cells[track.zero + time], 0.0) + price


@lean_kernel
def price_paths(
    network: SpaceTime, occupancy: Occupancy, trains: Ints, paths: Table[Timing], passing: Floats, out: Floats
) -> None:
    """What each train's path costs in an occupancy whose cells hold multipliers, its links aside."""
    network, occupancy, trains = viewed((network, occupancy, trains))
    paths, passing, out = viewed((paths, passing, out))
    cells = occupancy.cells
    for train in trains:
        calls, path = calls_of(network, train), path_of(network, paths, train)
        total = excess_of(network, train, path)
        for index in range(len(calls)):
            call = calls[index]
            came = path[index].arrives
            leaves = path[index].leaves
            stands = path[index].stands
            total += passing[call.station] * (call.stopping == MAY and not stands)
            number = network.trains[train].first_call + index
            pool = held_pool(network, number, path[index])
            if pool >= 0:
                for row in rows_of(network, pool):
                    for time in range(came, held_until(row, came, leaves)):
                        total += cells[cell(network, row.zero, time)]
            if index + 1 < len(calls):
                run = path[index + 1].arrives - leaves
                rows = class_of(network, number, path[index].road, run)
                total += cells[cell(network, rows.leaving[stands], leaves)]
                total += cells[cell(network, rows.reaching[path[index + 1].stands], path[index + 1].arrives)]
        out[train] = min(total, CLOSED / 2)


@helper
def claim(claims: Table[Claim], count: int, row: int, first: int, end: int, place: int, resource: int) -> int:
    """Append a claim, unless it is empty. Returns the new count."""
    entry = claims[count]
    entry.row, entry.first, entry.end, entry.place, entry.resource = row, first, end, place, resource
    return count + (row != ENDLESS and first < end)


@outlined
def list_claims(
    network: SpaceTime, resources: Resources, train: int, path: Table[Timing], claims: Table[Claim]
) -> int:
    """Write what the path takes up, its turns aside. Returns how many claims that makes."""
    calls, count = calls_of(network, train), 0
    for index in range(len(calls)):
        call, came, leaves = network.trains[train].first_call + index, path[index].arrives, path[index].leaves
        pool = held_pool(network, call, path[index])
        if pool >= 0:
            for number in range(network.pools[pool].first_row, network.pools[pool].end_row):
                until = held_until(network.track_rows[number], came, leaves)
                count = claim(claims, count, resources.track_zeros[number], came, until, number, STAY)
        for end in range(2 if index + 1 < len(calls) else 0):
            way, time = road_of(network, call, path[index]).way, path[index + 1].arrives if end else leaves
            run = path[index + 1].arrives - leaves
            rows = class_of(network, call, path[index].road, run)
            for resource in (end, TRACK):
                row = resources.zeros[way, resource]
                if row != ENDLESS:
                    first, last = span_of(resources, way, rows, resource, end, path[index + end].stands)
                    count = claim(claims, count, row, time + first, time + last, way, resource)
    return count


@lean_kernel
def count_use(
    network: SpaceTime,
    resources: Resources,
    trains: Ints,
    paths: Table[Timing],
    claims: Table[Claim],
    use: Floats,
) -> None:
    """`claims` is scratch."""
    network, resources, trains, paths, claims, use = viewed((network, resources, trains, paths, claims, use))
    for train in trains:
        for entry in claims[: list_claims(network, resources, train, path_of(network, paths, train), claims)]:
            for time in range(entry.first, entry.end):
                use[cell(network, entry.row, time)] += 1


@lean_kernel
def step_multipliers(stability_centre: Floats, slope: Floats, step: float, multipliers: Floats) -> float:
    """Move along the slope, keeping multipliers from going negative. Returns the squared length of the slope
    that counts.
    """
    stability_centre, slope, multipliers = viewed((stability_centre, slope, multipliers))
    length = 0.0
    for index in range(len(stability_centre)):
        multipliers[index] = max(0.0, stability_centre[index] + step * slope[index])
        length += slope[index] ** 2 * (stability_centre[index] > 0 or slope[index] > 0)
    return length
