"""Simulated annealing over the order of trains, each move a small tree search.

A move frees a late train and some that run beside it, or adds a train that is out. What the tree search makes
of that is accepted by the Metropolis rule.
"""

import math
from typing import NamedTuple

from railqubo.jit.arrays import Flags, Floats, Ints
from railqubo.jit.compiler import helper, lean_kernel
from railqubo.jit.records import ENDLESS
from railqubo.jit.rng import Rng, below, uniform
from railqubo.jit.views import viewed
from railqubo.railway.rules import ENTRY
from railqubo.st.costs import separations_of
from railqubo.st.events.kernels.conflicts import runs_on
from railqubo.st.events.kernels.gaps import first_from, nth_copy, run_event
from railqubo.st.events.kernels.propagation import Partial
from railqubo.st.events.kernels.tree_search import OrderSearch, Score, copy_into, replan
from railqubo.st.traffic import NOBODY, TURN_IN, TURN_OUT, Traffic

# These trade the reach of a move against its cost. They were set by hand. Half of the moves keep to a stretch
# of time, of up to so many headways on either side.
_CHANCE_OF_NEIGHBOUR, _CHANCE_OF_STRETCH, _STRETCH = 0.7, 0.5, 20
# That a move adds a train, if any is out; and that it leaves out one of its trains, if that could pay.
_CHANCE_OF_ADDING, _CHANCE_OF_DROPPING = 0.5, 0.15
# In units of cost: the noise in ranking remedies.
_NOISE = 2.0
# What all punctual trains together weigh in drawing one, beside the root of each other train's lateness.
_PUNCTUAL_WEIGHT = 0.3


class OrderState(NamedTuple):
    trains: Ints
    """Those in the scope that may run."""
    lateness: Floats
    """Running sums over `trains` of how much each is worth a move, and of those that are out."""
    chosen: Ints
    best: Score
    best_times: Ints
    best_flags: Ints
    best_placed: Flags


@helper
def _weigh_trains(search: OrderSearch, state: OrderState, unit: float) -> None:
    traffic, graph, partial, orders, _ = search
    total, out = 0.0, 0.0
    for slot, train in enumerate(state.trains):
        cost, wish = 0.0, traffic.trains[train]
        for event in range(2 * wish.first_call, 2 * wish.end_call if orders.placed[train] else 0):
            costs, time, earliest = graph.costs[event], partial.current[event], graph.earliest[event]
            late = max(time - max(costs.due, earliest), 0.0)
            cost += costs.per_step * (time - earliest) + costs.per_late_step * late
        total += math.sqrt(max(cost, 0.0) / unit) + _PUNCTUAL_WEIGHT / len(state.trains)
        out += not orders.placed[train]
        state.lateness[0, slot], state.lateness[1, slot] = total, out


@helper
def _draw_train(state: OrderState, rng: Rng) -> int:
    last = len(state.trains) - 1
    sums = state.lateness[int(state.lateness[1, last] > 0 and uniform(rng) < _CHANCE_OF_ADDING)]
    draw, slot = uniform(rng) * sums[last], 0
    while sums[slot] < draw:
        slot += 1
    return state.trains[slot]


@helper
def _draw_run(traffic: Traffic, partial: Partial, rng: Rng, train: int, first: int, last: int) -> int:
    """One of its runs, by preference between these times."""
    wish = traffic.trains[train]
    for _ in range(8):
        call = wish.first_call + below(rng, wish.end_call - wish.first_call - 1)
        if partial.current[2 * call + 2] >= first and partial.current[2 * call] <= last:
            break
    return call


@helper
def _neighbour(search: OrderSearch, rng: Rng, train: int, first: int, last: int) -> int:
    """A linked train, or the next one before or after this one on some run; or NOBODY."""
    traffic, partial, orders = search.traffic, search.partial, search.orders
    links = traffic.train_links[traffic.trains[train].first_link : traffic.trains[train].end_link]
    if len(links) and below(rng, 2):
        entry = links[below(rng, len(links))]
        return traffic.links[entry.link].trains[1 - entry.side]
    call = _draw_run(traffic, partial, rng, train, first, last)
    separations = separations_of(traffic, traffic.calls[call].way)
    runs = runs_on(orders, separations[below(rng, len(separations))].other)
    is_later, leaves = below(rng, 2), partial.current[run_event(call, ENTRY)]
    slot = first_from(traffic, runs, partial.current, leaves + is_later) + is_later - 1
    if not (0 <= slot < len(runs) or (traffic.period and len(runs))):
        return NOBODY
    return traffic.calls[nth_copy(traffic, runs, partial.current, slot)[0]].train


