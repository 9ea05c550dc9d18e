"""Prices the times of a call by the train's links, its pattern and its fleet, given where the others are."""

from railqubo.jit.compiler import helper, outlined
from railqubo.jit.records import ENDLESS
from railqubo.railway.rules import DEPARTURE, HARD, Lag
from railqubo.st.grid.kernels.cells import add_to_cells, cell, held_span, rows_of
from railqubo.st.grid.kernels.occupancy import event_s, is_running
from railqubo.st.grid.kernels.patterns import charge_pattern, steps_between
from railqubo.st.grid.kernels.router import FAR, CostRow, Routing
from railqubo.st.grid.space_time import TrackRow


@helper
def crowding_cost(routing: Routing, row: TrackRow, time: int) -> float:
    network, occupancy, pricing = routing.network, routing.occupancy, routing.pricing
    crowd = max(occupancy.cells[cell(network, row.zero, time)], 0.0)
    return min(pricing.track_conflict * crowd, pricing.limit + 1)


@outlined
def _charge_stays(
    routing: Routing, pool: int, origin: int, first: int, end: int, arrives_s: int, leaves_s: int
) -> None:
    """Add to each time what a stay costs that arrives and leaves as given. ENDLESS stands for that time."""
    network = routing.network
    for row in rows_of(network, pool):
        total, low, high = 0.0, 0, 0
        for time in range(first, end):
            own = network.step_s * time
            came_s = own if arrives_s == ENDLESS else arrives_s
            begins, ends = held_span(network, pool, row, came_s, own if leaves_s == ENDLESS else leaves_s)
            low, high = (begins, begins) if time == first else (low, high)
            for later in range(high, ends):
                total += crowding_cost(routing, row, later)
            for sooner in range(low, begins):
                total -= crowding_cost(routing, row, sooner)
            low, high = begins, ends
            routing.router.cells[origin + time] += max(total, 0.0)


@helper
def _charge_link(routing: Routing, link: Lag, side: int, row: CostRow, later: int) -> None:
    """Go through the copies of the partner's event. Between the times that they allow, the link is broken.

    The link is that of a train that runs so many steps `later` than the row says.
    """
    network, occupancy, pricing, copies = (
        routing.network,
        routing.occupancy,
        routing.pricing,
        routing.router.tally.copies,
    )
    step, origin, done = network.step_s, row.origin, row.first
    price = pricing.conflict + pricing.track_conflict if link.trains[1 - side] >= 0 else FAR
    price = price if link.miss_cost == HARD else link.miss_cost / max(copies, 1)
    other = event_s(network, occupancy, link, 1 - side) - step * later
    soonest, latest = (link.least_s, link.most_s) if side else (-link.most_s, -link.least_s)
    period_s = 0 if link.is_coupling else step * network.period
    if period_s:
        other -= (other + latest - step * done) // period_s * period_s
    while done < row.end:
        first = min(max(-(-(other + soonest) // step), done), row.end)
        end = min(max((other + latest) // step + 1, first), row.end)
        add_to_cells(routing.router.cells, origin + done, origin + first, price)
        if link.pool >= 0 and not copies:
            arrives, leaves = (other, ENDLESS) if side else (ENDLESS, other)
            _charge_stays(routing, link.pool, origin, first, end, arrives, leaves)
        done, other = end, other + (period_s if period_s else 4 * ENDLESS)


@helper
def _charge_links(routing: Routing, call: int, row: CostRow, arrives: bool, leaves: bool, later: int) -> None:
    network, occupancy, tally = routing.network, routing.occupancy, routing.router.tally
    wish = network.trains[network.calls[call].train]
    for slot in range(wish.first_link, wish.end_soft_link if tally.weighs_joint_costs else wish.end_link):
        link, side = network.links[network.train_links[slot].link], network.train_links[slot].side
        if link.calls[side] != call or not (leaves if link.events[side] == DEPARTURE else arrives):
            continue
        if is_running(occupancy, link, 1 - side):
            _charge_link(routing, link, side, row, later)
        elif side == 0 and link.lone_pools[0] == link.pool >= 0 and not tally.copies:
            # It needs a track on arrival, whether its partner runs or not.
            _charge_stays(routing, link.pool, row.origin, row.first, row.end, ENDLESS, ENDLESS)


@outlined
def charge_ties(routing: Routing, call: int, row: CostRow, arrives: bool, leaves: bool) -> None:
    """For a row whose times are the call's arrival, its departure, or both."""
    network, router, train = routing.network, routing.router, routing.network.calls[call].train
    wish, copies = network.trains[train], router.tally.copies
    for member in range(train, network.services[wish.service].end_train if copies else train + 1):
        own = network.trains[member].first_call + call - wish.first_call
        _charge_links(routing, own, row, arrives, leaves, steps_between(network, train, member))
    if wish.service >= 0:
        charge_pattern(routing, call, row, arrives, leaves)
    if router.tally.weighs_joint_costs and call in (wish.first_call, wish.end_call - 1):
        tolls, earliest = router.tolls[int(call != wish.first_call)], network.calls[call].earliest_arrival
        for time in range(row.first, row.end):
            router.cells[row.origin + time] += tolls[time - earliest]
