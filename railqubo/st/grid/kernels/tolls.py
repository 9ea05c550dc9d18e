"""Prices a train's departure and arrival by the sets that they would take, for the router."""

from railqubo.jit.arrays import Singles
from railqubo.jit.compiler import helper, outlined
from railqubo.jit.records import Table
from railqubo.st.grid.kernels.patterns import steps_between
from railqubo.st.grid.kernels.router import Router
from railqubo.st.grid.space_time import SpaceTime
from railqubo.st.joint.tables import DESTINATION, ORIGIN, Depot, Ledger
from railqubo.st.traffic import Timing

# While a fleet has too few sets, saving one is worth this share of the price of a fault.
_SHARE_OF_PRICE = 0.25
# A further set is charged in full once it is needed for this many times less than a brief level lasts.
_STEEPNESS = 3.0


@helper
def _step_price(ledger: Ledger, depot: Depot, level: int, repeats: bool) -> float:
    """What one more step at this level adds to the energy."""
    fleet, tally, below = ledger.fleets[depot.fleet], ledger.tally, depot.need - level
    price = tally.price * (level > depot.start) / tally.brief
    if below < 0:
        return price + _STEEPNESS * (fleet.cost + tally.price * (fleet.sets >= fleet.most_sets)) / tally.brief
    if below >= depot.end_end - depot.first_end or (level <= depot.least_need and not repeats):
        return price
    worth = fleet.cost * tally.share + _SHARE_OF_PRICE * tally.price * (fleet.sets > fleet.most_sets)
    width = ledger.widths[depot.first_end + below]
    return price + worth * (tally.brief / (tally.brief + width) ** 2 + 1 / tally.span)


@helper
def _add_step_prices(
    network: SpaceTime, ledger: Ledger, tolls: Singles, train: int, end: int, first: int
) -> None:
    """What it costs that the train's set is away, at each time from `first` on."""
    depot = ledger.depots[ledger.depot_of[train, end]]
    first += depot.turn * end
    row, level, before, priced, price = depot.first_end, 0, 0, 2**62, 0.0
    for step in range(len(tolls)):
        phase = (first + step) % network.period if network.period else first + step
        row, level = (depot.first_end, 0) if phase < before else (row, level)
        while row < depot.end_end and ledger.turns[row].time <= phase:
            row, level = row + 1, level + ledger.turns[row].change
        own = level + ((first + step < ledger.counted_at[train, end]) == (end == ORIGIN))
        if own != priced:
            priced, price = own, _step_price(ledger, depot, own, network.period > 0)
        tolls[step], before = tolls[step] + price, phase


@helper
def _sum_up(tolls: Singles, end: int, factor: float, most: float) -> None:
    """A set is away from its departure on, and until it is ready."""
    total = 0.0
    for step in range(len(tolls)):
        at = len(tolls) - 1 - step if end == ORIGIN else step
        price = factor * tolls[at] if step or end == DESTINATION else 0.0
        tolls[at] = min(total + price * (end == ORIGIN), most)
        total += price


@outlined
def weigh_joint_costs(
    network: SpaceTime,
    ledger: Ledger,
    router: Router,
    leader: int,
    count: int,
    path: Table[Timing],
    factor: float,
    most: float,
) -> float:
    """Let the router see them, as the mean of so many trains of a service that take the leader's path.

    Tolls are multiplied by `factor`, up to `most`. Returns what the leader's last `path` would be charged.
    """
    wish, charged = network.trains[leader], 0.0
    router.tally.weighs_joint_costs = True
    for end in (ORIGIN, DESTINATION):
        last = end * (wish.end_call - wish.first_call - 1)
        call = network.calls[wish.first_call + last]
        tolls = router.tolls[end][: call.latest_departure + 1 - call.earliest_arrival]
        for step in range(len(tolls)):
            tolls[step] = 0.0
        for train in range(leader, leader + count):
            if ledger.depot_of[train, end] >= 0 and network.trains[train].turns[1 - end] < 0:
                first = call.earliest_arrival + steps_between(network, leader, train)
                _add_step_prices(network, ledger, tolls, train, end, first)
        _sum_up(tolls, end, factor / count, most)
        charged += tolls[min(max(path[last].leaves - call.earliest_arrival, 0), len(tolls) - 1)]
        router.tally.work += count * len(tolls) // 4
    for member in network.trains[leader : leader + count]:
        for entry in network.train_links[member.end_link : member.end_soft_link]:
            charged += ledger.missed[entry.link] / count
    return charged
