"""Points trains and calls at their links, and orders the trains so that linked ones are planned together."""

from collections.abc import Iterable

import numpy as np

from railqubo.jit.arrays import Flags, Ints
from railqubo.jit.lists import starts_of
from railqubo.jit.records import Table, new_table
from railqubo.railway.rules import HARD, NO_POOL, Lag
from railqubo.st.traffic import NOBODY, TURN_IN, TURN_OUT, Call, Traffic, Train, TrainLink


def link_table(lags: Table[Lag], planned: int, events_s: Ints) -> Table[Lag]:
    """The trains from the number `planned` on are fixed."""
    links = lags.copy()
    is_fixed = links.trains >= planned
    links.fixed_s[is_fixed.any(axis=1)] = events_s[links.calls[is_fixed], links.events[is_fixed]]
    links.trains[is_fixed] = links.calls[is_fixed] = NOBODY
    # A planned `to` never runs alone.
    links.lone_pools[~is_fixed[:, 1], 1] = NO_POOL
    return links


def attach_links(links: Table[Lag], trains: Table[Train], calls: Table[Call]) -> Table[TrainLink]:
    link, side = np.nonzero(links.trains != NOBODY)
    train, is_turn = links.trains[link, side], links.is_turn[link]
    keys = 2 * train + (links.miss_cost[link] != HARD)
    starts, order = starts_of(np.bincount(keys, minlength=2 * len(trains))), np.argsort(keys, kind="stable")
    trains.first_link[:], trains.end_link[:], trains.end_soft_link[:] = (
        starts[:-1:2],
        starts[1::2],
        starts[2::2],
    )
    trains.turns[train[is_turn], side[is_turn]] = link[is_turn]
    calls.is_linked[links.calls[link, side]] = True
    return new_table(TrainLink, len(link), link=link[order], side=side[order])


def turn_partners(traffic: Traffic, side: int) -> Ints:
    """For each train, the planned train in its turn on this side, or NOBODY."""
    return np.append(traffic.links.trains[:, 1 - side], NOBODY)[traffic.trains.turns[:, side]]


def with_train_sets(traffic: Traffic, trains: Flags, side: int) -> Flags:
    """These trains, and all that their sets work before them (TURN_IN) or after them (TURN_OUT)."""
    partners, found, new = turn_partners(traffic, side), trains.copy(), np.flatnonzero(trains)
    while len(new):
        new = partners[new]
        new = new[(new != NOBODY) & ~found[new]]
        found[new] = True
    return found


def without_stranded(traffic: Traffic, placed: Flags) -> Flags:
    """Less the trains whose set never comes."""
    return ~with_train_sets(traffic, ~placed, TURN_OUT)


def required_trains(traffic: Traffic, must_run: Flags) -> Flags:
    """These, and the trains whose set one of them or a fixed train needs."""
    links, required = traffic.links, must_run.copy()
    required[links.trains[links.is_turn & (links.trains[:, 1] == NOBODY), 0]] = True
    return with_train_sets(traffic, required, TURN_IN)


def in_linked_order(trains: Iterable[int], links: Table[Lag]) -> list[int]:
    """The trains in the given order, but each train set's from its first, and rigidly tied ones together."""
    before, after = dict[int, int](), dict[int, list[int]]()
    for link in links[(links.trains != NOBODY).all(axis=1)].rows():
        one, other = link.trains.tolist()
        if link.is_turn:
            before[other] = one
            after.setdefault(one, []).insert(0, other)
        elif link.least_s == link.most_s:
            after.setdefault(one, []).append(other)
            after.setdefault(other, []).append(one)
    wanted, ordered = dict.fromkeys(trains), dict[int, None]()
    for train in wanted:
        climbed = {train}
        while train in before and before[train] not in climbed and before[train] not in ordered:
            climbed.add(train := before[train])
        stack = [train]
        while stack:
            if (train := stack.pop()) not in ordered:
                ordered[train] = None
                stack += after.get(train, [])
    return [train for train in ordered if train in wanted]
