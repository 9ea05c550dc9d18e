"""Pushes trains together, as UIC leaflet 406 does, to see how much of a time window they need."""

from typing import NamedTuple

import numpy as np

from railqubo.jit.arrays import Floats, Ints
from railqubo.jit.lists import ranges, starts_of
from railqubo.jit.records import ENDLESS, Seconds, Table, new_table, record, stacked, steps_up
from railqubo.limits import Limits
from railqubo.railway.plan_events import PlanEvents
from railqubo.railway.precedences import (
    Precedence,
    gaps_s,
    on_named_tracks,
    section_precedences,
    track_precedences,
    track_uses,
)
from railqubo.railway.repeats import Gap, shortest_repeats
from railqubo.railway.rules import DEPARTURE
from railqubo.railway.timed_lines import Run


@record
class Passage:
    """A train's way through a stretch, which is moved as a whole."""

    first_call: int
    calls: int
    enters_s: Seconds
    """With a period, this says which repeat of the train it is."""
    group: int
    """Each group is compressed by itself."""


class Compressed(NamedTuple):
    """For each group."""

    trains: Ints
    occupancy: Floats
    is_clamped: bool
    """Whether some trains could not keep the rules at any distance, and kept their planned gaps."""


def passages(events: PlanEvents, sections: Ints | None = None) -> Table[Passage]:
    """Over the stretch of these sections, or else over each section, which is then the group."""
    runs = events.lines.runs
    own = np.array([way.section for way in events.plan.railway.ways])[runs.way]
    if sections is None:
        return new_table(
            Passage, len(runs), first_call=runs.call, calls=2, enters_s=runs.times_s[:, 0], group=own
        )
    runs = runs[np.isin(own, sections)]
    firsts = np.flatnonzero(np.diff(runs.call, prepend=-2) > 1)
    calls = np.diff(firsts, append=len(runs)) + 1
    return new_table(
        Passage, len(firsts), first_call=runs.call[firsts], calls=calls, enters_s=runs.times_s[firsts, 0]
    )


def within(found: Table[Passage], start_s: int, end_s: int, period_s: int, limits: Limits) -> Table[Passage]:
    """Those that enter in the window. With a period, each repeat that does."""
    if not period_s:
        return found[(start_s <= found.enters_s) & (found.enters_s < end_s)]
    first, end = (steps_up(time_s - found.enters_s, period_s) for time_s in (start_s, end_s))
    limits.refuse_above(
        "calls", (end - first) @ found.calls, "calls in the window", "Choose a shorter window."
    )
    repeats = found[np.repeat(np.arange(len(found)), end - first)]
    repeats.enters_s[:] += period_s * ranges(first, end - first)
    return repeats


def compress(events: PlanEvents, found: Table[Passage], groups: int, window_s: int) -> Compressed:
    found = found[np.lexsort((found.enters_s, found.group))]
    trains, period_s = np.bincount(found.group, minlength=groups), events.rules.period_s
    # In a window of whole periods the timetable itself says how one set of trains meets the next.
    cycle_s = window_s if period_s and not window_s % period_s else ENDLESS
    edges, times_s, owners = _precedences(events, found, cycle_s)
    edges = edges[np.lexsort((times_s[edges.target], found.group[owners[edges.target]]))]
    leaders, followers = owners[edges.source], owners[edges.target]
    least_s = edges.least_s - times_s[edges.target] + times_s[edges.source]
    gaps = new_table(Gap, len(edges), leader=leaders, follower=followers, laps=edges.laps, least_s=least_s)
    firsts = starts_of(np.bincount(found.group[followers], minlength=groups)), starts_of(trains)
    repeats_s = shortest_repeats(gaps, *firsts)
    if (is_broken := np.isinf(repeats_s)).any():
        gaps.least_s[:] -= np.maximum(edges.least_s - gaps_s(edges, times_s, cycle_s), 0)
        repeats_s[is_broken] = shortest_repeats(gaps, *firsts)[is_broken]
    return Compressed(trains, repeats_s / window_s, bool(is_broken.any()))


def _precedences(
    events: PlanEvents, found: Table[Passage], cycle_s: int
) -> tuple[Table[Precedence], Ints, Ints]:
    """Between the events of the passages, which are numbered anew. Also each event's time and passage."""
    calls, owners = ranges(found.first_call, found.calls), np.repeat(np.arange(len(found)), found.calls)
    planned_s = events.lines.events_s
    times_s = planned_s[calls] + (found.enters_s - planned_s[found.first_call, DEPARTURE])[owners, None]
    times_s -= times_s.min(initial=0)
    is_first, is_last = np.diff(owners, prepend=-1) > 0, np.diff(owners, append=len(found)) > 0
    here, groups = np.flatnonzero(~is_last), found.group[owners]
    runs = new_table(Run, len(here), call=here, way=events.calls.way[calls[here]])
    runs.times_s[:] = np.column_stack((times_s[here, 1], times_s[here + 1, 0]))
    runs.stops[:] = np.column_stack((events.stops[calls[here]], events.stops[calls[here + 1]]))
    uses = on_named_tracks(track_uses(events.rules, events.lines), events.tracks)
    use_of_call = np.full(len(events.calls), -1)
    use_of_call[uses.begins // 2] = np.arange(len(uses))
    inner = np.flatnonzero(~is_first & ~is_last & (use_of_call[calls] >= 0))
    uses = uses[use_of_call[calls[inner]]]
    uses.begins[:], uses.ends[:] = 2 * inner, 2 * inner + 1
    uses.pool[:] += groups[inner] * (uses.pool.max(initial=0) + 1)
    edges = stacked(
        section_precedences(events.rules._replace(period_s=cycle_s), runs, groups[here]),
        track_precedences(uses, times_s.ravel(), cycle_s),
    )
    return edges, times_s.ravel(), np.repeat(owners, 2)
