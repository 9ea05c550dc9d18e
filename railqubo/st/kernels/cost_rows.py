"""The rows of costs by time that routing works on, and the steps from one row to the next.

Each call has a row for passing, one for arriving to stop, and one for leaving after the stop. Costs count
only what exceeds the train's unhindered run, so they never fall along a path, and a row is cut to the times
at which it is still within the limit. That leaves a few vectors a call.
"""

from typing import Any

from railqubo.jit.arrays import Ints, Singles
from railqubo.jit.compiler import helper, outlined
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
from railqubo.st.kernels.cells import cell, class_of, rows_of
from railqubo.st.kernels.link_costs import charge_links
from railqubo.st.kernels.occupancy import Occupancy, least_run
from railqubo.st.kernels.router import (
    END,
    FAR,
    FIRST,
    FIRST_DEPARTURE,
    HALTING,
    LAST_DEPARTURE,
    NEXT_CELL,
    NOISE_CELLS,
    ORIGIN,
    PASSES,
    PASSING,
    STARTS,
    SUMS,
    WAITING,
    WORK,
    Pricing,
    Router,
)
from railqubo.st.space_time import (
    BASE,
    DUE_ARRIVAL,
    EARLIEST_ARRIVAL,
    EARLIEST_DEPARTURE,
    ENDLESS,
    FIRST_CALL,
    GROUP,
    HOLDS_PASSING,
    IS_LINKED,
    LATE_RATE,
    LATEST_ARRIVAL,
    LATEST_DEPARTURE,
    LEAST_HELD,
    LEAVING,
    LONGEST,
    LONGEST_RUN,
    MAX_DWELL,
    MAY,
    MIN_DWELL,
    NEXT_DUE,
    NEXT_RATE,
    REACHING,
    RUN,
    RUN_CLASS,
    SLACK,
    START_EXTRA,
    STOP_EXTRA,
    STOPPING,
    TAIL,
    TRAVEL,
    SpaceTime,
)

# From this many running times in one class, a sliding minimum is cheaper than trying each.
_LONG_WINDOW = 6


@helper
def _lane_numbers() -> Any:
    return running_sum(splat(1.0)) - splat(1.0)


@helper
def _longest_wait(steps: int, price: float, limit: float) -> int:
    return int(min(steps, max(limit, 0.0) / price)) if price > 0 else steps


@helper
def _last_departure(network: SpaceTime, pricing: Pricing, call: int) -> int:
    """To leave later would break a window, or bring more lateness further on than the limit allows."""
    latest, dues = network.calls[call, LATEST_DEPARTURE], network.dues[call]
    if dues[NEXT_RATE]:
        return int(min(latest, dues[NEXT_DUE] + pricing.limit / dues[NEXT_RATE]))
    return int(latest)


@helper
def _new_row(router: Router, length: int) -> int:
    at = router.work[NEXT_CELL]
    router.work[NEXT_CELL] = at + (max(length, 0) + WIDTH - 1) // WIDTH * WIDTH
    router.work[WORK] += 3 + max(length, 0) // WIDTH
    return at


@helper
def crowding_costs(network: SpaceTime, occupancy: Occupancy, pricing: Pricing, row: Ints, time: int) -> Any:
    crowd = maximum(load(occupancy.cells, cell(network, row[BASE], time)), splat(0.0))
    return minimum(splat(pricing.track_conflict) * crowd, splat(pricing.limit + 1))


@helper
def holding_costs(
    network: SpaceTime, occupancy: Occupancy, pricing: Pricing, group: int, time: int, column: int
) -> Any:
    """Of holding a track from each of sixteen times, for as many steps as the rows' `column` says."""
    costs = splat(0.0)
    for row in rows_of(network, group):
        for later in range(row[column]):
            costs = costs + crowding_costs(network, occupancy, pricing, row, time + later)
    return costs


