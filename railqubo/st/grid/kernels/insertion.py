"""Routes and places trains one after another, each with the others standing as they are."""

import math

from railqubo.jit.arrays import Flags, Floats, Ints
from railqubo.jit.compiler import helper, lean_kernel, outlined
from railqubo.jit.records import Table
from railqubo.jit.views import viewed
from railqubo.st.costs import calls_of
from railqubo.st.grid.kernels.blockers import FREE, find_blocker, settle_all, settle_train
from railqubo.st.grid.kernels.folding import route_together
from railqubo.st.grid.kernels.occupancy import (
    Occupancy,
    copy_path,
    is_same_path,
    lift,
    occupy,
    path_of,
    place,
    release_turns,
)
from railqubo.st.grid.kernels.router import Pricing, Router, free_path_pricing, set_prices
from railqubo.st.grid.kernels.shortest_path import route, route_free
from railqubo.st.grid.space_time import SpaceTime
from railqubo.st.joint.counting import (
    Counting,
    Score,
    has_entries,
    note_change,
    recount,
    recount_all,
    score_of,
)
from railqubo.st.joint.tables import ORIGIN, Ledger
from railqubo.st.traffic import Timing


@lean_kernel
def route_each(
    network: SpaceTime,
    occupancy: Occupancy,
    router: Router,
    trains: Ints,
    passing: Floats,
    conflict: float,
    guess: float,
    limits: Floats,
    firsts: Ints,
    costs: Floats,
    paths: Table[Timing],
) -> None:
    """Each train's cheapest path and its cost (infinity above its limit), with none of them placed.

    `passing` prices not stopping at each station. With `conflict` infinite, the paths are free. No train
    leaves before its entry in `firsts`.
    """
    network, occupancy, router, trains = viewed((network, occupancy, router, trains))
    passing, limits, costs, paths = viewed((passing, limits, costs, paths))
    for train in trains:
        set_prices(network, router, train, 0.0)
        router.tally.first_departure = firsts[train]
        calls = calls_of(network, train)
        for index in range(len(calls)):
            router.prices[index].passing = passing[calls[index].station]
        if conflict == math.inf:
            costs[train] = route_free(network, occupancy, router, train, guess, limits[train])
        else:
            pricing = Pricing(conflict, conflict, limits[train], 0.0)
            costs[train] = route(network, occupancy, router, pricing, train)
        if costs[train] < math.inf:
            copy_path(network, train, router.path, path_of(network, paths, train))
    router.tally.first_departure = 0


@helper
def _is_first_of_service(network: SpaceTime, occupancy: Occupancy, train: int) -> bool:
    service = network.trains[train].service
    if service < 0:
        return False
    is_first = True
    for other in range(network.services[service].first_train, network.services[service].end_train):
        is_first &= not occupancy.placed[other]
    return is_first


@outlined
def pays_its_way(network: SpaceTime, counting: Counting, train: int, before: Score, gain: float) -> bool:
    """Whether the train's change, which has saved `gain`, costs the fleets and links no more than that."""
    if not has_entries(counting.ledger):
        return True
    note_change(network, counting, train)
    recount(network, counting)
    now = score_of(counting.ledger)
    return (now.faults, now.cost) <= (before.faults, before.cost + max(gain, 0.0) * (1 - 1e-9) + 1e-9)


@lean_kernel
def insert_each(
    network: SpaceTime,
    occupancy: Occupancy,
    router: Router,
    ledger: Ledger,
    trains: Ints,
    shortage: float,
    guess: float,
    limits: Floats,
    awaited: Flags,
) -> None:
    """Place each train that is out on its cheapest free path, if that costs no more than its limit.

    Passing a station that lacks stops costs `shortage`. A service's first train leaves room for the rest.
    Trains may be placed before the `from` of their turn, if that is `awaited`.
    """
    network, occupancy, router = viewed((network, occupancy, router))
    ledger, trains, limits, awaited = viewed((ledger, trains, limits, awaited))
    counting = Counting(ledger, occupancy.paths, occupancy.placed)
    settle_all(network, occupancy, awaited)
    recount_all(network, counting)
    for train in trains:
        if occupancy.placed[train]:
            continue
        release_turns(network, occupancy, train)
        set_prices(network, router, train, guess)
        limit, first = limits[train], network.trains[train].first_call
        for call in range(first, network.trains[train].end_call):
            station = network.calls[call].station
            if occupancy.served[station] < network.needed[station]:
                router.prices[call - first].passing = shortage
                limit += shortage
        pricing, before = free_path_pricing(limit, 0.0), score_of(ledger)
        found = _is_first_of_service(network, occupancy, train)
        found = found and route_together(network, occupancy, router, pricing, train, awaited) < math.inf
        found = found or route_free(network, occupancy, router, train, guess, limit) < math.inf
        if found and find_blocker(network, occupancy, train, router.path) == FREE:
            place(network, occupancy, train, router.path)
        gain = max(limit, network.trains[train].dropping) - occupancy.excess[train]
        pays = pays_its_way(network, counting, train, before, gain)
        # An empty run costs nothing to leave out, and runs only to save something.
        pays &= ledger.depot_of[train, ORIGIN] < 0 or gain > 1e-9 or score_of(ledger).energy < before.energy
        if not (
            settle_train(network, occupancy, train, awaited) and (pays or network.trains[train].is_required)
        ):
            lift(network, occupancy, train)
            settle_train(network, occupancy, train, awaited)
            pays_its_way(network, counting, train, before, 0.0)


