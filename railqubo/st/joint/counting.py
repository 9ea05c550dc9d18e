"""Brings a ledger up to date with a timetable, and reads off its score."""

import math
from typing import NamedTuple

from railqubo.jit.arrays import Flags
from railqubo.jit.compiler import helper, lean_kernel, outlined
from railqubo.jit.records import ENDLESS, Table
from railqubo.jit.views import viewed
from railqubo.railway.rules import DEPARTURE, Lag
from railqubo.st.costs import linked_gap_s
from railqubo.st.joint.tables import DESTINATION, ORIGIN, Depot, Ledger, TrainEnd, Yard
from railqubo.st.traffic import TURN_OUT, Timing, Traffic


class Score(NamedTuple):
    cost: float
    faults: int
    """Sets that are lacking, out of balance, or without a place to stand."""
    energy: float
    """The cost as a search sees it: lower where a set is nearly saved, and with a price on each fault."""


class Counting(NamedTuple):
    ledger: Ledger
    paths: Table[Timing]
    placed: Flags


@helper
def has_entries(ledger: Ledger) -> bool:
    return len(ledger.depots) + len(ledger.missed) > 0


@helper
def _linked_s(traffic: Traffic, paths: Table[Timing], link: Lag, side: int) -> int:
    if link.trains[side] < 0:
        return link.fixed_s
    timing = paths[link.calls[side]]
    return traffic.step_s * int(timing.leaves if link.events[side] == DEPARTURE else timing.arrives)


@helper
def _gap_s(traffic: Traffic, paths: Table[Timing], link: Lag) -> int:
    return linked_gap_s(traffic, link, _linked_s(traffic, paths, link, 0), _linked_s(traffic, paths, link, 1))


@helper
def _phase(traffic: Traffic, time: int) -> int:
    return time % traffic.period if traffic.period else time


@helper
def _end_time(traffic: Traffic, paths: Table[Timing], row: TrainEnd) -> int:
    train = traffic.trains[row.train]
    return int(paths[train.first_call if row.end == ORIGIN else train.end_call - 1].leaves)


@helper
def _turn_of(traffic: Traffic, counting: Counting, depot: Depot, train: int) -> int:
    """The steps until its set is ready. One that a link has promised to a train is ready as that leaves."""
    turn = traffic.trains[train].turns[TURN_OUT]
    if turn >= 0:
        following = traffic.links[turn].trains[1]
        if following >= 0 and counting.placed[following] and counting.ledger.depot_of[following, ORIGIN] >= 0:
            return _gap_s(traffic, counting.paths, traffic.links[turn]) // traffic.step_s
    return depot.turn


@outlined
def _sort(rows: Table[TrainEnd]) -> None:
    """By time, and arrivals first. A move leaves them nearly in order."""
    for index in range(1, len(rows)):
        train, end, time, change = rows[index].train, rows[index].end, rows[index].time, rows[index].change
        while index and 2 * rows[index - 1].time - rows[index - 1].end > 2 * time - end:
            rows[index] = rows[index - 1]
            index -= 1
        rows[index].train, rows[index].end, rows[index].time, rows[index].change = train, end, time, change


@helper
def _time_turns(traffic: Traffic, counting: Counting, depot: Depot) -> None:
    ledger, paths, placed = counting
    depot.sets = depot.turning = 0
    for row in ledger.turns[depot.first_end : depot.end_end]:
        row.change, ledger.counted_at[row.train, row.end] = 0, ENDLESS
        if placed[row.train]:
            time = ready = _end_time(traffic, paths, row)
            if row.end == DESTINATION:
                ready += _turn_of(traffic, counting, depot, row.train)
            if row.end == DESTINATION and traffic.period:
                left = paths[traffic.trains[row.train].first_call].leaves
                depot.sets += ready // traffic.period - left // traffic.period
                depot.turning += ready // traffic.period - time // traffic.period
            row.time, row.change = _phase(traffic, ready), 1 - 2 * row.end
            ledger.counted_at[row.train, row.end] = ready


@helper
def _count_depot(traffic: Traffic, counting: Counting, depot: Depot) -> None:
    ledger, tally = counting.ledger, counting.ledger.tally
    rows, widths = (
        ledger.turns[depot.first_end : depot.end_end],
        ledger.widths[depot.first_end : depot.end_end],
    )
    _time_turns(traffic, counting, depot)
    _sort(rows)
    level = need = 0
    for index in range(len(rows)):
        level, widths[index] = level + rows[index].change, 0
        need = max(need, level)
    depot.need, depot.sets, depot.surplus, depot.short, depot.relief = need, depot.sets + need, level, 0, 0.0
    level = since = 0
    for index in range(len(rows) + 1):
        until = rows[index].time if index < len(rows) else traffic.period if traffic.period else tally.horizon
        if need - level < len(rows):
            widths[need - level] += until - since
        level, since = level + (rows[index].change if index < len(rows) else 0), until
    for below in range(len(rows) if traffic.period else need):
        widths[below] += widths[below - 1] if below else 0
        depot.short += widths[below] * (need - below > depot.start)
        if widths[below] < tally.span and (traffic.period or need - below > depot.least_need):
            depot.relief += (1 - widths[below] / tally.span) / (1 + widths[below] / tally.brief)