@helper
def _free_train(search: OrderSearch, train: int, first: int, last: int) -> None:
    traffic, partial, orders = search.traffic, search.partial, search.orders
    end = traffic.trains[train].end_call
    for call in range(traffic.trains[train].first_call, end):
        reaches_next = partial.current[2 * min(call + 1, end - 1)]
        orders.is_freed[call] |= reaches_next >= first and partial.current[2 * call] <= last


@helper
def _set_running(search: OrderSearch, train: int, is_on: bool) -> None:
    """A train needs those that its set works before it, and takes those after it out with it."""
    traffic, partial = search.traffic, search.partial
    side = TURN_IN if is_on else TURN_OUT
    while train != NOBODY and partial.running[train] != is_on:
        partial.running[train], turn = is_on, traffic.trains[train].turns[side]
        _free_train(search, train, -ENDLESS, ENDLESS)
        train = traffic.links[turn].trains[1 - side] if turn >= 0 else NOBODY


@helper
def _propose(search: OrderSearch, state: OrderState) -> None:
    """Free a train and some next to it, all the way or for a stretch."""
    traffic, graph, partial, orders, tree = search
    rng, first, last, chosen, count = tree.rng, -ENDLESS, ENDLESS, state.chosen, 1
    for call in range(len(orders.is_freed)):
        orders.is_freed[call] = False
    copy_into(orders.placed, partial.running)
    chosen[0] = _draw_train(state, rng)
    is_adding = not orders.placed[chosen[0]]
    _set_running(search, chosen[0], True)
    if not is_adding and uniform(rng) < _CHANCE_OF_STRETCH:
        centre = partial.current[run_event(_draw_run(traffic, partial, rng, chosen[0], first, last), ENTRY)]
        width = _STRETCH * tree.headway
        first, last = centre - int(width * uniform(rng)), centre + int(width * uniform(rng))
    while count < len(chosen) and uniform(rng) < _CHANCE_OF_NEIGHBOUR:
        other = _neighbour(search, rng, chosen[below(rng, count)], first, last)
        if other != NOBODY and partial.running[other] and orders.in_scope[other]:
            chosen[count], count = other, count + 1
    for train in chosen[:count]:
        _free_train(search, train, first, last)
        could_pay = not graph.required[train] and (is_adding or graph.absence[train] < tree.score.cost)
        if could_pay and orders.placed[train] and uniform(rng) < _CHANCE_OF_DROPPING:
            _set_running(search, train, False)


@helper
def _keep_if_best(search: OrderSearch, state: OrderState) -> None:
    partial, orders, tree = search.partial, search.orders, search.tree
    score, best = tree.score, state.best
    is_cheaper = score.cost < best.cost - 1e-7 * tree.unit
    if score.missing < best.missing or (score.missing == best.missing and is_cheaper):
        best.missing, best.cost = score.missing, score.cost
        copy_into(partial.current, state.best_times)
        copy_into(orders.flags, state.best_flags)
        copy_into(orders.placed, state.best_placed)


@lean_kernel
def anneal_orders(search: OrderSearch, state: OrderState, temperature: float, moves: int, work: int) -> int:
    """Try moves until their count or the work runs out. Returns how many were tried."""
    search, state = viewed((search, state))
    partial, tree = search.partial, search.tree
    end, tried, has_changed = partial.tally.work + work, 0, True
    while tried < moves and partial.tally.work < end:
        if has_changed:
            _weigh_trains(search, state, tree.unit)
        _propose(search, state)
        allowance = -temperature * math.log(uniform(tree.rng))
        noise = _NOISE * tree.unit * uniform(tree.rng) ** 2
        has_changed, tried = replan(search, allowance, noise), tried + 1
        _keep_if_best(search, state)
    return tried
