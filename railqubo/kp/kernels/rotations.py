"""A choice of lines with the turns between them. A rotation is the lines that one train set runs in turn.

The packing knows the time that a turn may take. Two things are kept here: a line runs only if its train set
comes, and the train set holds a track meanwhile, for a time that depends on the shifts of both lines.
"""

from typing import NamedTuple

from railqubo.jit.arrays import Ints
from railqubo.jit.compiler import helper, lean_kernel, subroutine
from railqubo.jit.lists import Lists
from railqubo.jit.records import Seconds, Table, record
from railqubo.jit.views import viewed
from railqubo.packing.kernels.graph import has
from railqubo.packing.kernels.independent_set import Choice, Packing, find_evicted, flip
from railqubo.railway.rules import NO_POOL, Pool


@record
class Turn:
    """The train set of the `first` line goes on as the `second`. The times are those without shifts."""

    first: int
    second: int
    arrival_s: Seconds
    departure_s: Seconds
    least_s: Seconds
    pool: int
    first_pool: int
    """In which the first line holds a place if the second does not run."""
    second_pool: int


@record
class Line:
    first_variable: int
    end_variable: int
    turn_before: int
    """Or -1, as is the turn after."""
    turn_after: int


@record
class Limit:
    """What a limit of the packing counts: the stays in one pool at one moment, which is within the period."""

    pool: int
    moment_s: Seconds


class Turns(NamedTuple):
    table: Table[Turn]
    lines: Table[Line]
    owners: Ints
    """Each variable's line."""
    shifts_s: Ints
    """Of each variable, and then 0 for the one that stands for every fixed train."""
    pools: Table[Pool]
    limits: Table[Limit]
    pool_starts: Ints
    """Where each pool's limits begin."""
    turns_at: Lists
    """The turns that could hold a place in each pool."""
    first_fixed: int
    """Lines from this number on are fixed trains."""
    period_s: int
    """ENDLESS if the timetable does not repeat."""


@record
class Standing:
    """The train sets at turns under one limit."""

    fixed: int
    """Those of fixed trains alone."""
    planned: int


@record
class Counts:
    changes: int
    """In this move."""
    move_began: int
    missing: int
    """The fixed trains that get no train set."""
    best_missing: int


class Rotations(NamedTuple):
    placed: Ints
    """Each line's variable, or -1."""
    standing: Table[Standing]
    journal: Ints
    """The variables flipped in this move."""
    touched_in: Ints
    """When each line was last placed or tried, on a clock that counts changes."""
    counts: Counts


class _Stay(NamedTuple):
    pool: int
    first: int
    """The first of the pool's moments that it covers, counted from the first period on."""
    covered: int
    holder: int
    """The candidate whose leaving would end it, or -1."""


@helper
def line_before(turns: Turns, line: int) -> int:
    turn = turns.lines[line].turn_before
    return turns.table[turn].first if turn >= 0 else -1


@helper
def line_after(turns: Turns, line: int) -> int:
    turn = turns.lines[line].turn_after
    return turns.table[turn].second if turn >= 0 else -1


@helper
def idle_time(turns: Turns, turn: int, arriving: int, leaving: int) -> int:
    """How much longer than it must the train set stands between these two variables."""
    row = turns.table[turn]
    gap_s = row.departure_s + turns.shifts_s[leaving] - row.arrival_s - turns.shifts_s[arriving]
    return (gap_s - row.least_s) % turns.period_s


@subroutine
def _moments_before(turns: Turns, pool: int, time_s: int) -> int:
    first, end = turns.pool_starts[pool], turns.pool_starts[pool + 1]
    laps, time_s = time_s // turns.period_s * (end - first), time_s % turns.period_s
    while first < end:
        middle = (first + end) >> 1
        first, end = (middle + 1, end) if turns.limits[middle].moment_s < time_s else (first, middle)
    return laps + first - turns.pool_starts[pool]


@subroutine
def _stay(turns: Turns, state: Rotations, turn: int) -> _Stay:
    """At a turn, as it is now."""
    row = turns.table[turn]
    arriving, leaving = state.placed[row.first], state.placed[row.second]
    if arriving < 0:
        pool, holder = row.second_pool if row.second >= turns.first_fixed else NO_POOL, row.second
        begins_s, length_s = row.departure_s, 0
    elif leaving < 0:
        pool, holder = row.first_pool, row.first
        begins_s, length_s = row.arrival_s + turns.shifts_s[arriving], 0
    else:
        pool, holder = row.pool, row.second if row.second < turns.first_fixed else row.first
        begins_s = row.arrival_s + turns.shifts_s[arriving]
        length_s = row.least_s + idle_time(turns, turn, arriving, leaving)
    if pool == NO_POOL:
        return _Stay(0, 0, 0, -1)
    held_s = max(length_s + turns.pools[pool].tail_s, turns.pools[pool].least_s)
    first, end = _moments_before(turns, pool, begins_s), _moments_before(turns, pool, begins_s + held_s)
    return _Stay(pool, first, end - first, holder if holder < turns.first_fixed else -1)


@helper
def _limit_count(turns: Turns, stay: _Stay) -> int:
    return turns.pool_starts[stay.pool + 1] - turns.pool_starts[stay.pool] if stay.covered else 0


