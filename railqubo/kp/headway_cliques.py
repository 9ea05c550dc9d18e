"""Cliques that need no search: the lines that would hold one end of a section at one moment.

Each departure and arrival holds a span of time, chosen so that two spans overlap only if their trains break a
headway. On a section that takes one train at a time, the span is the whole run.
"""

import numpy as np

from railqubo.infrastructure.conflicts import ARRIVAL, DEPARTURE, LINE, SECTION, STARTS, STOPS
from railqubo.infrastructure.tables import (
    CLEAR,
    IS_SINGLE,
    ONE_AT_A_TIME,
    headway_table,
    run_table,
    sharing_table,
)
from railqubo.jit.arrays import Ints
from railqubo.jit.lists import Lists, selected, starts_of
from railqubo.kp.compiler import KpModel
from railqubo.kp.kernels.rotations import END, FIRST, NEVER
from railqubo.kp.kernels.span_cover import cover_moments

# Moments are spaced so that a usual span holds this many. More give a slightly lower bound, and later.
_MOMENTS_PER_SPAN = 4
_MOST_ENTRIES = 8_000_000


def headway_cliques(model: KpModel) -> Lists:
    gates, lines, begins, ends = _spans(model)
    firsts, stops = model.turns.lines[lines, FIRST], model.turns.lines[lines, END]
    keep = (stops > firsts) & (ends > begins)
    gates, firsts, stops, begins, ends = (column[keep] for column in (gates, firsts, stops, begins, ends))
    gates, period = np.unique(gates, return_inverse=True)[1], model.railway.period_s or NEVER
    density = min(_MOMENTS_PER_SPAN, _MOST_ENTRIES / max((stops - firsts).sum(), 1))
    steps = np.ceil(np.bincount(gates, ends - begins) / np.bincount(gates) / density).astype(np.int64)
    earliest, latest = np.full(len(steps), NEVER), np.full(len(steps), -NEVER)
    np.minimum.at(earliest, gates, begins + model.shifts[firsts])
    np.maximum.at(latest, gates, ends + model.shifts[stops - 1])
    counts = -(-np.minimum(latest - earliest, period) // steps)
    if not 0 < counts.sum() <= _MOST_ENTRIES:
        return Lists(np.zeros(1, np.int64), np.zeros(0, np.int32))
    origins = earliest[gates]
    spans = np.column_stack((gates, firsts, stops, begins - origins, ends - origins))
    cliques = Lists(*cover_moments(spans, model.shifts, steps, starts_of(counts), period))
    return selected(cliques, np.diff(cliques.starts) > 1)


def _spans(model: KpModel) -> Ints:
    """The gate, line, beginning and end of each span. A gate is an end of a directed section, or a track."""
    runs, headways = run_table(model.lines, model.railway), headway_table(model.railway)
    sharing, line, section = sharing_table(model.railway), runs[:, LINE], runs[:, SECTION]
    # By [section, end, stops]. A leader's `after` and a follower's `before` sum to their headway at most.
    plain = headways[..., 1, 1]
    before_pass = headways[..., 1, 0] - plain
    after_pass = np.minimum(headways[..., 0, 1], headways[..., 0, 0] - before_pass)
    before, after = np.stack((before_pass, 0 * plain), -1), np.stack((after_pass, plain), -1)
    leaving, reaching = (
        np.array(
            [2 * section + end, line, time - before[section, end, stops], time + after[section, end, stops]]
        )
        for end, (time, stops) in enumerate((runs[:, [DEPARTURE, STARTS]].T, runs[:, [ARRIVAL, STOPS]].T))
    )
    track = np.where(sharing[section, IS_SINGLE], section & ~1, section)
    whole = np.array([2 * track, line, runs[:, DEPARTURE] - sharing[section, CLEAR], runs[:, ARRIVAL]])
    is_whole = sharing[section, ONE_AT_A_TIME] > 0
    return np.concatenate((whole[:, is_whole], leaving[:, ~is_whole], reaching[:, ~is_whole]), axis=1)
