"""A choice of lines with the turns between them. A rotation is the lines that one train set runs in turn.

The packing knows the time that a turn may take. Two things are kept here: a line runs only if its train set
comes, and the train set holds a track meanwhile, for a time that depends on the shifts of both lines.
"""

from typing import NamedTuple

from railqubo.jit.arrays import Ints
from railqubo.jit.compiler import helper, lean_kernel, subroutine
from railqubo.jit.lists import Lists
from railqubo.packing.kernels.graph import has
from railqubo.packing.kernels.independent_set import Choice, Packing, find_evicted, flip

NEVER = 1 << 40
"""The period of a timetable that does not repeat."""
# Columns of `Turns.table`. The groups of tracks are those of the turn, and of either end without the other.
TURN_COLUMNS = 9
FROM, TO, ARRIVAL, DEPARTURE, LEAST, REOCCUPY, GROUP, FROM_GROUP, TO_GROUP = range(TURN_COLUMNS)
# Columns of `Turns.lines`: the range of a line's variables, and the turns before and after it, or -1.
FIRST, END, BEFORE, AFTER = range(4)
# Cells of `Rotations.counts`. MOVE is when this move began, and MISSING counts the fixed trains that get no
# train set.
CHANGES, MOVE, MISSING, BEST_MISSING = range(4)


class Turns(NamedTuple):
    table: Ints
    lines: Ints
    owners: Ints
    """Each variable's line."""
    shifts: Ints
    """Of each variable, and then 0 for the one that stands for every fixed train."""
    moments: Ints
    """Of each limit of the packing, within the period."""
    group_starts: Ints
    """Where each group's limits begin."""
    groups: Ints
    """Of each limit."""
    turns_at: Lists
    """The turns that could hold a track of each group."""
    candidates: int
    """Lines from this number on are fixed."""
    period: int
    shortest_stay: int


class Rotations(NamedTuple):
    placed: Ints
    """Each line's variable, or -1."""
    standing: Ints
    """Under each limit, the train sets at turns: [0] of fixed trains alone, [1] the others."""
    journal: Ints
    """The variables flipped in this move."""
    touched_in: Ints
    """When each line was last placed or tried, on a clock that counts changes."""
    counts: Ints


@helper
def line_before(turns: Turns, line: int) -> int:
    return turns.table[turns.lines[line, BEFORE], FROM] if turns.lines[line, BEFORE] >= 0 else -1


@helper
def line_after(turns: Turns, line: int) -> int:
    return turns.table[turns.lines[line, AFTER], TO] if turns.lines[line, AFTER] >= 0 else -1


@helper
def idle_time(turns: Turns, turn: int, arriving: int, leaving: int) -> int:
    """How much longer than it must the train set stands between these two variables."""
    row = turns.table[turn]
    gap = row[DEPARTURE] + turns.shifts[leaving] - row[ARRIVAL] - turns.shifts[arriving]
    return (gap - row[LEAST]) % turns.period


@subroutine
def _moments_before(turns: Turns, group: int, time: int) -> int:
    first, end = turns.group_starts[group], turns.group_starts[group + 1]
    laps, time = time // turns.period * (end - first), time % turns.period
    while first < end:
        middle = (first + end) >> 1
        first, end = (middle + 1, end) if turns.moments[middle] < time else (first, middle)
    return laps + first - turns.group_starts[group]


