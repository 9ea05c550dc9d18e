"""Lays out the rows of cells. Each spans only the times at which some train can be there."""

import math
from collections import defaultdict
from itertools import pairwise, product

import numpy as np

from railqubo.infrastructure.tables import sharing_table
from railqubo.infrastructure.tracks import NO_GROUP, TrackGroups
from railqubo.jit.arrays import Indices, Ints
from railqubo.problem.railway import Railway
from railqubo.st.call_table import GridTrain
from railqubo.st.space_time import (
    BASE,
    CLEAR,
    EARLIEST_ARRIVAL,
    EARLIEST_DEPARTURE,
    END_CLASS,
    FIRST_CLASS,
    FIXED_S,
    GROUP,
    HEADWAYS,
    HIGH,
    IS_SINGLE,
    IS_TURN,
    LATEST_ARRIVAL,
    LATEST_DEPARTURE,
    LINK_CALL,
    LONE_GROUP,
    LONGEST,
    LOW,
    MUST,
    NEVER,
    ONE_AT_A_TIME,
    REACH,
    RUN,
    RUN_CLASS,
    TURN_GROUP,
    WRAP,
)

# Kernels read whole vectors, so up to a vector before and after any row.
_MARGIN = 4 * WRAP


class CellLayout:
    def __init__(self, railway: Railway, step_s: int) -> None:
        self._railway, self._step, self._period = railway, step_s, railway.period_s // step_s
        self._taken = _MARGIN

    @property
    def size(self) -> int:
        return self._taken + _MARGIN

    def _new_row(self, low: int, high: int) -> int:
        """Returns its base."""
        self._taken += high - low
        return self._taken - high

    def _extent(self, low: int, high: int) -> tuple[int, int]:
        return (0, self._period + WRAP) if self._period else (low, high)

    def sections(self, trains: list[GridTrain], calls: Indices, headways_s: Ints) -> tuple[Ints, Ints]:
        """The tables of sections and of run classes. Fills in each call's first run class."""
        table = np.zeros((len(headways_s), HEADWAYS + 8), np.int64)
        table[:, [IS_SINGLE, ONE_AT_A_TIME, CLEAR]] = sharing_table(self._railway)
        table[:, CLEAR] = -(-table[:, CLEAR] // self._step)
        table[:, HEADWAYS:] = -(-headways_s.reshape(-1, 8) // self._step)
        classes: list[list[int]] = []
        longest = np.zeros(len(table), np.int64)
        for way, (users, run_times) in sorted(_runs_by_section(trains).items()):
            row, own = table[way], np.array(users)
            reached = calls[own, EARLIEST_DEPARTURE].min(), calls[own + 1, LATEST_ARRIVAL].max() + 1
            row[LOW], row[HIGH] = extent = self._extent(*map(int, reached))
            row[BASE], row[FIRST_CLASS] = self._new_row(*extent), len(classes)
            for bounds in _classes(run_times, self._class_width(way, headways_s[way])):
                ends = (self._bases(gaps, extent) for gaps in headways_s[way])
                classes.append([*bounds, *next(ends), *next(ends)])
            row[END_CLASS], longest[way] = len(classes), classes[-1][LONGEST]
            limits = [bounds[LONGEST] for bounds in classes[row[FIRST_CLASS] :]]
            calls[own, RUN_CLASS] = row[FIRST_CLASS] + np.searchsorted(limits, calls[own, RUN])
            row[REACH] = longest[way] - min(run_times)[0] + row[HEADWAYS:].max()
        opposite = np.arange(len(table)) ^ 1
        cleared = np.maximum(longest, longest[opposite]) + np.maximum(table[:, CLEAR], table[opposite, CLEAR])
        table[:, REACH] = np.maximum(
            table[:, REACH], cleared * (table[:, IS_SINGLE] | table[:, ONE_AT_A_TIME])
        )
        return table, np.array(classes, np.int64).reshape(-1, 6)

    def _class_width(self, way: int, headways_s: Ints) -> float:
        """A run within the class cannot slip past another train between the cells that this one takes."""
        if self._railway.section_of(way).one_at_a_time:
            return math.inf
        return -(-2 * int(headways_s.min(axis=(1, 2)).max()) // self._step) - 1

    def _bases(self, headways_s: Ints, extent: tuple[int, int]) -> tuple[int, int]:
        """Passing and stopping trains share a row where the headways make no difference."""
        passing = self._new_row(*extent)
        return passing, passing if (headways_s == headways_s[0, 0]).all() else self._new_row(*extent)

    def tracks(
        self, groups: TrackGroups, calls: Indices, links: Ints, fixed_stays: Ints
    ) -> tuple[Ints, Ints, Ints]:
        """The tables of groups, of their rows and of their members."""
        users = self._track_users(calls, links)
        turns = links[(links[:, IS_TURN] == 1) & (links[:, FIXED_S] >= 0)]
        table, rows, members = [], list[list[int]](), list[tuple[int, int]]()
        for number, group in enumerate(groups.groups):
            own, first_row = sorted(users[number]), len(rows)
            margin, shortest = (
                self._railway.stations[group.position].reoccupy_s or 0,
                self._railway.shortest_stay_s,
            )
            events = turns[
                (turns[:, [TURN_GROUP, LONE_GROUP, LONE_GROUP + 1]] == number).any(axis=1), FIXED_S
            ]
            arrivals = np.concatenate((fixed_stays[fixed_stays[:, 0] == number, 1], events))
            offsets = {0}
            if (arrivals % self._step).any():
                changes = np.add.outer([0, *events], [0, margin, margin + shortest])
                offsets = set((changes % self._step).ravel().tolist())
            for offset in sorted(offsets) if own else []:
                tail, least = (-((offset - held) // self._step) for held in (margin, margin + shortest))
                low, high = self._extent(
                    min(user[2] for user in own), max(user[3] for user in own) + least + 2
                )
                rows.append([self._new_row(low, high), low, high, offset, tail, least])
            ends = len(members), len(members) + len(own)
            table.append([first_row, len(rows), *ends, group.capacity, margin, shortest])
            members += [(member, key) for key, member, _, _ in own]
        shapes = ((table, 7), (rows, 6), (members, 2))
        first, second, third = (np.array(part, np.int64).reshape(-1, width) for part, width in shapes)
        return first, second, third

    def _track_users(self, calls: Indices, links: Ints) -> defaultdict[int, list[tuple[int, int, int, int]]]:
        """For each group: (key to sort by, member, earliest time, latest time). Turns sort first."""
        users = defaultdict(list)
        holders = np.flatnonzero(calls[:, GROUP] != NO_GROUP)
        windows = calls[holders][:, [GROUP, EARLIEST_ARRIVAL, LATEST_DEPARTURE]].tolist()
        for call, (group, earliest, latest) in zip(holders.tolist(), windows, strict=True):
            users[group].append((earliest, call, earliest, latest))
        for turn in np.flatnonzero(links[:, IS_TURN]).tolist():
            link = links[turn].tolist()
            times = [link[FIXED_S] // self._step] * (link[FIXED_S] >= 0)
            for call in (call for call in link[LINK_CALL : LINK_CALL + 2] if call >= 0):
                times += calls[call, [EARLIEST_ARRIVAL, LATEST_DEPARTURE]].tolist()
            for group in {link[TURN_GROUP], *link[LONE_GROUP : LONE_GROUP + 2]} - {NO_GROUP}:
                users[group].append((-1, -1 - turn, min(times), max(times)))
        return users


def _runs_by_section(trains: list[GridTrain]) -> dict[int, tuple[list[int], set[tuple[int, int]]]]:
    """The calls that lead into each directed section, and the ranges of running times that they can have."""
    found: dict[int, tuple[list[int], set[tuple[int, int]]]] = defaultdict(lambda: ([], set()))
    first = 0
    for train in trains:
        for call, (here, there) in enumerate(pairwise(train.calls), first):
            users, run_times = found[here.section]
            users.append(call)
            for from_stop, to_stop in product(_CHOICES[here.stopping], _CHOICES[there.stopping]):
                run = train.run(here, from_stop, to_stop)
                run_times.add((run, run + train.slack))
        first += len(train.calls)
    return found


_CHOICES = [(False,) if rule == NEVER else (True,) if rule == MUST else (False, True) for rule in range(3)]


def _classes(run_times: set[tuple[int, int]], width: float) -> list[list[int]]:
    """Cover the ranges with few classes. None spans more than its shortest run, or a run could pass right
    over a train from the other direction, or over a closure.
    """
    classes: list[list[int]] = []
    for run, last in sorted(run_times):
        while not classes or classes[-1][LONGEST] < last:
            if classes:
                run, shortest = max(run, classes[-1][LONGEST] + 1), classes[-1][0]
                if run <= (limit := shortest + int(min(width, shortest))):
                    classes[-1][LONGEST] = min(last, limit)
                    continue
            classes.append([run, run])
    return classes
