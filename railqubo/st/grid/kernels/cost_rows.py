"""The rows of costs by time that routing works on, and the steps from one row to the next.

Each road of a call has a row for passing, one for arriving to stop, and one for leaving after the stop. Costs
count only what exceeds the train's unhindered run, so they never fall along a path, and a row is cut to the
times at which it is still within the limit. That leaves a few vectors a call.
"""

from typing import Any

from railqubo.jit.arrays import Singles
from railqubo.jit.compiler import helper, outlined
from railqubo.jit.records import ENDLESS, Table
from railqubo.jit.rng import random_bits
from railqubo.jit.vectors import (
    WIDTH,
    at_most,
    choose,
    highest_bit,
    load,
    lowest_bit,
    maximum,
    minimum,
    running_sum,
    span_mask,
    splat,
    splat_last,
    store,
)
from railqubo.railway.rules import DEPARTURE
from railqubo.st.costs import RoadView, least_run, road_at, road_count, road_of
from railqubo.st.grid.kernels.cells import cell, class_of, rows_of
from railqubo.st.grid.kernels.link_costs import charge_ties
from railqubo.st.grid.kernels.occupancy import carrier, pool_to_find
from railqubo.st.grid.kernels.router import (
    FAR,
    NOISE_CELLS,
    PASSES,
    ROWS,
    STARTS,
    SUMS,
    CostRow,
    Router,
    Routing,
)
from railqubo.st.grid.space_time import TrackRow
from railqubo.st.traffic import FIXED_PARTNER, MAY, NOBODY

# From this many running times in one class, a sliding minimum is cheaper than trying each.
_LONG_WINDOW = 6


@helper
def _lane_numbers() -> Any:
    return running_sum(splat(1.0)) - splat(1.0)


@helper
def _longest_wait(steps: int, price: float, limit: float) -> int:
    return int(min(steps, max(limit, 0.0) / price)) if price > 0 else steps


@helper
def _last_departure(routing: Routing, call: int) -> int:
    """To leave later would break a window, or bring more lateness further on than the limit allows."""
    network, pricing = routing.network, routing.pricing
    latest, dues = network.calls[call].latest_departure, network.dues[call]
    if dues.next_rate:
        return int(min(latest, dues.next_due + pricing.limit / dues.next_rate))
    return int(latest)


@helper
def _new_row(router: Router, length: int) -> int:
    at = router.tally.next_cell
    router.tally.next_cell = at + (max(length, 0) + WIDTH - 1) // WIDTH * WIDTH
    router.tally.work += 3 + max(length, 0) // WIDTH
    return at


@helper
def crowding_costs(routing: Routing, row: TrackRow, time: int) -> Any:
    network, occupancy, pricing = routing.network, routing.occupancy, routing.pricing
    crowd = maximum(load(occupancy.cells, cell(network, row.zero, time)), splat(0.0))
    return minimum(splat(pricing.track_conflict) * crowd, splat(pricing.limit + 1))


@helper
def holding_costs(routing: Routing, pool: int, time: int, is_tail: bool) -> Any:
    """Of holding a track from each of sixteen times, after a departure or else for the shortest stay."""
    costs = splat(0.0)
    for row in rows_of(routing.network, pool):
        for later in range(row.tail if is_tail else row.least_held):
            costs = costs + crowding_costs(routing, row, time + later)
    return costs


@helper
def close_row(routing: Routing, call: int, road: RoadView, row: CostRow, arrives: bool, leaves: bool) -> None:
    """Add what the events of the call cost, and cut the row to the times that are within the limit."""
    network, router, pricing = routing.network, routing.router, routing.pricing
    if leaves:
        row.end = min(row.end, road.leave_by + 1)
    if network.calls[call].is_linked and row.end > row.first:
        charge_ties(routing, call, row, arrives, leaves)
    dues, pool = network.dues[call], pool_to_find(network, routing.occupancy, call, road.pool)
    holds = arrives and leaves and pool >= 0 and network.calls[call].holds_passing
    draw, first, end = random_bits(router.rng) if pricing.noise and arrives else -1, ENDLESS, -ENDLESS
    origin, last, is_plain = row.origin, row.end, draw < 0 and not (holds or dues.late_rate)
    for time in range(row.first, last, WIDTH):
        costs = load(router.cells, origin + time)
        if not is_plain:
            if draw >= 0:
                costs = costs + splat(pricing.noise) * load(router.noise, (draw + time) & (NOISE_CELLS - 1))
            for event in range(0 if arrives else 1, (2 if leaves else 1) if dues.late_rate else 0):
                due = dues.departure if event == DEPARTURE else dues.arrival
                late = maximum(_lane_numbers() + splat(time - due), splat(0.0))
                costs = costs + splat(dues.late_rate) * late
            if holds:
                costs = costs + holding_costs(routing, pool, time, False)
            store(router.cells, origin + time, costs)
        live = at_most(costs, splat(pricing.limit)) & ((1 << min(last - time, WIDTH)) - 1)
        if live:
            first, end = min(first, time + lowest_bit(live)), time + highest_bit(live) + 1
    row.first, row.end = first, end


