"""A timetable as events and the least gaps between them: the alternative graph of train dispatching.

Call c has the events 2c, its arrival, and 2c + 1, its departure. Where no cost falls as an event gets later,
the best times for a given order of trains are the earliest.
"""

from typing import NamedTuple

from railqubo.jit.arrays import Floats, Ints
from railqubo.jit.lists import Lists

# A call's stop flag before the search has chosen. Until then it may wait, and pays for no stop.
UNDECIDED = -1
# Columns of `EventGraph.costs`.
PER_STEP, DUE, PER_LATE_STEP = range(3)
# Columns of `EventGraph.stays`. It is held only if the call DECIDED_BY stops, unless that is -1.
BEGINS, ENDS, DECIDED_BY, POOL = range(4)
# Columns of `EventGraph.pools`.
FIRST_STAY, END_STAY, TRACKS, STAY_TAIL, STAY_LEAST = range(5)
# Columns of an edge. The edges from one event form a list, from the newest.
SOURCE, TARGET, GAP, NEXT_EDGE = range(4)


class EventGraph(NamedTuple):
    """What the search never changes. The events of fixed stays follow those of the calls."""

    earliest: Ints
    latest: Ints
    costs: Floats
    flags: Ints
    """For each call: 1 stops, 0 passes, or UNDECIDED. A stop that changes nothing counts as made."""
    stop_costs: Floats
    link_edges: Ints
    """Rows of (source, target, gap)."""
    tracks: Lists
    """The runs on each track, by the call that they leave. Single track is under its odd direction."""
    obstacles: Ints
    """The shadows of fixed runs and closures, by directed section."""
    obstacle_starts: Ints
    stays: Ints
    pools: Ints
    """The groups of a station's tracks."""
    stay_of_call: Ints
