"""Takes out the changes, stops, waits and overtakes that serve nothing. The objective never gets worse.

Each kernel makes one pass over the trains, and returns whether any moved.
"""

import math
from typing import NamedTuple

from railqubo.jit.arrays import Flags
from railqubo.jit.compiler import helper, lean_kernel, outlined
from railqubo.jit.records import Table
from railqubo.jit.vectors import WIDTH, lowest_bit
from railqubo.jit.views import viewed
from railqubo.st.costs import calls_of, excess_of, road_of, weaving_of
from railqubo.st.grid.kernels.blockers import FREE, find_blocker, settle_train
from railqubo.st.grid.kernels.cells import departures_from
from railqubo.st.grid.kernels.insertion import pays_its_way
from railqubo.st.grid.kernels.occupancy import (
    Occupancy,
    copy_path,
    is_same_path,
    leaving_call,
    lift,
    occupy,
    path_of,
    place,
)
from railqubo.st.grid.kernels.router import Router, free_path_pricing, set_prices
from railqubo.st.grid.kernels.shortest_path import route
from railqubo.st.grid.kernels.tolls import weigh_joint_costs
from railqubo.st.grid.space_time import SpaceTime
from railqubo.st.joint.counting import Counting, has_entries, note_change, recount, recount_all, score_of
from railqubo.st.traffic import Timing

_ROUNDING = 1 + 1e-12


class Polishing(NamedTuple):
    network: SpaceTime
    tipped: SpaceTime
    """The network with its rates raised a little, which settles ties as a planner would."""
    occupancy: Occupancy
    router: Router
    given: Flags
    """The trains of the warm start."""
    kept: Flags
    """Those that run as given."""
    nobody: Flags
    before: Table[Table[Timing]]
    """Scratch for two paths."""
    counting: Counting


@helper
def _is_needed(network: SpaceTime, occupancy: Occupancy, station: int) -> bool:
    return occupancy.served[station] < network.needed[station]


@outlined
def _find_free_path(polishing: Polishing, train: int, before: Table[Timing], limit: float) -> bool:
    """A path within the limit that keeps each stop of `before` which a station cannot do without."""
    tipped, occupancy, router = polishing.tipped, polishing.occupancy, polishing.router
    set_prices(tipped, router, train, 0.0)
    calls = calls_of(tipped, train)
    for index in range(len(calls)):
        if before[index].stands and _is_needed(tipped, occupancy, calls[index].station):
            router.prices[index].passing = 1.001 * limit + 2
    ledger = polishing.counting.ledger
    if has_entries(ledger):
        limit += weigh_joint_costs(tipped, ledger, router, train, 1, before, 1.0, 1e4 * (limit + 1))
    return route(tipped, occupancy, router, free_path_pricing(1.001 * limit + 1e-3, 0.0), train) < math.inf


@outlined
def _try_path(polishing: Polishing, train: int, path: Table[Timing]) -> bool:
    """Place a lifted train so, if that breaks no rule."""
    network, occupancy, nobody = polishing.network, polishing.occupancy, polishing.nobody
    if find_blocker(network, occupancy, train, path) != FREE:
        return False
    place(network, occupancy, train, path)
    if not settle_train(network, occupancy, train, nobody):
        occupy(network, occupancy, train, -1)
    return occupancy.placed[train]


@outlined
def _move_or_put_back(polishing: Polishing, train: int, path: Table[Timing], is_wanted: bool) -> bool:
    """For a lifted train whose old path is the first of `before`. Returns whether it takes the new one."""
    network, occupancy, counting = polishing.network, polishing.occupancy, polishing.counting
    score, excess = score_of(counting.ledger), occupancy.excess[train]
    is_tried = is_wanted and _try_path(polishing, train, path)
    if is_tried and pays_its_way(network, counting, train, score, excess - occupancy.excess[train]):
        return True
    lift(network, occupancy, train)
    place(network, occupancy, train, polishing.before[0])
    settle_train(network, occupancy, train, polishing.nobody)
    if is_tried:
        pays_its_way(network, counting, train, score, 0.0)
    return False


@helper
def _blemishes(network: SpaceTime, train: int, path: Table[Timing]) -> float:
    """Its stops, and its weaving between tracks."""
    count = weaving_of(network, train, path)
    for index in range(len(calls_of(network, train))):
        count += path[index].stands
    return count


@lean_kernel
def straighten(polishing: Polishing) -> bool:
    """Give each train its best path. One that was `given` in a warm start moves only for a true gain or,
    unless it is `kept` as given, to save a stop or a change of track.
    """
    polishing = viewed(polishing)
    network, tipped, occupancy, router, given, kept, _, _, counting = polishing
    before = polishing.before[0]
    recount_all(network, counting)
    moved = False
    for train in range(len(occupancy.placed)):
        if not occupancy.placed[train] or (kept[train] and occupancy.excess[train] == 0):
            continue
        copy_path(network, train, path_of(network, occupancy.paths, train), before)
        cost, excess = excess_of(tipped, train, before), occupancy.excess[train]
        if cost == 0:
            continue
        occupy(network, occupancy, train, -1)
        is_better = _find_free_path(polishing, train, before, cost)
        if is_better:
            new = excess_of(network, train, router.path)
            is_tidier = excess_of(tipped, train, router.path) * _ROUNDING < cost and new <= excess * _ROUNDING
            if given[train]:
                is_plainer = _blemishes(network, train, router.path) < _blemishes(network, train, before)
                is_tidier &= is_plainer and not kept[train]
            is_better = is_tidier or new < excess - 1e-9 * (1 + excess)
        moved |= _move_or_put_back(polishing, train, router.path, is_better)
    return moved


