"""Track limits of model KP: the moments at which too many lines could stand in one group of tracks."""

from typing import NamedTuple

import numpy as np

from railqubo.infrastructure.tracks import NO_GROUP, TrackGroups
from railqubo.jit.arrays import Flags, Ints
from railqubo.jit.lists import Lists, grouped, joined, ranges, rows_of, selected
from railqubo.kp.kernels.rotations import FROM, NEVER, TO
from railqubo.limits import Limits, refuse_above
from railqubo.problem.railway import Railway
from railqubo.problem.timed_calls import TimedCall

_NOTHING = np.zeros(0, np.int64)


class Shared(NamedTuple):
    """Limits, by group and then by time."""

    members: Lists
    room: Ints
    groups: Ints
    moments: Ints


def moments_before(moments: Ints, times: Ints, period: int) -> Ints:
    """How many of the moments, which recur with the period, lie from 00:00 up to but without each time."""
    return times // period * len(moments) + np.searchsorted(moments, times % period)


class GroupStays:
    """The stays in one group: rows of (variable, arrival, release), and the fixed trains' (arrival, release).

    The number of standing trains only rises when one arrives, so it is enough to count at arrivals. `turning`
    has every time at which the stay of a turn could begin, and every time at which one could end.
    """

    def __init__(self, tracks: int, stays: Ints, fixed: Ints, turning: list[Ints], period: int) -> None:
        self._variables, self._has_turns = stays[:, 0], len(turning[0]) > 0
        self._moments = np.unique(np.concatenate((stays[:, 1], fixed[:, 0], turning[0])) % period)
        self._first, self._end = moments_before(self._moments, stays[:, 1:].T, period)
        self._turn_ends = moments_before(self._moments, turning[1], period)
        arrived, left = (
            np.searchsorted(np.sort(times % period), self._moments, "right") - (times // period).sum()
            for times in fixed.T
        )
        self._room = np.maximum(tracks - (arrived - left), 0)

    def without_room(self) -> Ints:
        """The variables that would find every track held by fixed trains and their own earlier copies."""
        count, blocked = max(len(self._moments), 1), np.zeros(len(self._variables), np.bool_)
        first, (laps, rest) = self._first % count, np.divmod(self._end - self._first, count)
        for copies in np.unique(laps):
            full_before = np.concatenate(([0], np.cumsum(np.tile(self._room <= copies, 2))))
            is_full = (full_before[first + rest] > full_before[first]) | (self._room.min() < copies)
            blocked |= (laps == copies) & is_full
        return self._variables[blocked]

    def limits(self, allowed: Flags, owners: Ints, limits: Limits) -> tuple[Lists, Ints, Ints]:
        """The allowed variables that stand here together, how many may, and when, wherever that can bind."""
        keep, count = allowed[self._variables], max(len(self._moments), 1)
        variables, first, end = self._variables[keep], self._first[keep], self._end[keep]
        # A moment is implied by the next unless a train leaves between them.
        needed = np.roll(self._room, -1) > self._room
        needed[(np.concatenate((end, self._turn_ends)) - 1) % count] = True
        first, end = moments_before(np.flatnonzero(needed), np.array([first, end]), count)
        spans, room = end - first, self._room[needed]
        refuse_above(spans.sum(), limits.qubo_terms, "entries in track limits", "Offer fewer shifts.")
        members = grouped(len(room), ranges(first, spans) % max(len(room), 1), np.repeat(variables, spans))
        # One line's shifts exclude each other already, so a limit binds only with more trains than tracks.
        rows, lines = rows_of(members), owners[members.items]
        new_train = (np.diff(rows, prepend=-1) != 0) | (np.diff(lines, prepend=-1) != 0)
        new_train |= np.diff(members.items, prepend=-1) == 0
        binding = (np.bincount(rows[new_train], minlength=len(room)) > room) | self._has_turns
        return selected(members, binding), room[binding], self._moments[needed][binding]


class TrackLimits:
    """The limits of every group. The ends that a turn joins are no members: `Turns` counts those."""

    def __init__(
        self,
        railway: Railway,
        groups: TrackGroups,
        lines: list[list[TimedCall]],
        turns: Ints,
        order: Ints,
        starts: Ints,
        shifts: Ints,
    ) -> None:
        """`order` lists the candidates as their variables are numbered, and `starts` finds those."""
        self._railway, self._shifts, self._starts, self._places = railway, shifts, starts, np.argsort(order)
        stays = _stay_table(railway, groups, lines, turns)
        is_fixed = stays[:, 0] >= len(order)
        planned, fixed = stays[~is_fixed], stays[is_fixed]
        planned[:, 0] = self._places[planned[:, 0]]
        planned = planned[np.argsort(planned[:, 0], kind="stable")]
        turning = self._turning_times(turns, len(groups.groups))
        self.has_turns = np.array([bool(begins) for begins, _ in turning], np.bool_)
        self._groups = [
            GroupStays(
                group.capacity,
                self._at_each_shift(planned[planned[:, 1] == number]),
                fixed[fixed[:, 1] == number, 2:],
                [np.concatenate([_NOTHING, *times]) for times in turning[number]],
                railway.period_s or NEVER,
            )
            for number, group in enumerate(groups.groups)
        ]

    def _at_each_shift(self, stays: Ints) -> Ints:
        counts = np.diff(self._starts)[stays[:, 0]]
        variables = ranges(self._starts[stays[:, 0]], counts)
        times = np.repeat(stays[:, 2:], counts, axis=0) + self._shifts[variables, None]
        return np.column_stack((variables, times))

    def _shifts_of(self, line: int) -> Ints:
        if line >= len(self._places):
            return np.zeros(1, np.int64)
        return self._shifts[slice(*self._starts[self._places[line] :][:2])]

    def _turning_times(self, turns: Ints, group_count: int) -> list[tuple[list[Ints], list[Ints]]]:
        """For each group, when stays at turns could begin and end."""
        times: list[tuple[list[Ints], list[Ints]]] = [([], []) for _ in range(group_count)]
        for first, second, arrival, departure, _, reoccupy, together, arriving, leaving in turns.tolist():
            arrivals, departures = arrival + self._shifts_of(first), departure + self._shifts_of(second)
            briefest = self._railway.shortest_stay_s + reoccupy
            for group, begins, ends in (
                (together, arrivals, np.concatenate((arrivals + briefest, departures + reoccupy))),
                (arriving, arrivals, arrivals + briefest),
                (leaving if second >= len(self._places) else NO_GROUP, departures, departures + briefest),
            ):
                if group != NO_GROUP and len(begins):
                    times[group][0].append(begins)
                    times[group][1].append(ends)
        return times

    def without_room(self) -> Ints:
        return np.concatenate([_NOTHING, *(group.without_room() for group in self._groups)])

    def limits(self, allowed: Flags, owners: Ints, limits: Limits) -> Shared:
        parts = [group.limits(allowed, owners, limits) for group in self._groups]
        room, moments = (np.concatenate([_NOTHING, *(part[at] for part in parts)]) for at in (1, 2))
        groups = np.repeat(np.arange(len(parts)), [len(part[1]) for part in parts]) if parts else _NOTHING
        return Shared(joined([part[0] for part in parts]), room, groups, moments)


def numbered_groups(railway: Railway) -> TrackGroups:
    """Stations with `tracks` come in their own order, which fixes the order of an exported QUBO's slack."""
    groups = TrackGroups(railway)
    for position, station in enumerate(railway.stations):
        if station.tracks is not None:
            groups.number(position, None, None)
    return groups


def _stay_table(railway: Railway, groups: TrackGroups, lines: list[list[TimedCall]], turns: Ints) -> Ints:
    """Rows of (line, group, arrival, release), but for the ends that turns join."""
    if not any(railway.is_limited):
        return np.zeros((0, 4), np.int64)
    turning = {(line, len(lines[line]) - 1) for line in turns[:, FROM].tolist()}
    turning |= {(line, 0) for line in turns[:, TO].tolist()}
    rows = [
        (line, *stay)
        for line, calls in enumerate(lines)
        for call, *stay in groups.stays(calls)
        if (line, call) not in turning
    ]
    return np.array(rows, np.int64).reshape(-1, 4)
