"""Routes trains one after another, each on its cheapest path with the others standing as they are."""

import math

from railqubo.jit.arrays import Flags, Floats, Indices, Ints
from railqubo.jit.compiler import lean_kernel
from railqubo.st.kernels.cost_rows import PASSING, Pricing, Router
from railqubo.st.kernels.occupancy import (
    ARRIVES,
    DESTINATION,
    LEAVES,
    ORIGIN,
    Occupancy,
    SpaceTime,
    conflict_span,
    copy_path,
    find_blocker,
    kind_of,
    occupy,
    place,
)
from railqubo.st.kernels.shortest_path import route, set_prices


@lean_kernel
def route_each(
    network: SpaceTime,
    occupancy: Occupancy,
    router: Router,
    trains: Ints,
    rates: Floats,
    passing: Floats,
    conflict: float,
    limits: Floats,
    costs: Floats,
    paths: Indices,
) -> None:
    """Each train's cheapest path and its cost (infinity above its limit), with none of them placed.

    `rates` prices a step of travel, a step of delay and a stop; `passing` prices not stopping at each
    station.
    """
    for train in trains:
        set_prices(network, router, train, rates[0], rates[1], rates[2])
        for station in range(len(passing)):
            router.prices[PASSING, station] = passing[station]
        costs[train] = route(
            network, occupancy, router, Pricing(conflict, limits[train], rates[0], 0.0), train
        )
        if costs[train] < math.inf:
            copy_path(router.path, paths[train])


@lean_kernel
def insert_each(
    network: SpaceTime,
    occupancy: Occupancy,
    router: Router,
    trains: Ints,
    rates: Floats,
    duties: Flags,
    shortage: float,
    limits: Floats,
    noise: float,
) -> None:
    """Place each train that is out on its cheapest free path, if that costs no more than its limit.

    Passing a station that lacks stops, or where the train has a duty to stop, costs `shortage`.
    """
    for train in trains:
        if occupancy.placed[train]:
            continue
        set_prices(network, router, train, rates[0], rates[1], rates[2])
        limit = limits[train] + 4 * noise
        for station in range(network.trains[train, ORIGIN], network.trains[train, DESTINATION] + 1):
            if duties[train, station] or occupancy.served[station] < network.needed[station]:
                router.prices[PASSING, station] = shortage
                limit += shortage
        pricing = Pricing(limit + 1 + 64 * noise, limit, rates[0], noise)
        found = route(network, occupancy, router, pricing, train) < math.inf
        if found and find_blocker(network, occupancy, train, router.path) == -1:
            place(network, occupancy, train, router.path)


@lean_kernel
def lift_each(network: SpaceTime, occupancy: Occupancy, trains: Ints) -> None:
    for train in trains:
        if occupancy.placed[train]:
            occupy(network, occupancy, train, -1)


@lean_kernel
def mark_conflicts(
    network: SpaceTime, occupancy: Occupancy, trains: Ints, paths: Indices, out: Flags
) -> None:
    """Mark the pairs of paths that exclude each other: of one train, too close, or wanting the last free
    track.
    """
    for one in range(len(trains)):
        for other in range(one):
            a, b, clash = paths[one], paths[other], trains[one] == trains[other]
            section = max(network.trains[trains[one], ORIGIN], network.trains[trains[other], ORIGIN])
            last = min(network.trains[trains[one], DESTINATION], network.trains[trains[other], DESTINATION])
            while section < last and not clash:
                kind, other_kind = (
                    kind_of(network, trains[one], a, section),
                    kind_of(network, trains[other], b, section),
                )
                first, end = conflict_span(network, section, kind, other_kind)
                clash = first <= b[LEAVES, section] - a[LEAVES, section] < end
                together = max(a[ARRIVES, section], b[ARRIVES, section])
                for time in range(together, min(a[LEAVES, section], b[LEAVES, section])):
                    clash |= occupancy.crowding[section * network.horizon + time] == 0
                section += 1
            out[one, other] = out[other, one] = clash