@lean_kernel
def restore(polishing: Polishing, paths: Table[Timing], fits: Flags) -> bool:
    """Put each train back on its given path, if that `fits`, is free and costs no more. Marks it `kept`."""
    polishing, paths, fits = viewed((polishing, paths, fits))
    network, occupancy = polishing.network, polishing.occupancy
    kept, before = polishing.kept, polishing.before[0]
    recount_all(network, polishing.counting)
    moved = False
    for train in range(len(fits)):
        path = path_of(network, paths, train)
        own = path_of(network, occupancy.paths, train)
        calls = calls_of(network, train)
        kept[train] = fits[train] and occupancy.placed[train] and is_same_path(network, train, path, own)
        if kept[train] or not (fits[train] and occupancy.placed[train]):
            continue
        copy_path(network, train, own, before)
        occupy(network, occupancy, train, -1)
        is_as_good = excess_of(network, train, path) <= occupancy.excess[train] * _ROUNDING
        for index in range(len(calls)):
            is_lost = before[index].stands > path[index].stands
            is_as_good &= not (is_lost and _is_needed(network, occupancy, calls[index].station))
        if _move_or_put_back(polishing, train, path, is_as_good):
            moved = kept[train] = True
    return moved


@outlined
def _order_swaps(network: SpaceTime, occupancy: Occupancy, call: int) -> tuple[int, int]:
    """How many trains overtake or are overtaken at this call, and one that overtakes, or -1."""
    own = occupancy.paths[call]
    way_row = network.way_rows[road_of(network, call, own).way]
    count, overtaker, end = 0, -1, max(own.leaves, own.arrives + network.calls[call].max_dwell)
    for first in range(own.arrives, end, WIDTH):
        times = departures_from(network, occupancy.cells, way_row, first, end)
        while times:
            left, times = first + lowest_bit(times), times & (times - 1)
            other = leaving_call(network, occupancy, way_row, left)
            train = network.calls[other].train
            came = left - occupancy.paths[other].leaves + occupancy.paths[other].arrives
            is_through = other > network.trains[train].first_call and other != call
            if is_through and (own.arrives < came) != (own.leaves < left):
                count, overtaker = count + 1, train if left < own.leaves else overtaker
    return count, overtaker


@helper
def _overtakes(network: SpaceTime, occupancy: Occupancy, pair: tuple[int, int]) -> int:
    count = 0
    for train in pair:
        for call in range(network.trains[train].first_call + 1, network.trains[train].end_call - 1):
            count += _order_swaps(network, occupancy, call)[0]
    return count


@outlined
def _swap_back(polishing: Polishing, first: int, second: int) -> bool:
    """Route two trains again in this order. Keep that if it saves an overtake and costs nothing."""
    network, tipped, occupancy, router, _, _, nobody, before, counting = polishing
    pair, cost = (first, second), occupancy.excess[first] + occupancy.excess[second]
    overtakes, limit, score = _overtakes(network, occupancy, pair), 0.0, score_of(counting.ledger)
    for slot in range(2):
        copy_path(network, pair[slot], path_of(network, occupancy.paths, pair[slot]), before[slot])
        occupy(network, occupancy, pair[slot], -1)
        limit += excess_of(tipped, pair[slot], before[slot])
    for slot in range(2):
        if _find_free_path(polishing, pair[slot], before[slot], limit):
            _try_path(polishing, pair[slot], router.path)
    both_run = occupancy.placed[first] and occupancy.placed[second]
    is_as_good = both_run and occupancy.excess[first] + occupancy.excess[second] <= cost * _ROUNDING
    note_change(network, counting, first)
    if (
        is_as_good
        and _overtakes(network, occupancy, pair) < overtakes
        and pays_its_way(network, counting, second, score, 0.0)
    ):
        return True
    for train in pair:
        lift(network, occupancy, train)
    for slot in range(2):
        place(network, occupancy, pair[slot], before[slot])
    for train in pair:
        settle_train(network, occupancy, train, nobody)
        note_change(network, counting, train)
    recount(network, counting)
    return False


@lean_kernel
def untangle(polishing: Polishing) -> bool:
    """Undo overtakes that gain nothing."""
    polishing = viewed(polishing)
    network, occupancy, kept = polishing.network, polishing.occupancy, polishing.kept
    recount_all(network, polishing.counting)
    moved = False
    for train in range(len(occupancy.placed)):
        for call in range(network.trains[train].first_call + 1, network.trains[train].end_call - 1):
            if occupancy.placed[train] and occupancy.paths[call].stands and not kept[train]:
                other = _order_swaps(network, occupancy, call)[1]
                for first, second in ((train, other), (other, train)):
                    if other >= 0 and not kept[other] and _swap_back(polishing, first, second):
                        moved, other = True, -1
    return moved
