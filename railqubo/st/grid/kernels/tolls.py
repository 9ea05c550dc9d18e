"""Prices a train's departure and arrival by the sets that they would take, for the router."""

import math

from railqubo.jit.compiler import helper, outlined
from railqubo.jit.records import Table
from railqubo.st.grid.kernels.router import Router
from railqubo.st.grid.space_time import SpaceTime
from railqubo.st.joint.tables import DESTINATION, ORIGIN, Depot, Ledger
from railqubo.st.traffic import Timing

# While a fleet has too few sets, saving one is worth this share of the price of a fault.
_SHARE_OF_PRICE = 0.25


@helper
def _step_price(ledger: Ledger, depot: Depot, level: int, repeats: bool) -> float:
    """What one more step at this level adds to the energy."""
    fleet, tally, below = ledger.fleets[depot.fleet], ledger.tally, depot.need - level
    price = tally.price / tally.brief * (level > depot.start)
    if below < 0:
        return price + (fleet.cost + tally.price * (fleet.sets >= fleet.most_sets)) / 2
    if below >= depot.end_end - depot.first_end or (level < 1 and not repeats):
        return 0.0
    worth = fleet.cost * tally.share + _SHARE_OF_PRICE * tally.price * (fleet.sets > fleet.most_sets)
    return price + worth / (tally.brief + ledger.widths[depot.first_end + below]) / math.log1p(
        tally.span / tally.brief
    )


@helper
def _set_end_tolls(
    network: SpaceTime, ledger: Ledger, router: Router, train: int, end: int, time: int, most: float
) -> float:
    """A set is away from its departure on, and until it is ready. Returns the toll at `time`."""
    wish, tolls, depot = network.trains[train], router.tolls[end], ledger.depots[ledger.depot_of[train, end]]
    call = network.calls[wish.first_call if end == ORIGIN else wish.end_call - 1]
    count, first = call.latest_departure + 1 - call.earliest_arrival, call.earliest_arrival + depot.turn * end
    row, level, before, priced, price = depot.first_end, 0, 0, 2**62, 0.0
    for step in range(count):
        phase = (first + step) % network.period if network.period else first + step
        row, level = (depot.first_end, 0) if phase < before else (row, level)
        while row < depot.end_end and ledger.turns[row].time <= phase:
            row, level = row + 1, level + ledger.turns[row].change
        own = level + ((first + step < ledger.counted_at[train, end]) == (end == ORIGIN))
        if own != priced:
            priced, price = own, _step_price(ledger, depot, own, network.period > 0)
        tolls[step], before = price, phase
    total = 0.0
    for step in range(count):
        at = count - 1 - step if end == ORIGIN else step
        price = tolls[at] if step or end == DESTINATION else 0.0
        tolls[at] = min(total + price * (end == ORIGIN), most)
        total += price
    router.tally.work += count // 4
    return tolls[min(max(time - call.earliest_arrival, 0), count - 1)]


@outlined
def weigh_joint_costs(
    network: SpaceTime, ledger: Ledger, router: Router, train: int, path: Table[Timing], most: float
) -> float:
    """Let the router see them, with no toll above `most`. Returns what it would charge for this last path."""
    wish, charged = network.trains[train], 0.0
    router.tally.weighs_joint_costs = True
    for end in (ORIGIN, DESTINATION):
        last = end * (wish.end_call - wish.first_call - 1)
        if ledger.depot_of[train, end] >= 0 and wish.turns[1 - end] < 0:
            charged += _set_end_tolls(network, ledger, router, train, end, path[last].leaves, most)
        else:
            call = network.calls[wish.first_call + last]
            for step in range(call.latest_departure + 1 - call.earliest_arrival):
                router.tolls[end, step] = 0.0
    for entry in network.train_links[wish.end_link : wish.end_soft_link]:
        charged += ledger.missed[entry.link]
    return charged