@helper
def depart(routing: Routing, call: int, row: CostRow) -> None:
    network, router, pricing = routing.network, routing.router, routing.pricing
    earliest, delay = network.calls[call].earliest_departure, router.prices[0].waiting
    first = max(earliest, router.tally.first_departure)
    last = min(_last_departure(routing, call), router.tally.last_departure)
    end = earliest + 1 + _longest_wait(last - earliest, delay, pricing.limit)
    at = _new_row(router, end - first)
    for step in range(0, end - first, WIDTH):
        waited = _lane_numbers() + splat(float(first - earliest + step))
        store(router.cells, at + step, waited * splat(delay))
    row.origin, row.first, row.end = at - first, first, end


@helper
def _widen_minima(router: Router, length: int, window: int) -> int:
    """Make each of the scratch minima the least of so many cells, up to its own. Returns how many."""
    cells, least, covered = router.cells, router.minima, 1
    for step in range(0, window + 1, WIDTH):
        store(cells, least - WIDTH - step, splat(FAR))
    while WIDTH * covered < window:
        for step in range((length - 1) // WIDTH * WIDTH, -1, -WIDTH):
            earlier = load(cells, least + step - covered)
            store(cells, least + step, minimum(load(cells, least + step), earlier))
        covered *= 2
        router.tally.work += length // (2 * WIDTH)
    return covered


@helper
def _window_minima(cells: Singles, latest: int, window: int, covered: int) -> Any:
    """For sixteen cells from `latest`, the least of the `window` cells that end at each."""
    oldest, costs, others = latest - window + covered, splat(FAR), splat(FAR)
    while latest > oldest - covered:
        costs, others = minimum(costs, load(cells, latest)), minimum(others, load(cells, oldest))
        latest, oldest = latest - covered, oldest + covered
    return minimum(costs, others)


@outlined
def _take_slack(
    routing: Routing, row: CostRow, leaving: int, window: int, length: int, travel: float, price: float
) -> int:
    """A scratch row, by departure, of the cheapest way to leave then or up to `window` - 1 steps sooner and
    run that much slower. Returns its origin.
    """
    network, occupancy, router, _, _ = routing
    cells, count = router.cells, row.end - row.first
    for step in range(0, length, WIDTH):
        costs, time = splat(FAR), row.first + step
        if step < count:
            taken = splat(price) * load(occupancy.cells, cell(network, leaving, time))
            sooner = splat(travel) * (_lane_numbers() + splat(float(step)))
            own = load(cells, row.origin + time) + taken - sooner
            costs = choose(span_mask(0, count - step), own, costs)
        store(cells, router.minima + step, costs)
    covered = _widen_minima(router, length, window)
    for step in range(0, length, WIDTH):
        slower = splat(travel) * (_lane_numbers() + splat(float(step)))
        store(cells, SUMS + step, _window_minima(cells, router.minima + step, window, covered) + slower)
    router.tally.work += 3 * (length // WIDTH)
    return SUMS - row.first


@helper
def conflict_price(routing: Routing, call: int, way: int, starts: int, stops: int) -> float:
    """On a run. It is nothing beside a partner that is placed, or negative if that runs otherwise."""
    network, paths = routing.network, routing.occupancy.paths
    partner = NOBODY if routing.is_plain else carrier(network, routing.occupancy, call, False)
    if partner == NOBODY:
        return routing.pricing.conflict
    if partner == FIXED_PARTNER:
        return 0.0
    is_alike = paths[partner].stands == starts and paths[partner + 1].stands == stops
    return 0.0 if is_alike and road_of(network, partner, paths[partner]).way == way else -1.0


@helper
def weaving_fee(routing: Routing, road: RoadView, number: int, onward: RoadView) -> float:
    changes = road.detour + 1 - (onward.straight_on >> number & 1)
    return routing.router.tally.weaving * changes if changes else 0.0


@helper
def run_over(
    routing: Routing,
    train: int,
    index: int,
    rows: Table[CostRow],
    target: CostRow,
    stops: int,
    onward: RoadView,
) -> None:
    """Fill the row of passing or of halting on the road `onward` from this call's `rows`."""
    network, occupancy, router, _, _ = routing
    wish, cells, travel = network.trains[train], router.cells, network.rates[train].travel
    call = wish.first_call + index
    here, there, roads = (
        network.calls[call],
        network.calls[call + 1],
        road_count(network, call, routing.is_plain),
    )
    sources = onward.after_stop if stops else onward.after_pass
    plain, start, end = here.run + stops * wish.stop_extra, ENDLESS, -ENDLESS
    for number in range(roads):
        if sources >> number & 1:
            passes, started = rows[ROWS * number + PASSES], rows[ROWS * number + STARTS]
            flying = plain + road_at(network, call, number, routing.is_plain).extra
            start = min(start, min(passes.first, started.first + wish.start_extra) + flying)
            end = max(end, max(passes.end, started.end + wish.start_extra) + flying + here.slack)
    start = max(start, there.earliest_arrival if stops else there.earliest_departure)
    end = min(end, there.latest_arrival + 1, _last_departure(routing, call + 1) + 1)
    at = _new_row(router, end - start) - start
    for time in range(start, end, WIDTH):
        store(cells, at + time, splat(FAR))
    prices = router.prices[index + 1]
    usual_fee = (prices.halting if stops else prices.passing) if there.stopping == MAY else 0.0
    usual_fee -= travel * least_run(network, train, here, there)
    for kind in range(2 * roads):
        number, starts = kind >> 1, kind & 1
        row, road = rows[ROWS * number + starts], road_at(network, call, number, routing.is_plain)
        if row.end <= 0 or not sources >> number & 1:
            continue
        run, fee = (
            plain + road.extra + starts * wish.start_extra,
            usual_fee + weaving_fee(routing, road, number, onward),
        )
        conflict = conflict_price(routing, call, road.way, starts, stops)
        longest = min(run + here.slack, here.longest_run) if conflict >= 0 else 0
        while run <= longest:
            run_class = class_of(network, call, number, run)
            window, source, price = min(longest, run_class.longest) - run + 1, row.origin, conflict
            window = window if window >= _LONG_WINDOW else 1
            first, last = max(row.first + run, start, road.arrive_from), min(row.end + run + window - 1, end)
            leaving, reaching = run_class.leaving[starts], run_class.reaching[stops]
            if window > 1 and first < last:
                length, price = last - run - row.first, 0.0
                source = _take_slack(routing, row, leaving, window, length, travel, conflict)
            for time in range(first - (first - start) % WIDTH if first < last else last, last, WIDTH):
                costs = load(cells, source + time - run) + splat(fee + travel * run)
                costs = costs + splat(price) * load(occupancy.cells, cell(network, leaving, time - run))
                costs = costs + splat(conflict) * load(occupancy.cells, cell(network, reaching, time))
                known = load(cells, at + time)
                inside = span_mask(first - time, last - time)
                store(cells, at + time, choose(inside, minimum(known, costs), known))
            run += window
            router.tally.work += (here.slack > 0) * (1 + max(last - first, 0) // (2 * WIDTH))
    target.origin, target.first, target.end = at, start, end


@helper
def stand(routing: Routing, train: int, index: int, road: RoadView, halted: CostRow, target: CostRow) -> None:
    """Fill the row of starting from the row of halting, which is not empty.

    With P the running sum of what each step of standing costs, leaving at t costs P(t) plus the least of
    halting(a) − P(a) over the window of arrivals a that the dwell limits allow.
    """
    network, router, pricing = routing.network, routing.router, routing.pricing
    number = network.trains[train].first_call + index
    call, cells, price = network.calls[number], router.cells, router.prices[index].waiting
    shortest = call.min_dwell
    pool = pool_to_find(network, routing.occupancy, number, road.pool)
    start = halted.first
    arrivals = halted.end - halted.first
    window = 1 + _longest_wait(call.max_dwell - shortest, price, pricing.limit)
    length = min(arrivals + window - 1, _last_departure(routing, number) + 1 - start - shortest)
    window, total = min(window, length), splat(0.0)
    for step in range(0, length + shortest if length > 0 else 0, WIDTH):
        costs = splat(price)
        if pool >= 0:
            for row in rows_of(network, pool):
                costs = costs + crowding_costs(routing, row, start + step)
        total = splat_last(total) + running_sum(costs)
        store(cells, SUMS + step, total - costs)
        halting = load(cells, halted.origin + start + min(step, arrivals))
        halting = choose(span_mask(0, arrivals - step), halting, splat(FAR))
        store(cells, router.minima + step, halting - total + costs)
    # A stop of no length holds its track for longer than its length says, so it is priced apart.
    instant = int(shortest == 0 and pool >= 0)
    covered = _widen_minima(router, length, window - instant)
    # The shortest stay costs nothing extra at a stop that has to be made, and the plain price at any other.
    owed = splat(shortest * (network.rates[train].travel * (call.stopping == MAY) - price))
    skipped = max(call.earliest_departure - start - shortest, 0)
    at = _new_row(router, length - skipped) - skipped
    for step in range(skipped, length, WIDTH):
        costs = _window_minima(cells, router.minima + step - instant, window - instant, covered)
        costs = costs + load(cells, SUMS + step + shortest) + owed
        if pool >= 0:
            costs = costs + holding_costs(routing, pool, start + shortest + step, True)
        if instant and step < arrivals:
            at_once = load(cells, halted.origin + start + step)
            at_once = at_once + holding_costs(routing, pool, start + step, False)
            costs = choose(span_mask(0, arrivals - step), minimum(costs, at_once), costs)
        store(cells, at + step, costs)
    first = start + shortest
    target.origin, target.first, target.end = at - first, first + skipped, first + length
    router.tally.work += 3 + 2 * (max(length, 0) // WIDTH)
