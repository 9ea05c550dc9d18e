"""Cliques that need no search: the lines that would hold one gate at one moment.

A gate is an end of a way. Each entry and exit holds it for a span of time, chosen so that two spans overlap
only if their trains break a headway. A track that takes one train at a time is one gate, for a whole run.
"""

import numpy as np

from railqubo.jit.arrays import Ints
from railqubo.jit.compiler import kernel
from railqubo.jit.lists import Lists, selected, starts_of
from railqubo.jit.records import ENDLESS, Seconds, Table, new_table, record, stacked
from railqubo.kp.kernels.conflict_sweep import Variables
from railqubo.railway.rules import ALONE, ENTRY, EXIT, NO_GAP, Rules
from railqubo.railway.timed_lines import Run

# Moments are spaced so that a usual span holds this many. More give a slightly lower bound, and later.
_MOMENTS_PER_SPAN = 4
_MOST_ENTRIES = 8_000_000


@record
class _Span:
    gate: int
    line: int
    begins_s: Seconds
    length_s: Seconds


def headway_cliques(rules: Rules, runs: Table[Run], variables: Variables) -> Lists:
    # Coupled trains hold a gate together.
    runs = runs[(runs.coupling == ALONE) | (runs.coupling == runs.call)]
    spans, period_s = _spans(rules, runs), rules.period_s or ENDLESS
    spans = spans[(variables.ends > variables.firsts)[spans.line] & (spans.length_s > 0)]
    spans.gate[:] = gates = np.unique(spans.gate, return_inverse=True)[1]
    firsts, ends = variables.firsts[spans.line], variables.ends[spans.line]
    density = min(_MOMENTS_PER_SPAN, _MOST_ENTRIES / max((ends - firsts).sum(), 1))
    steps_s = np.ceil(np.bincount(gates, spans.length_s) / np.bincount(gates) / density).astype(np.int64)
    earliest_s, latest_s = np.full(len(steps_s), ENDLESS), np.full(len(steps_s), -ENDLESS)
    np.minimum.at(earliest_s, gates, spans.begins_s + variables.shifts_s[firsts])
    np.maximum.at(latest_s, gates, spans.begins_s + spans.length_s + variables.shifts_s[ends - 1])
    counts = -(-np.minimum(latest_s - earliest_s, period_s) // steps_s)
    if not 0 < counts.sum() <= _MOST_ENTRIES:
        return Lists(np.zeros(1, np.int64), np.zeros(0, np.int32))
    spans.begins_s[:] -= earliest_s[gates]
    cliques = _cover_moments(spans, variables, steps_s, starts_of(counts), period_s)
    return selected(cliques, np.diff(cliques.starts) > 1)


def _spans(rules: Rules, runs: Table[Run]) -> Table[_Span]:
    # By [way, end, stops]. A leader's `after` and a follower's `before` sum to their headway at most.
    headways_s, clearances_s = rules.headways_s(), rules.clearances_s()
    plain_s = headways_s[..., 1, 1]
    before_pass_s = headways_s[..., 1, 0] - plain_s
    after_pass_s = np.minimum(headways_s[..., 0, 1], headways_s[..., 0, 0] - before_pass_s)
    before_s, after_s = np.stack((before_pass_s, 0 * plain_s), -1), np.stack((after_pass_s, plain_s), -1)
    is_alone = clearances_s[runs.way] != NO_GAP
    alone, sharing = runs[is_alone], runs[~is_alone]

    def at_end(end: int) -> Table[_Span]:
        event = sharing.way, end, sharing.stops[:, end]
        gates = np.ravel_multi_index((sharing.way, end), plain_s.shape)
        begins_s, length_s = sharing.times_s[:, end] - before_s[event], before_s[event] + after_s[event]
        return new_table(
            _Span, len(gates), gate=gates, line=sharing.train, begins_s=begins_s, length_s=length_s
        )

    gates = plain_s.size + rules.ways.track[alone.way]
    begins_s = alone.times_s[:, ENTRY] - clearances_s[alone.way]
    length_s = alone.times_s[:, EXIT] - begins_s
    whole = new_table(_Span, len(gates), gate=gates, line=alone.train, begins_s=begins_s, length_s=length_s)
    return stacked(whole, at_end(ENTRY), at_end(EXIT))


@kernel
def _cover_moments(
    spans: Table[_Span], variables: Variables, steps_s: Ints, gate_starts: Ints, period_s: int
) -> Lists:
    """The variables whose spans hold each moment. A gate's moments are 0, step, 2·step and so on.

    No span is longer than the period.
    """
    starts, items = np.zeros(gate_starts[-1] + 2, np.int64), np.empty(0, np.int32)
    for is_writing in (False, True):
        for span in spans:
            step_s, first = steps_s[span.gate], gate_starts[span.gate]
            count = gate_starts[span.gate + 1] - first
            for variable in range(variables.firsts[span.line], variables.ends[span.line]):
                begins_s = span.begins_s + variables.shifts_s[variable]
                begins_s = begins_s % period_s if begins_s >= period_s else begins_s
                moment, ends_s = (begins_s + step_s - 1) // step_s, begins_s + span.length_s
                while True:
                    if moment >= count:
                        moment, ends_s = 0, ends_s - period_s
                    if moment * step_s >= ends_s:
                        break
                    if is_writing:
                        items[starts[first + moment + 1]] = variable
                    starts[first + moment + 2 - is_writing] += 1
                    moment += 1
        if not is_writing:
            for moment in range(2, len(starts)):
                starts[moment] += starts[moment - 1]
            items = np.empty(starts[-1], np.int32)
    return Lists(starts[:-1], items)
