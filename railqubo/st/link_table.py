"""Compiles the links, and orders the trains so that linked ones are planned together."""

from collections.abc import Iterable, Mapping

import numpy as np

from railqubo.infrastructure.tracks import NO_GROUP, TrackGroups
from railqubo.jit.arrays import Ints
from railqubo.problem.links import Link
from railqubo.problem.railway import Railway
from railqubo.problem.requests import Request
from railqubo.problem.timed_calls import TimedCall
from railqubo.st.space_time import (
    ARRIVES,
    ENDLESS,
    FIXED_S,
    IS_TURN,
    LEAST_S,
    LEAVES,
    LINK_CALL,
    LINK_EVENT,
    LINK_TRAIN,
    LONE_GROUP,
    MOST_S,
    TURN_GROUP,
)


def link_table(
    links: list[Link],
    requests: list[Request],
    fixed: Mapping[str, list[TimedCall]],
    railway: Railway,
    groups: TrackGroups,
) -> Ints:
    numbers = {request.id: number for number, request in enumerate(requests)}
    first_calls = np.cumsum([0, *(len(request.calls) for request in requests)])
    table = np.full((len(links), TURN_GROUP + 1), -1, np.int64)
    for row, link in zip(table, links, strict=True):
        names = link.from_, link.to
        routes = [
            [call.position for call in (fixed[name] if name in fixed else requests[numbers[name]].calls)]
            for name in names
        ]
        station = railway.positions[link.station] if link.station else routes[1][0]
        events = LEAVES if link.kind == "spacing" else ARRIVES, LEAVES
        for side, name in enumerate(names):
            index, row[LINK_EVENT + side] = routes[side].index(station), events[side]
            if name in fixed:
                call = fixed[name][index]
                row[FIXED_S] = call.departure if events[side] == LEAVES else call.arrival
            else:
                row[LINK_TRAIN + side] = numbers[name]
                row[LINK_CALL + side] = first_calls[numbers[name]] + index
        most = ENDLESS if link.max_s is None else link.max_s
        row[LEAST_S], row[IS_TURN] = link.min_s, link.kind == "turn"
        row[MOST_S] = min(most, link.min_s + railway.period_s - 1) if railway.period_s else most
        if link.kind == "turn":
            row[TURN_GROUP] = groups.number(station, routes[0][-2], routes[1][1])
            row[LONE_GROUP] = groups.along(routes[0])[-1]
            # A planned `to` never runs alone.
            row[LONE_GROUP + 1] = groups.along(routes[1])[0] if link.to in fixed else NO_GROUP
    return table


def feeders(links: Ints) -> dict[int, int]:
    """For each planned train that is the `to` of a turn, that turn."""
    turns = np.flatnonzero((links[:, IS_TURN] == 1) & (links[:, LINK_TRAIN + 1] >= 0))
    return dict(zip(links[turns, LINK_TRAIN + 1].tolist(), turns.tolist(), strict=True))


def in_linked_order(trains: Iterable[int], links: Ints) -> list[int]:
    """The trains in the given order, but each train set's from its first, and rigidly tied ones together."""
    before, after = dict[int, int](), dict[int, list[int]]()
    for link in links.tolist():
        one, other = link[LINK_TRAIN : LINK_TRAIN + 2]
        if min(one, other) >= 0 and link[IS_TURN]:
            before[other] = one
            after.setdefault(one, []).insert(0, other)
        elif min(one, other) >= 0 and link[LEAST_S] == link[MOST_S]:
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
