"""Simulated annealing among choices that honour turns. A move makes a change and mends what it breaks."""

import math

from railqubo.jit.compiler import helper, lean_kernel, subroutine
from railqubo.jit.rng import Rng, below, uniform
from railqubo.jit.views import viewed
from railqubo.kp.kernels.rotations import (
    Rotations,
    Turns,
    count_in_the_way,
    drop_culprits,
    idle_time,
    is_touched,
    line_after,
    line_before,
    note,
    switch,
    touch,
    undo,
)
from railqubo.packing.kernels.anneal import keep_as_best, work_per_flip
from railqubo.packing.kernels.ejection import Trail, draw_variable, eject
from railqubo.packing.kernels.graph import has
from railqubo.packing.kernels.independent_set import Choice, Packing

# A move may push this many lines in against others, at most, because a running train needs their train sets.
_MOST_PUSHES = 3
# A move begins with the most promising of up to this many variables, drawn at random.
_MOST_DRAWS = 8
# Ejection chains are blind to turns, so this share of the moves changes one line whatever it seems to gain.
_SINGLE_SHARE = 0.25


@helper
def _idle_beside(turns: Turns, state: Rotations, variable: int) -> int:
    line, idle = turns.owners[variable], 0
    before, after = line_before(turns, line), line_after(turns, line)
    if before >= 0 and state.placed[before] >= 0:
        idle += idle_time(turns, turns.lines[line].turn_before, state.placed[before], variable)
    if after >= 0 and state.placed[after] >= 0:
        idle += idle_time(turns, turns.lines[line].turn_after, variable, state.placed[after])
    return idle


@subroutine
def _push_in(packing: Packing, choice: Choice, turns: Turns, state: Rotations, variable: int) -> int:
    """Add the variable, and drop those in its way. Returns how many those were."""
    count = count_in_the_way(packing, choice, variable, math.inf)
    for place in range(count):
        switch(packing, choice, turns, state, choice.evicted[place])
    if count >= 0:
        switch(packing, choice, turns, state, variable)
    return count


@subroutine
def _place(
    packing: Packing, choice: Choice, turns: Turns, state: Rotations, rng: Rng, line: int, pushes: int
) -> int:
    """Run a line that does not, once in a move, where least is in its way. Returns the pushes used."""
    if line < 0 or state.placed[line] >= 0 or is_touched(state, line):
        return 0
    touch(state, line)
    best, best_gain, best_idle = -1, -math.inf, 0.0
    for variable in range(turns.lines[line].first_variable, turns.lines[line].end_variable):
        gain = choice.gains[variable]
        if gain < best_gain or (pushes <= 0 and gain < choice.prices[variable]):
            continue
        # Short turns leave tracks free, so they are likelier.
        idle = (1 + _idle_beside(turns, state, variable)) * uniform(rng) ** 4
        if gain == best_gain and idle >= best_idle:
            continue
        count = count_in_the_way(packing, choice, variable, math.inf if pushes > 0 else 0.0)
        is_allowed = count >= 0
        for place in range(count):
            is_allowed &= not is_touched(state, turns.owners[choice.evicted[place]])
        if is_allowed:
            best, best_gain, best_idle = variable, gain, idle
    return int(best >= 0 and _push_in(packing, choice, turns, state, best) > 0)


@subroutine
def _mend(packing: Packing, choice: Choice, turns: Turns, state: Rotations, rng: Rng) -> None:
    """Follow up each change: place lines that were dropped or have become possible, and drop what must go."""
    change, pushes = 0, below(rng, _MOST_PUSHES + 1)
    while change < state.counts.changes:
        line = turns.owners[state.journal[change]]
        after = line_after(turns, line)
        if state.placed[line] < 0:
            is_needed = after >= 0 and state.placed[after] >= 0
            pushes -= _place(packing, choice, turns, state, rng, line, pushes if is_needed else 0)
        else:
            pushes -= _place(packing, choice, turns, state, rng, line_before(turns, line), pushes)
            _place(packing, choice, turns, state, rng, after, 0)
        drop_culprits(packing, choice, turns, state, line)
        change += 1


@helper
def _change_one_line(packing: Packing, choice: Choice, turns: Turns, state: Rotations, rng: Rng) -> None:
    variable = below(rng, len(packing.weights))
    for _ in range(below(rng, _MOST_DRAWS)):
        other = below(rng, len(packing.weights))
        variable = other if choice.gains[other] > choice.gains[variable] else variable
    touch(state, turns.owners[variable])
    if has(choice.chosen, variable):
        switch(packing, choice, turns, state, variable)
    else:
        _push_in(packing, choice, turns, state, variable)


@lean_kernel
def anneal_rotations(
    packing: Packing,
    choice: Choice,
    turns: Turns,
    state: Rotations,
    trail: Trail,
    rng: Rng,
    unit: float,
    scale: float,
    temperature: float,
    moves: int,
    work: int,
) -> int:
    """Try moves until their count or the work runs out, and return how many were tried.

    A train set for a fixed train counts for more than any weight.
    """
    turns, state = viewed(turns), viewed(state)
    counts, change_work = state.counts, 2 * work_per_flip(packing)
    for move in range(moves):
        counts.move_began += len(state.journal) + 1
        counts.changes = 0
        missing, weight, threshold = counts.missing, choice.weight.now, temperature * math.log(uniform(rng))
        if uniform(rng) < _SINGLE_SHARE:
            _change_one_line(packing, choice, turns, state, rng)
        else:
            first = draw_variable(choice, trail, rng, below(rng, len(choice.chosen)), unit)
            for flipped in trail.flipped[
                : eject(packing, choice, trail, rng, first, unit, scale * threshold)
            ]:
                note(turns, state, flipped)
        _mend(packing, choice, turns, state, rng)
        work -= 40 + change_work * counts.changes
        if (counts.missing, -choice.weight.now) > (missing, -weight - threshold):
            undo(packing, choice, turns, state)
            choice.weight.now = weight
        elif (counts.missing, -choice.weight.now) < (counts.best_missing, -choice.weight.best):
            counts.best_missing = counts.missing
            keep_as_best(choice)
        if work <= 0:
            return move + 1
    return moves
