"""Takes out the stops, waits and overtakes that serve nothing. The objective never gets worse."""

import math

from railqubo.jit.arrays import Floats, Indices
from railqubo.jit.compiler import helper, lean_kernel, subroutine
from railqubo.st.kernels.cost_rows import PASSING, Pricing, Router
from railqubo.st.kernels.occupancy import (
    ARRIVES,
    DESTINATION,
    LEAVES,
    ORIGIN,
    STANDS,
    Occupancy,
    SpaceTime,
    copy_path,
    excess_of,
    find_blocker,
    occupy,
    place,
)
from railqubo.st.kernels.shortest_path import route, set_prices


@subroutine
def _find_free_path(
    priced: SpaceTime, occupancy: Occupancy, router: Router, train: int, before: Indices, limit: float
) -> bool:
    """A path within the limit that keeps each stop of `before` which a station cannot do without."""
    set_prices(priced, router, train, priced.travel_cost, priced.delay_cost, priced.stop_cost)
    for station in range(priced.trains[train, ORIGIN], priced.trains[train, DESTINATION]):
        if before[STANDS, station] and occupancy.served[station] < priced.needed[station]:
            router.prices[PASSING, station] = limit + 2
    found = (
        route(priced, occupancy, router, Pricing(limit + 2, limit + 1, priced.travel_cost, 0.0), train)
        < math.inf
    )
    return found and find_blocker(priced, occupancy, train, router.path) == -1


@helper
def _straighten(
    network: SpaceTime, priced: SpaceTime, occupancy: Occupancy, router: Router, before: Indices
) -> bool:
    moved = False
    for train in range(len(occupancy.placed)):
        if occupancy.placed[train]:
            occupy(network, occupancy, train, -1)
            copy_path(occupancy.paths[train], before)
            cost = excess_of(priced, train, before)
            is_better = (
                _find_free_path(priced, occupancy, router, train, before, cost)
                and excess_of(priced, train, router.path) < cost * (1 - 1e-12)
                and excess_of(network, train, router.path) <= occupancy.excess[train] * (1 + 1e-12)
            )
            place(network, occupancy, train, router.path if is_better else before)
            moved |= is_better
    return moved


@helper
def _swaps_order(network: SpaceTime, occupancy: Occupancy, train: int, other: int, station: int) -> bool:
    a, b = occupancy.paths[train], occupancy.paths[other]
    is_through = other >= 0 and network.trains[other, ORIGIN] < station
    return is_through and (a[ARRIVES, station] < b[ARRIVES, station]) != (
        a[LEAVES, station] < b[LEAVES, station]
    )


@subroutine
def _overtakes(network: SpaceTime, occupancy: Occupancy, train: int) -> int:
    """How often the train overtakes or is overtaken."""
    count = 0
    for station in range(network.trains[train, ORIGIN] + 1, network.trains[train, DESTINATION]):
        arrives = occupancy.paths[train, ARRIVES, station]
        end = max(occupancy.paths[train, LEAVES, station], arrives + network.dwell[station, 1])
        for time in range(arrives, min(end, network.horizon)):
            count += _swaps_order(network, occupancy, train, occupancy.runner[station, time], station)
    return count


@subroutine
def _untangle(
    network: SpaceTime,
    priced: SpaceTime,
    occupancy: Occupancy,
    router: Router,
    first: int,
    second: int,
    before: Indices,
) -> bool:
    """Route two trains again in this order. Keep that if it saves an overtake and costs nothing."""
    pair, cost = (first, second), occupancy.excess[first] + occupancy.excess[second]
    overtakes = _overtakes(network, occupancy, first) + _overtakes(network, occupancy, second)
    for slot in range(2):
        copy_path(occupancy.paths[pair[slot]], before[slot])
        occupy(network, occupancy, pair[slot], -1)
    for slot in range(2):
        if _find_free_path(priced, occupancy, router, pair[slot], before[slot], 1.01 * cost):
            place(network, occupancy, pair[slot], router.path)
    if (
        occupancy.placed[first]
        and occupancy.placed[second]
        and occupancy.excess[first] + occupancy.excess[second] <= cost * (1 + 1e-12)
        and _overtakes(network, occupancy, first) + _overtakes(network, occupancy, second) < overtakes
    ):
        return True
    for slot in range(2):
        if occupancy.placed[pair[slot]]:
            occupy(network, occupancy, pair[slot], -1)
    for slot in range(2):
        place(network, occupancy, pair[slot], before[slot])
    return False


@lean_kernel
def polish(
    network: SpaceTime, occupancy: Occupancy, router: Router, rates: Floats, untangle: bool, before: Indices
) -> bool:
    """One pass over the trains. Returns whether any moved.

    `rates` are the true ones, tipped a little to settle ties. `before` is scratch for two paths.
    """
    priced = SpaceTime(*network[:-3], rates[0], rates[1], rates[2])
    if not untangle:
        return _straighten(network, priced, occupancy, router, before[0])
    moved = False
    for train in range(len(occupancy.placed)):
        for station in range(network.trains[train, ORIGIN] + 1, network.trains[train, DESTINATION]):
            for time in range(
                occupancy.paths[train, ARRIVES, station], occupancy.paths[train, LEAVES, station]
            ):
                other = occupancy.runner[station, time]
                if occupancy.placed[train] and _swaps_order(network, occupancy, train, other, station):
                    moved |= _untangle(network, priced, occupancy, router, train, other, before) or _untangle(
                        network, priced, occupancy, router, other, train, before
                    )
    return moved