@subroutine
def _count_turn(turns: Turns, state: Rotations, turn: int, sign: int) -> None:
    if turn < 0:
        return
    if turns.table[turn].second >= turns.first_fixed and state.placed[turns.table[turn].first] < 0:
        state.counts.missing += sign
    stay = _stay(turns, state, turn)
    count = _limit_count(turns, stay)
    for step in range(min(stay.covered, count)):
        standing = state.standing[turns.pool_starts[stay.pool] + (stay.first + step) % count]
        copies = (stay.covered - step - 1) // count + 1
        if stay.holder >= 0:
            standing.planned += sign * copies
        else:
            standing.fixed += sign * copies


@subroutine
def note(turns: Turns, state: Rotations, variable: int) -> None:
    """Follow a flip that the choice has made."""
    line = turns.owners[variable]
    for sign in (-1, 1):
        _count_turn(turns, state, turns.lines[line].turn_before, sign)
        _count_turn(turns, state, turns.lines[line].turn_after, sign)
        if sign < 0:
            state.placed[line] = -1 if state.placed[line] == variable else variable
    state.journal[state.counts.changes] = variable
    state.counts.changes += 1


@subroutine
def switch(packing: Packing, choice: Choice, turns: Turns, state: Rotations, variable: int) -> None:
    flip(packing, choice, variable, -1 if has(choice.chosen, variable) else 1)
    note(turns, state, variable)


@subroutine
def undo(packing: Packing, choice: Choice, turns: Turns, state: Rotations) -> None:
    for change in range(state.counts.changes - 1, -1, -1):
        state.counts.changes = change
        switch(packing, choice, turns, state, state.journal[change])
    state.counts.changes = 0


@helper
def _is_overfull(packing: Packing, choice: Choice, state: Rotations, limit: int) -> bool:
    """Fixed trains may overfill a pool, so long as no other train is there."""
    planned = choice.used[limit] + state.standing[limit].planned
    return planned > 0 and planned + state.standing[limit].fixed > packing.capacities[limit]


@helper
def touch(state: Rotations, line: int) -> None:
    state.touched_in[line] = state.counts.move_began + state.counts.changes


@helper
def is_touched(state: Rotations, line: int) -> bool:
    return state.touched_in[line] >= state.counts.move_began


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
    found, pool = -1, turns.limits[limit].pool
    for variable in packing.members.items[packing.members.starts[limit] : packing.members.starts[limit + 1]]:
        if has(choice.chosen, variable) and _yields_sooner(packing, state, turns.owners[variable], found):
            found = turns.owners[variable]
    for turn in turns.turns_at.items[turns.turns_at.starts[pool] : turns.turns_at.starts[pool + 1]]:
        stay = _stay(turns, state, turn)
        if stay.pool == pool and stay.covered and stay.holder >= 0:
            step = (limit - turns.pool_starts[pool] - stay.first) % _limit_count(turns, stay)
            if step < stay.covered and _yields_sooner(packing, state, stay.holder, found):
                found = stay.holder
    return found


@subroutine
def culprit(packing: Packing, choice: Choice, turns: Turns, state: Rotations, line: int) -> int:
    """A line that has to go now that this one has changed, or -1."""
    variable, before, after = state.placed[line], line_before(turns, line), line_after(turns, line)
    if variable < 0 and 0 <= after < turns.first_fixed and state.placed[after] >= 0:
        return after
    if variable >= 0:
        if before >= 0 and state.placed[before] < 0:
            return line
        for slot in range(packing.limits_of.starts[variable], packing.limits_of.starts[variable + 1]):
            if _is_overfull(packing, choice, state, packing.limits_of.items[slot]):
                return _first_to_yield(packing, choice, turns, state, packing.limits_of.items[slot])
    for turn in (turns.lines[line].turn_before, turns.lines[line].turn_after):
        if turn < 0:
            continue
        stay = _stay(turns, state, turn)
        count = _limit_count(turns, stay)
        for step in range(min(stay.covered, count)):
            limit = turns.pool_starts[stay.pool] + (stay.first + step) % count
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
    turns, state = viewed(turns), viewed(state)
    for turn in range(len(turns.table)):
        _count_turn(turns, state, turn, 1)
    for variable in variables:
        is_free = choice.gains[variable] == choice.prices[variable]
        if is_free and count_in_the_way(packing, choice, variable, 0.0) == 0:
            switch(packing, choice, turns, state, variable)
    change = 0
    while change < state.counts.changes:
        drop_culprits(packing, choice, turns, state, turns.owners[state.journal[change]])
        change += 1


@lean_kernel
def settle(packing: Packing, choice: Choice, turns: Turns, state: Rotations, by_preference: Ints) -> bool:
    """Give each line its least shifted variable that is free. Returns whether anything changed."""
    turns, state = viewed(turns), viewed(state)
    changed = False
    for variable in by_preference:
        line = turns.owners[variable]
        current = state.placed[line]
        if current >= 0 and abs(turns.shifts_s[current]) <= abs(turns.shifts_s[variable]):
            continue
        # Its line's other variable has the same price, so a gain of zero means that nothing else is in the
        # way.
        if choice.gains[variable] != (0 if current >= 0 else choice.prices[variable]):
            continue
        if count_in_the_way(packing, choice, variable, 0.0) != int(current >= 0):
            continue
        state.counts.changes = 0
        if current >= 0:
            switch(packing, choice, turns, state, current)
        switch(packing, choice, turns, state, variable)
        if culprit(packing, choice, turns, state, line) >= 0:
            undo(packing, choice, turns, state)
        else:
            changed = True
    return changed