@subroutine
def _stay(turns: Turns, state: Rotations, turn: int) -> tuple[int, int, int, int]:
    """The stay at a turn as it is now: its group, the first and the number of the moments that it covers, and
    the candidate whose leaving would end it, or -1.
    """
    row = turns.table[turn]
    arriving, leaving = state.placed[row[FROM]], state.placed[row[TO]]
    if arriving < 0:
        group, holder = row[TO_GROUP] if row[TO] >= turns.candidates else -1, row[TO]
        begins, length = row[DEPARTURE], 0
    elif leaving < 0:
        group, holder = row[FROM_GROUP], row[FROM]
        begins, length = row[ARRIVAL] + turns.shifts[arriving], 0
    else:
        group, holder = row[GROUP], row[TO] if row[TO] < turns.candidates else row[FROM]
        begins = row[ARRIVAL] + turns.shifts[arriving]
        length = row[LEAST] + idle_time(turns, turn, arriving, leaving)
    if group < 0:
        return 0, 0, 0, -1
    first = _moments_before(turns, group, begins)
    end = _moments_before(turns, group, begins + max(length, turns.shortest_stay) + row[REOCCUPY])
    return group, first, end - first, holder if holder < turns.candidates else -1


@helper
def _limit_count(turns: Turns, group: int, covered: int) -> int:
    return turns.group_starts[group + 1] - turns.group_starts[group] if covered else 0


@subroutine
def _count_turn(turns: Turns, state: Rotations, turn: int, sign: int) -> None:
    if turn < 0:
        return
    if turns.table[turn, TO] >= turns.candidates and state.placed[turns.table[turn, FROM]] < 0:
        state.counts[MISSING] += sign
    group, first, covered, holder = _stay(turns, state, turn)
    count = _limit_count(turns, group, covered)
    for step in range(min(covered, count)):
        copies = (covered - step - 1) // count + 1
        state.standing[int(holder >= 0), turns.group_starts[group] + (first + step) % count] += sign * copies


@subroutine
def note(turns: Turns, state: Rotations, variable: int) -> None:
    """Follow a flip that the choice has made."""
    line = turns.owners[variable]
    for sign in (-1, 1):
        _count_turn(turns, state, turns.lines[line, BEFORE], sign)
        _count_turn(turns, state, turns.lines[line, AFTER], sign)
        if sign < 0:
            state.placed[line] = -1 if state.placed[line] == variable else variable
    state.journal[state.counts[CHANGES]] = variable
    state.counts[CHANGES] += 1


@subroutine
def switch(packing: Packing, choice: Choice, turns: Turns, state: Rotations, variable: int) -> None:
    flip(packing, choice, variable, -1 if has(choice.chosen, variable) else 1)
    note(turns, state, variable)


@subroutine
def undo(packing: Packing, choice: Choice, turns: Turns, state: Rotations) -> None:
    for change in range(state.counts[CHANGES] - 1, -1, -1):
        state.counts[CHANGES] = change
        switch(packing, choice, turns, state, state.journal[change])
    state.counts[CHANGES] = 0


@helper
def _is_overfull(packing: Packing, choice: Choice, state: Rotations, limit: int) -> bool:
    """Fixed trains may overfill a group, so long as no other train is there."""
    planned = choice.used[limit] + state.standing[1, limit]
    return planned > 0 and planned + state.standing[0, limit] > packing.capacities[limit]


@helper
def touch(state: Rotations, line: int) -> None:
    state.touched_in[line] = state.counts[MOVE] + state.counts[CHANGES]


@helper
def is_touched(state: Rotations, line: int) -> bool:
    return state.touched_in[line] >= state.counts[MOVE]


@helper
def _yields_sooner(packing: Packing, state: Rotations, line: int, other: int) -> bool:
    """The lighter goes. Lines that this move has placed go last, and of those the latest first."""
    if other < 0:
        return True
    if is_touched(state, line) != is_touched(state, other):
        return is_touched(state, other)
    if is_touched(state, line):
        return state.touched_in[line] > state.touched_in[other]
    return packing.weights[state.placed[line]] <= packing.weights[state.placed[other]]


