"""Prices the times of a call by the train's links, given where its partners are."""

from railqubo.jit.arrays import Ints, Singles
from railqubo.jit.compiler import helper, outlined
from railqubo.st.kernels.cells import add_to_cells, cell, held_span, rows_of
from railqubo.st.kernels.occupancy import Occupancy, event_s, is_running
from railqubo.st.kernels.router import END, FAR, FIRST, ORIGIN, Pricing
from railqubo.st.space_time import (
    BASE,
    END_LINK,
    ENDLESS,
    FIRST_LINK,
    LEAST_S,
    LEAVES,
    LINK_CALL,
    LINK_EVENT,
    LINK_TRAIN,
    LONE_GROUP,
    MOST_S,
    TRAIN,
    TURN_GROUP,
    SpaceTime,
)


@helper
def crowding_cost(network: SpaceTime, occupancy: Occupancy, pricing: Pricing, row: Ints, time: int) -> float:
    crowd = max(occupancy.cells[cell(network, row[BASE], time)], 0.0)
    return min(pricing.track_conflict * crowd, pricing.limit + 1)


@outlined
def _charge_stays(
    network: SpaceTime,
    occupancy: Occupancy,
    costs: Singles,
    pricing: Pricing,
    group: int,
    origin: int,
    first: int,
    end: int,
    arrives_s: int,
    leaves_s: int,
) -> None:
    """Add to each time what a stay costs that arrives and leaves as given. ENDLESS stands for that time."""
    for row in rows_of(network, group):
        total, low, high = 0.0, 0, 0
        for time in range(first, end):
            own = network.step_s * time
            begins, ends = held_span(
                network,
                group,
                row,
                own if arrives_s == ENDLESS else arrives_s,
                own if leaves_s == ENDLESS else leaves_s,
            )
            low, high = (begins, begins) if time == first else (low, high)
            for later in range(high, ends):
                total += crowding_cost(network, occupancy, pricing, row, later)
            for sooner in range(low, begins):
                total -= crowding_cost(network, occupancy, pricing, row, sooner)
            low, high = begins, ends
            costs[origin + time] += max(total, 0.0)


@helper
def _charge_link(
    network: SpaceTime,
    occupancy: Occupancy,
    costs: Singles,
    pricing: Pricing,
    link: Ints,
    side: int,
    row: Ints,
) -> None:
    """Go through the copies of the partner's event. Between the times that they allow, the link is broken."""
    step, origin, done = network.step_s, row[ORIGIN], row[FIRST]
    price = pricing.conflict + pricing.track_conflict if link[LINK_TRAIN + 1 - side] >= 0 else FAR
    other = event_s(network, occupancy, link, 1 - side)
    soonest, latest = (link[LEAST_S], link[MOST_S]) if side else (-link[MOST_S], -link[LEAST_S])
    period_s = step * network.period
    if period_s:
        other -= (other + latest - step * done) // period_s * period_s
    while done < row[END]:
        first = min(max(-(-(other + soonest) // step), done), row[END])
        end = min(max((other + latest) // step + 1, first), row[END])
        add_to_cells(costs, origin + done, origin + first, price)
        if link[TURN_GROUP] >= 0:
            arrives, leaves = (other, ENDLESS) if side else (ENDLESS, other)
            _charge_stays(
                network, occupancy, costs, pricing, link[TURN_GROUP], origin, first, end, arrives, leaves
            )
        done, other = end, other + (period_s if period_s else 4 * ENDLESS)


@outlined
def charge_links(
    network: SpaceTime,
    occupancy: Occupancy,
    costs: Singles,
    pricing: Pricing,
    call: int,
    row: Ints,
    arrives: bool,
    leaves: bool,
) -> None:
    """For a row whose times are the call's arrival, its departure, or both."""
    wish = network.trains[network.calls[call, TRAIN]]
    for slot in range(wish[FIRST_LINK], wish[END_LINK]):
        link, side = network.links[network.train_links[slot, 0]], network.train_links[slot, 1]
        if link[LINK_CALL + side] != call or not (leaves if link[LINK_EVENT + side] == LEAVES else arrives):
            continue
        if is_running(occupancy, link, 1 - side):
            _charge_link(network, occupancy, costs, pricing, link, side, row)
        elif side == 0 and link[LONE_GROUP] == link[TURN_GROUP] >= 0:
            # It needs a track on arrival, whether its partner runs or not.
            first, end = row[FIRST], row[END]
            _charge_stays(
                network,
                occupancy,
                costs,
                pricing,
                link[TURN_GROUP],
                row[ORIGIN],
                first,
                end,
                ENDLESS,
                ENDLESS,
            )