@helper
def close_row(
    network: SpaceTime,
    occupancy: Occupancy,
    router: Router,
    pricing: Pricing,
    call: int,
    row: Ints,
    arrives: bool,
    leaves: bool,
) -> None:
    """Add what the events of the call cost, and cut the row to the times that are within the limit."""
    if network.calls[call, IS_LINKED] and row[END] > row[FIRST]:
        charge_links(network, occupancy, router.cells, pricing, call, row, arrives, leaves)
    dues, group = network.dues[call], network.calls[call, GROUP]
    holds = arrives and leaves and group >= 0 and network.calls[call, HOLDS_PASSING]
    draw, first, end = random_bits(router.rng) if pricing.noise and arrives else -1, ENDLESS, -ENDLESS
    origin, last, is_plain = row[ORIGIN], row[END], draw < 0 and not (holds or dues[LATE_RATE])
    for time in range(row[FIRST], last, WIDTH):
        costs = load(router.cells, origin + time)
        if not is_plain:
            if draw >= 0:
                costs = costs + splat(pricing.noise) * load(router.noise, (draw + time) & (NOISE_CELLS - 1))
            for event in range(0 if arrives else 1, (2 if leaves else 1) if dues[LATE_RATE] else 0):
                late = maximum(_lane_numbers() + splat(time - dues[DUE_ARRIVAL + event]), splat(0.0))
                costs = costs + splat(dues[LATE_RATE]) * late
            if holds:
                costs = costs + holding_costs(network, occupancy, pricing, group, time, LEAST_HELD)
            store(router.cells, origin + time, costs)
        live = at_most(costs, splat(pricing.limit)) & ((1 << min(last - time, WIDTH)) - 1)
        if live:
            first, end = min(first, time + lowest_bit(live)), time + highest_bit(live) + 1
    row[FIRST], row[END] = first, end


@helper
def depart(network: SpaceTime, router: Router, pricing: Pricing, call: int, row: Ints) -> None:
    earliest, delay = network.calls[call, EARLIEST_DEPARTURE], router.prices[WAITING, 0]
    first = max(earliest, router.work[FIRST_DEPARTURE])
    last = min(_last_departure(network, pricing, call), router.work[LAST_DEPARTURE])
    end = earliest + 1 + _longest_wait(last - earliest, delay, pricing.limit)
    at = _new_row(router, end - first)
    for step in range(0, end - first, WIDTH):
        store(
            router.cells, at + step, (_lane_numbers() + splat(float(first - earliest + step))) * splat(delay)
        )
    row[ORIGIN], row[FIRST], row[END] = at - first, first, end