@subroutine
def _first_to_yield(packing: Packing, choice: Choice, turns: Turns, state: Rotations, limit: int) -> int:
    found, group = -1, turns.groups[limit]
    for variable in packing.members.items[packing.members.starts[limit] : packing.members.starts[limit + 1]]:
        if has(choice.chosen, variable) and _yields_sooner(packing, state, turns.owners[variable], found):
            found = turns.owners[variable]
    for turn in turns.turns_at.items[turns.turns_at.starts[group] : turns.turns_at.starts[group + 1]]:
        own_group, first, covered, holder = _stay(turns, state, turn)
        if own_group == group and covered and holder >= 0:
            step = (limit - turns.group_starts[group] - first) % _limit_count(turns, group, covered)
            if step < covered and _yields_sooner(packing, state, holder, found):
                found = holder
    return found


@subroutine
def culprit(packing: Packing, choice: Choice, turns: Turns, state: Rotations, line: int) -> int:
    """A line that has to go now that this one has changed, or -1."""
    variable, before, after = state.placed[line], line_before(turns, line), line_after(turns, line)
    if variable < 0 and 0 <= after < turns.candidates and state.placed[after] >= 0:
        return after
    if variable >= 0:
        if before >= 0 and state.placed[before] < 0:
            return line
        for slot in range(packing.limits_of.starts[variable], packing.limits_of.starts[variable + 1]):
            if _is_overfull(packing, choice, state, packing.limits_of.items[slot]):
                return _first_to_yield(packing, choice, turns, state, packing.limits_of.items[slot])
    for turn in (turns.lines[line, BEFORE], turns.lines[line, AFTER]):
        group, first, covered, _ = _stay(turns, state, turn) if turn >= 0 else (0, 0, 0, 0)
        count = _limit_count(turns, group, covered)
        for step in range(min(covered, count)):
            limit = turns.group_starts[group] + (first + step) % count
            if _is_overfull(packing, choice, state, limit):
                return _first_to_yield(packing, choice, turns, state, limit)
    return -1


@subroutine
def drop_culprits(packing: Packing, choice: Choice, turns: Turns, state: Rotations, line: int) -> None:
    while True:
        found = culprit(packing, choice, turns, state, line)
        if found < 0:
            return
        switch(packing, choice, turns, state, state.placed[found])


@subroutine
def count_in_the_way(packing: Packing, choice: Choice, variable: int, allowance: float) -> int:
    """`find_evicted`, compiled once."""
    return find_evicted(packing, choice, variable, allowance)


@lean_kernel
def adopt(packing: Packing, choice: Choice, turns: Turns, state: Rotations, variables: Ints) -> None:
    """From an empty choice, add each variable in turn that fits, and then drop what the turns forbid."""
    for turn in range(len(turns.table)):
        _count_turn(turns, state, turn, 1)
    for variable in variables:
        is_free = choice.gains[variable] == choice.prices[variable]
        if is_free and count_in_the_way(packing, choice, variable, 0.0) == 0:
            switch(packing, choice, turns, state, variable)
    change = 0
    while change < state.counts[CHANGES]:
        drop_culprits(packing, choice, turns, state, turns.owners[state.journal[change]])
        change += 1


@lean_kernel
def settle(packing: Packing, choice: Choice, turns: Turns, state: Rotations, by_preference: Ints) -> bool:
    """Give each line its least shifted variable that is free. Returns whether anything changed."""
    changed = False
    for variable in by_preference:
        line = turns.owners[variable]
        current = state.placed[line]
        if current >= 0 and abs(turns.shifts[current]) <= abs(turns.shifts[variable]):
            continue
        # Its line's other variable has the same price, so a gain of zero means that nothing else is in the
        # way.
        if choice.gains[variable] != (0 if current >= 0 else choice.prices[variable]):
            continue
        if count_in_the_way(packing, choice, variable, 0.0) != int(current >= 0):
            continue
        state.counts[CHANGES] = 0
        if current >= 0:
            switch(packing, choice, turns, state, current)
        switch(packing, choice, turns, state, variable)
        if culprit(packing, choice, turns, state, line) >= 0:
            undo(packing, choice, turns, state)
        else:
            changed = True
    return changed