@helper
def _count_idle_sets(traffic: Traffic, counting: Counting, yard: Yard) -> None:
    ledger, paths, placed = counting
    depots, idle = ledger.depots[yard.first_depot : yard.end_depot], 0
    rows = ledger.moves[depots[0].first_end : depots[len(depots) - 1].end_end]
    for depot in depots:
        idle += depot.need + depot.turning
    for row in rows:
        row.change = (1 - 2 * row.end) * placed[row.train]
        row.time = _phase(traffic, _end_time(traffic, paths, row)) if row.change else row.time
    _sort(rows)
    yard.crowd = yard.crowded = 0
    since = 0 if traffic.period else rows[0].time - 1
    for index in range(len(rows) + 1):
        until = rows[index].time if index < len(rows) else traffic.period if traffic.period else since + 1
        if until > since and idle > yard.stabling:
            yard.crowd = max(yard.crowd, idle - yard.stabling)
            yard.crowded += (idle - yard.stabling) * (until - since)
        idle, since = idle - (rows[index].change if index < len(rows) else 0), until


@outlined
def note_change(traffic: Traffic, counting: Counting, train: int) -> None:
    """The train has moved, come or gone. `recount` must follow."""
    ledger, paths, placed = counting
    for end in (ORIGIN, DESTINATION):
        if ledger.depot_of[train, end] >= 0:
            ledger.yards[ledger.depots[ledger.depot_of[train, end]].yard].is_stale = True
    for entry in traffic.train_links[traffic.trains[train].end_link : traffic.trains[train].end_soft_link]:
        link = traffic.links[entry.link]
        other = link.trains[1 - entry.side]
        is_on = placed[train] and (other < 0 or placed[other])
        cost = (
            link.miss_cost
            if is_on and not link.least_s <= _gap_s(traffic, paths, link) <= link.most_s
            else 0.0
        )
        ledger.tally.missed_cost += cost - ledger.missed[entry.link]
        ledger.missed[entry.link] = cost


@outlined
def recount(traffic: Traffic, counting: Counting) -> None:
    ledger, worst = counting.ledger, 0.0
    ledger.tally.worst_depot = -1
    for yard in ledger.yards:
        if yard.is_stale:
            yard.is_stale = False
            for number in range(yard.first_depot, yard.end_depot):
                depot = ledger.depots[number]
                before = depot.sets - depot.relief / 2 + depot.short
                _count_depot(traffic, counting, depot)
                if depot.sets - depot.relief / 2 + depot.short - before > worst:
                    worst, ledger.tally.worst_depot = (
                        depot.sets - depot.relief / 2 + depot.short - before,
                        number,
                    )
            if yard.stabling < ENDLESS:
                _count_idle_sets(traffic, counting, yard)


@outlined
def recount_all(traffic: Traffic, counting: Counting) -> None:
    if has_entries(counting.ledger):
        for train in range(len(traffic.trains)):
            note_change(traffic, counting, train)
        recount(traffic, counting)
        # What has been added and taken off many times has gathered rounding errors.
        counting.ledger.tally.missed_cost = 0.0
        for cost in counting.ledger.missed:
            counting.ledger.tally.missed_cost += cost


@outlined
def score_of(ledger: Ledger) -> Score:
    tally, faults, nearness, eased = ledger.tally, 0, 0.0, 0.0
    for fleet in ledger.fleets:
        fleet.sets, fleet.relief = 0, 0.0
    for depot in ledger.depots:
        fleet = ledger.fleets[depot.fleet]
        fleet.sets, fleet.relief = fleet.sets + depot.sets, fleet.relief + depot.relief
        faults += (
            max(depot.need - depot.start, 0) + abs(depot.surplus - depot.due_surplus) * fleet.is_balanced
        )
        nearness += math.log1p(depot.short / tally.brief) if depot.short else 0.0
    for yard in ledger.yards:
        faults += yard.crowd
        nearness += math.log1p(yard.crowded / tally.brief) if yard.crowded else 0.0
    cost = tally.missed_cost
    for fleet in ledger.fleets:
        cost, eased = cost + fleet.cost * fleet.sets, eased + fleet.cost * fleet.relief
        if fleet.sets > fleet.most_sets:
            faults, nearness = faults + fleet.sets - fleet.most_sets, nearness + 1 / (1 + fleet.relief)
    return Score(cost, faults, cost - tally.share * eased + tally.price * (faults + nearness))


@lean_kernel
def score_timetable(traffic: Traffic, ledger: Ledger, paths: Table[Timing], placed: Flags) -> Score:
    traffic, ledger, paths, placed = viewed((traffic, ledger, paths, placed))
    recount_all(traffic, Counting(ledger, paths, placed))
    return score_of(ledger)