@helper
def _widen_minima(router: Router, length: int, window: int) -> int:
    """Make each of the scratch minima the least of so many cells, up to its own. Returns how many."""
    cells, least, covered = router.cells, router.minima, 1
    for step in range(0, window + 1, WIDTH):
        store(cells, least - WIDTH - step, splat(FAR))
    while WIDTH * covered < window:
        for step in range((length - 1) // WIDTH * WIDTH, -1, -WIDTH):
            store(
                cells, least + step, minimum(load(cells, least + step), load(cells, least + step - covered))
            )
        covered *= 2
        router.work[WORK] += length // (2 * WIDTH)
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
    network: SpaceTime,
    occupancy: Occupancy,
    router: Router,
    pricing: Pricing,
    row: Ints,
    leaving: int,
    window: int,
    length: int,
    travel: float,
) -> int:
    """A scratch row, by departure, of the cheapest way to leave then or up to `window` - 1 steps sooner and
    run that much slower. Returns its origin.
    """
    cells, count = router.cells, row[END] - row[FIRST]
    for step in range(0, length, WIDTH):
        costs, time = splat(FAR), row[FIRST] + step
        if step < count:
            taken = splat(pricing.conflict) * load(occupancy.cells, cell(network, leaving, time))
            own = (
                load(cells, row[ORIGIN] + time)
                + taken
                - splat(travel) * (_lane_numbers() + splat(float(step)))
            )
            costs = choose(span_mask(0, count - step), own, costs)
        store(cells, router.minima + step, costs)
    covered = _widen_minima(router, length, window)
    for step in range(0, length, WIDTH):
        slower = splat(travel) * (_lane_numbers() + splat(float(step)))
        store(cells, SUMS + step, _window_minima(cells, router.minima + step, window, covered) + slower)
    router.work[WORK] += 3 * (length // WIDTH)
    return SUMS - row[FIRST]


@helper
def run_over(
    network: SpaceTime,
    occupancy: Occupancy,
    router: Router,
    pricing: Pricing,
    train: int,
    index: int,
    rows: Ints,
    target: Ints,
    stops: int,
) -> None:
    """Fill the next call's row of passing or of halting from this call's `rows`."""
    wish, cells, travel = network.trains[train], router.cells, network.rates[train, TRAVEL]
    call = wish[FIRST_CALL] + index
    here, there = network.calls[call], network.calls[call + 1]
    flying = here[RUN] + stops * wish[STOP_EXTRA]
    starting = flying + wish[START_EXTRA]
    start = min(rows[PASSES, FIRST] + flying, rows[STARTS, FIRST] + starting)
    start = max(start, there[EARLIEST_ARRIVAL if stops else EARLIEST_DEPARTURE])
    end = max(rows[PASSES, END] + flying, rows[STARTS, END] + starting) + wish[SLACK]
    end = min(end, there[LATEST_ARRIVAL] + 1, _last_departure(network, pricing, call + 1) + 1)
    at = _new_row(router, end - start) - start
    for time in range(start, end, WIDTH):
        store(cells, at + time, splat(FAR))
    fee = router.prices[HALTING if stops else PASSING, index + 1] if there[STOPPING] == MAY else 0.0
    fee -= travel * least_run(network, train, here, there)
    for starts in range(2):
        row, run = rows[starts], starting if starts else flying
        longest = min(run + wish[SLACK], here[LONGEST_RUN]) if row[END] > 0 else 0
        while run <= longest:
            bases = class_of(network, here[RUN_CLASS], run)
            window, source, price = min(longest, bases[LONGEST]) - run + 1, row[ORIGIN], pricing.conflict
            window = window if window >= _LONG_WINDOW else 1
            first, last = max(row[FIRST] + run, start), min(row[END] + run + window - 1, end)
            leaving, reaching = bases[LEAVING + starts], bases[REACHING + stops]
            if window > 1 and first < last:
                length, price = last - run - row[FIRST], 0.0
                source = _take_slack(
                    network, occupancy, router, pricing, row, leaving, window, length, travel
                )
            for time in range(first - (first - start) % WIDTH if first < last else last, last, WIDTH):
                costs = load(cells, source + time - run) + splat(fee + travel * run)
                costs = costs + splat(price) * load(occupancy.cells, cell(network, leaving, time - run))
                costs = costs + splat(pricing.conflict) * load(occupancy.cells, cell(network, reaching, time))
                known = load(cells, at + time)
                store(
                    cells,
                    at + time,
                    choose(span_mask(first - time, last - time), minimum(known, costs), known),
                )
            run += window
            router.work[WORK] += (wish[SLACK] > 0) * (1 + max(last - first, 0) // (2 * WIDTH))
    target[ORIGIN], target[FIRST], target[END] = at, start, end


@helper
def stand(
    network: SpaceTime,
    occupancy: Occupancy,
    router: Router,
    pricing: Pricing,
    train: int,
    index: int,
    halted: Ints,
    target: Ints,
) -> None:
    """Fill the row of starting from the row of halting, which is not empty.

    With P the running sum of what each step of standing costs, leaving at t costs P(t) plus the least of
    halting(a) − P(a) over the window of arrivals a that the dwell limits allow.
    """
    number = network.trains[train, FIRST_CALL] + index
    call, cells, price = network.calls[number], router.cells, router.prices[WAITING, index]
    shortest, group, start, arrivals = (
        call[MIN_DWELL],
        call[GROUP],
        halted[FIRST],
        halted[END] - halted[FIRST],
    )
    window = 1 + _longest_wait(call[MAX_DWELL] - shortest, price, pricing.limit)
    length = min(arrivals + window - 1, _last_departure(network, pricing, number) + 1 - start - shortest)
    window, total = min(window, length), splat(0.0)
    for step in range(0, length + shortest if length > 0 else 0, WIDTH):
        costs = splat(price)
        if group >= 0:
            for row in rows_of(network, group):
                costs = costs + crowding_costs(network, occupancy, pricing, row, start + step)
        total = splat_last(total) + running_sum(costs)
        store(cells, SUMS + step, total - costs)
        halting = load(cells, halted[ORIGIN] + start + min(step, arrivals))
        store(
            cells,
            router.minima + step,
            choose(span_mask(0, arrivals - step), halting, splat(FAR)) - total + costs,
        )
    # A stop of no length holds its track for longer than its length says, so it is priced apart.
    instant = int(shortest == 0 and group >= 0)
    covered = _widen_minima(router, length, window - instant)
    # The shortest stay costs nothing extra at a stop that has to be made, and the plain price at any other.
    owed = splat(shortest * (network.rates[train, TRAVEL] * (call[STOPPING] == MAY) - price))
    skipped = max(call[EARLIEST_DEPARTURE] - start - shortest, 0)
    at = _new_row(router, length - skipped) - skipped
    for step in range(skipped, length, WIDTH):
        costs = _window_minima(cells, router.minima + step - instant, window - instant, covered)
        costs = costs + load(cells, SUMS + step + shortest) + owed
        if group >= 0:
            costs = costs + holding_costs(network, occupancy, pricing, group, start + shortest + step, TAIL)
        if instant and step < arrivals:
            at_once = load(cells, halted[ORIGIN] + start + step)
            at_once = at_once + holding_costs(network, occupancy, pricing, group, start + step, LEAST_HELD)
            costs = choose(span_mask(0, arrivals - step), minimum(costs, at_once), costs)
        store(cells, at + step, costs)
    first = start + shortest
    target[ORIGIN], target[FIRST], target[END] = at - first, first + skipped, first + length
    router.work[WORK] += 3 + 2 * (max(length, 0) // WIDTH)
