"""The Lagrangian relaxation of model ST: trains run as if alone, and pay for the time that they take up.

Leaving or reaching a station takes up a span of steps there, cut so that two trains whose spans overlap break
a headway. A run takes up a track that holds one train at a time, and a stay takes up a station's track.
Multipliers and use are flat arrays, in rows by time like the cells.
"""

from typing import NamedTuple

from railqubo.jit.arrays import Floats, Indices, Ints, Singles
from railqubo.jit.compiler import helper, lean_kernel, outlined
from railqubo.jit.views import viewed
from railqubo.st.kernels.cells import cell, class_of, held_until, rows_of
from railqubo.st.kernels.occupancy import Occupancy, calls_of, excess_of, holds_track, path_of
from railqubo.st.space_time import (
    ARRIVES,
    BASE,
    CLEAR,
    CLOSED,
    END_CLASS,
    END_ROW,
    ENDLESS,
    FIRST_CLASS,
    FIRST_ROW,
    GROUP,
    HIGH,
    IS_SINGLE,
    LEAVES,
    LEAVING,
    LOW,
    MAY,
    REACHING,
    RUN_CLASS,
    SECTION,
    SHORTEST,
    STANDS,
    STATION,
    STOPPING,
    SpaceTime,
)

# The resources of a directed section: its two ends, and its track if that holds one train at a time.
ENTRY, EXIT, TRACK = range(3)
# Columns of a list of claims: the times FROM up to UNTIL in the ROW of multipliers of a RESOURCE. The PLACE
# is a directed section or, for the resource STAY, a track row.
ROW, FROM, UNTIL, PLACE, RESOURCE = range(5)
STAY = 3


class Resources(NamedTuple):
    bases: Ints
    """[directed section, resource]: the base of its row of multipliers, or ENDLESS if it has none."""
    spans: Ints
    """[directed section, end, stops there, 0 first step or 1 end], from the time of the event."""
    track_bases: Ints
    """For each of the stations' track rows."""
    margin: int
    """No span reaches further from its event."""


@helper
def span_of(
    network: SpaceTime, resources: Resources, way: int, rows: Ints, resource: int, end: int, stops: int
) -> tuple[int, int]:
    """What the event at one end takes up of a resource. Each end pays for half of the shortest run."""
    if resource != TRACK:
        span = resources.spans[way, end, stops]
        return (span[0], span[1]) if resource == end else (0, 0)
    clear = network.sections[way, CLEAR]
    if network.sections[way, IS_SINGLE]:
        clear = min(clear, network.sections[way ^ 1, CLEAR])
    return (rows[SHORTEST] // 2 - rows[SHORTEST], clear) if end else (0, rows[SHORTEST] // 2)


@lean_kernel
def add_multipliers(
    network: SpaceTime, resources: Resources, multipliers: Floats, sums: Floats, cells: Singles
) -> None:
    """Add to each cell what a train pays for using it. `sums` is scratch."""
    network, resources, multipliers, sums, cells = viewed((network, resources, multipliers, sums, cells))
    margin = resources.margin
    for way, section in enumerate(network.sections):
        length = section[HIGH] - section[LOW]
        for resource in range(3):
            base = resources.bases[way, resource]
            if base == ENDLESS:
                continue
            for step in range(length + 2 * margin):
                sums[step + 1] = sums[step] + multipliers[cell(network, base, section[LOW] - margin + step)]
            for rows in network.run_classes[section[FIRST_CLASS] : section[END_CLASS]]:
                for end in range(2):
                    own = rows[REACHING:] if end else rows[LEAVING:]
                    for stops in range(1 + (own[0] != own[1])):
                        first, last = span_of(network, resources, way, rows, resource, end, stops)
                        row, before, after = (
                            cells[own[stops] + section[LOW] :],
                            sums[margin + first :],
                            sums[margin + last :],
                        )
                        for step in range(length if first < last else 0):
                            row[step] += after[step] - before[step]
    for number, track in enumerate(network.track_rows):
        for time in range(track[LOW], track[HIGH]):
            price = multipliers[cell(network, resources.track_bases[number], time)]
            cells[track[BASE] + time] = max(cells[track[BASE] + time], 0.0) + price


@lean_kernel
def price_paths(
    network: SpaceTime, occupancy: Occupancy, trains: Ints, paths: Indices, passing: Floats, out: Floats
) -> None:
    """What each train's path costs in an occupancy whose cells hold multipliers, its links aside."""
    network, occupancy, trains = viewed((network, occupancy, trains))
    paths, passing, out = viewed((paths, passing, out))
    cells = occupancy.cells
    for train in trains:
        calls, path = calls_of(network, train), path_of(network, paths, train)
        total = excess_of(network, train, path)
        for index in range(len(calls)):
            call, came, leaves, stands = (
                calls[index],
                path[index, ARRIVES],
                path[index, LEAVES],
                path[index, STANDS],
            )
            total += passing[call[STATION]] * (call[STOPPING] == MAY and not stands)
            if holds_track(call, stands):
                for row in rows_of(network, call[GROUP]):
                    for time in range(came, held_until(row, came, leaves)):
                        total += cells[cell(network, row[BASE], time)]
            if index + 1 < len(calls):
                rows = class_of(network, call[RUN_CLASS], path[index + 1, ARRIVES] - leaves)
                total += cells[cell(network, rows[LEAVING + stands], leaves)]
                total += cells[
                    cell(network, rows[REACHING + path[index + 1, STANDS]], path[index + 1, ARRIVES])
                ]
        out[train] = min(total, CLOSED / 2)


@helper
def claim(claims: Ints, count: int, row: int, first: int, end: int, place: int, resource: int) -> int:
    """Append a claim, unless it is empty. Returns the new count."""
    entry = claims[count]
    entry[ROW], entry[FROM], entry[UNTIL], entry[PLACE], entry[RESOURCE] = row, first, end, place, resource
    return count + (row != ENDLESS and first < end)


@outlined
def list_claims(network: SpaceTime, resources: Resources, train: int, path: Indices, claims: Ints) -> int:
    """Write what the path takes up, its turns aside. Returns how many claims that makes."""
    calls, count = calls_of(network, train), 0
    for index in range(len(calls)):
        call, came, leaves = calls[index], path[index, ARRIVES], path[index, LEAVES]
        if holds_track(call, path[index, STANDS]):
            for number in range(network.groups[call[GROUP], FIRST_ROW], network.groups[call[GROUP], END_ROW]):
                until = held_until(network.track_rows[number], came, leaves)
                count = claim(claims, count, resources.track_bases[number], came, until, number, STAY)
        for end in range(2 if index + 1 < len(calls) else 0):
            way, time = call[SECTION], path[index + 1, ARRIVES] if end else leaves
            rows = class_of(network, call[RUN_CLASS], path[index + 1, ARRIVES] - leaves)
            for resource in (end, TRACK):
                row = resources.bases[way, resource]
                if row != ENDLESS:
                    first, last = span_of(
                        network, resources, way, rows, resource, end, path[index + end, STANDS]
                    )
                    count = claim(claims, count, row, time + first, time + last, way, resource)
    return count


@lean_kernel
def count_use(
    network: SpaceTime, resources: Resources, trains: Ints, paths: Indices, claims: Ints, use: Floats
) -> None:
    """`claims` is scratch."""
    network, resources, trains, paths, claims, use = viewed((network, resources, trains, paths, claims, use))
    for train in trains:
        for entry in claims[: list_claims(network, resources, train, path_of(network, paths, train), claims)]:
            for time in range(entry[FROM], entry[UNTIL]):
                use[cell(network, entry[ROW], time)] += 1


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
