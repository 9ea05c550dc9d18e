"""When a run conflicts with another, or with a maintenance window."""

from railqubo.jit.arrays import Ints
from railqubo.jit.compiler import helper

DAY_S = 86_400
# Columns of a table of runs. A run is one line on one section.
LINE, SECTION, DEPARTURE, ARRIVAL, STARTS, STOPS = range(6)


@helper
def forbidden_gap(headways: Ints, run: Ints, other: Ints) -> tuple[int, int]:
    """`other` conflicts with `run` if it is moved, relative to it, by strictly more than low and less than
    high.

    To follow, it must keep the headway at both ends of the section, and so cannot overtake. Likewise to lead.
    """
    section = run[SECTION]
    leaves, reaches = run[DEPARTURE] - other[DEPARTURE], run[ARRIVAL] - other[ARRIVAL]
    low = min(
        leaves - headways[section, 0, other[STARTS], run[STARTS]],
        reaches - headways[section, 1, other[STOPS], run[STOPS]],
    )
    high = max(
        leaves + headways[section, 0, run[STARTS], other[STARTS]],
        reaches + headways[section, 1, run[STOPS], other[STOPS]],
    )
    return low, high


@helper
def meets_window(departure: int, arrival: int, start: int, length: int) -> bool:
    """Whether a run overlaps a window that repeats daily."""
    day = (departure - start - length) // DAY_S + 1
    return arrival > start + day * DAY_S