@lean_kernel
def lift_each(network: SpaceTime, occupancy: Occupancy, trains: Ints) -> None:
    network, occupancy, trains = viewed((network, occupancy, trains))
    for train in trains:
        lift(network, occupancy, train)


@lean_kernel
def settle(network: SpaceTime, occupancy: Occupancy, awaited: Flags) -> None:
    network, occupancy, awaited = viewed((network, occupancy, awaited))
    settle_all(network, occupancy, awaited)


@helper
def _differs(
    network: SpaceTime, occupancy: Occupancy, paths: Table[Timing], placed: Flags, train: int
) -> bool:
    if not (placed[train] and occupancy.placed[train]):
        return placed[train] != occupancy.placed[train]
    own = path_of(network, occupancy.paths, train)
    return not is_same_path(network, train, path_of(network, paths, train), own)


@lean_kernel
def adopt(
    network: SpaceTime, occupancy: Occupancy, paths: Table[Timing], wanted: Flags, trains: Ints
) -> None:
    """Give these trains the wanted paths. They are placed in this order, each if it fits."""
    network, occupancy, paths, wanted, trains = viewed((network, occupancy, paths, wanted, trains))
    for train in trains:
        if _differs(network, occupancy, paths, wanted, train):
            lift(network, occupancy, train)
    for train in trains:
        path = path_of(network, paths, train)
        is_due = wanted[train] and not occupancy.placed[train]
        if is_due and find_blocker(network, occupancy, train, path) == FREE:
            place(network, occupancy, train, path)


@lean_kernel
def revert(
    network: SpaceTime, occupancy: Occupancy, paths: Table[Timing], placed: Flags, stack: Ints, count: int
) -> bool:
    """Give the first `count` trains of the stack their earlier paths, and so each changed train in their way.

    Returns whether that worked. It fails if a train in the way has its earlier path already.
    """
    network, occupancy, paths, placed, stack = viewed((network, occupancy, paths, placed, stack))
    while count:
        count -= 1
        train, path = stack[count], path_of(network, paths, stack[count])
        blocker = find_blocker(network, occupancy, train, path) if placed[train] else FREE
        while blocker != FREE:
            if blocker < 0 or not _differs(network, occupancy, paths, placed, blocker):
                return False
            occupy(network, occupancy, blocker, -1)
            stack[count], count = blocker, count + 1
            blocker = find_blocker(network, occupancy, train, path)
        if placed[train]:
            place(network, occupancy, train, path)
    return True


@lean_kernel
def mark_conflicts(
    network: SpaceTime,
    occupancy: Occupancy,
    starts: Ints,
    trains: Ints,
    paths: Table[Table[Timing]],
    out: Flags,
) -> None:
    """Mark the pairs of choices that exclude each other. A choice is the lifted trains from one of `starts`
    up to the next, and `paths` has a block for each train.
    """
    network, occupancy, starts, trains, paths, out = viewed((network, occupancy, starts, trains, paths, out))
    for one in range(len(starts) - 1):
        for slot in range(starts[one], starts[one + 1]):
            place(network, occupancy, trains[slot], paths[slot])
        for other in range(one):
            clash = False
            for slot in range(starts[other], starts[other + 1]):
                clash = clash or occupancy.placed[trains[slot]]
                clash = clash or find_blocker(network, occupancy, trains[slot], paths[slot]) != FREE
            out[one, other] = out[other, one] = clash
        for slot in range(starts[one], starts[one + 1]):
            occupy(network, occupancy, trains[slot], -1)
