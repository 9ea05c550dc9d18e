"""Prices the times of a call by the train's links, given where its partners are."""

from railqubo.jit.compiler import helper, outlined
from railqubo.jit.records import ENDLESS
from railqubo.railway.rules import DEPARTURE, Lag
from railqubo.st.grid.kernels.cells import add_to_cells, cell, held_span, rows_of
from railqubo.st.grid.kernels.occupancy import event_s, is_running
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
def _charge_link(routing: Routing, link: Lag, side: int, row: CostRow) -> None:
    """Go through the copies of the partner's event. Between the times that they allow, the link is broken."""
    network, occupancy, pricing = routing.network, routing.occupancy, routing.pricing
    step, origin, done = network.step_s, row.origin, row.first
    price = pricing.conflict + pricing.track_conflict if link.trains[1 - side] >= 0 else FAR
    other = event_s(network, occupancy, link, 1 - side)
    soonest, latest = (link.least_s, link.most_s) if side else (-link.most_s, -link.least_s)
    period_s = step * network.period
    if period_s:
        other -= (other + latest - step * done) // period_s * period_s
    while done < row.end:
        first = min(max(-(-(other + soonest) // step), done), row.end)
        end = min(max((other + latest) // step + 1, first), row.end)
        add_to_cells(routing.router.cells, origin + done, origin + first, price)
        if link.pool >= 0:
            arrives, leaves = (other, ENDLESS) if side else (ENDLESS, other)
            _charge_stays(routing, link.pool, origin, first, end, arrives, leaves)
        done, other = end, other + (period_s if period_s else 4 * ENDLESS)


@outlined
def charge_links(routing: Routing, call: int, row: CostRow, arrives: bool, leaves: bool) -> None:
    """For a row whose times are the call's arrival, its departure, or both."""
    network, occupancy = routing.network, routing.occupancy
    wish = network.trains[network.calls[call].train]
    for slot in range(wish.first_link, wish.end_link):
        link, side = network.links[network.train_links[slot].link], network.train_links[slot].side
        if link.calls[side] != call or not (leaves if link.events[side] == DEPARTURE else arrives):
            continue
        if is_running(occupancy, link, 1 - side):
            _charge_link(routing, link, side, row)
        elif side == 0 and link.lone_pools[0] == link.pool >= 0:
            # It needs a track on arrival, whether its partner runs or not.
            _charge_stays(routing, link.pool, row.origin, row.first, row.end, ENDLESS, ENDLESS)
