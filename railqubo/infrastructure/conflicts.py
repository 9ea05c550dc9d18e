"""When a run conflicts with another, or with a maintenance window."""

from railqubo.infrastructure.tables import CLEAR, ONE_AT_A_TIME
from railqubo.jit.arrays import Ints
from railqubo.jit.compiler import helper

DAY_S = 86_400
# Columns of a table of runs. A run is one line on one directed section.
LINE, SECTION, DEPARTURE, ARRIVAL, STARTS, STOPS = range(6)


@helper
def forbidden_gap(headways: Ints, sharing: Ints, run: Ints, other: Ints) -> tuple[int, int]:
    """Two runs on one track conflict if `other` is moved, relative to `run`, by strictly more than low and
    less than high.

    To follow, it must keep the headway at both ends of the section, and so cannot overtake. Where the two
    cannot share the section, it must wait until that is clear. Likewise to lead.
    """
    section = run[SECTION]
    clears_before = run[DEPARTURE] - sharing[section, CLEAR] - other[ARRIVAL]
    enters_after = run[ARRIVAL] + sharing[other[SECTION], CLEAR] - other[DEPARTURE]
    if other[SECTION] != section:
        return clears_before, enters_after
    leaves, reaches = run[DEPARTURE] - other[DEPARTURE], run[ARRIVAL] - other[ARRIVAL]
    low = min(
        leaves - headways[section, 0, other[STARTS], run[STARTS]],
        reaches - headways[section, 1, other[STOPS], run[STOPS]],
    )
    high = max(
        leaves + headways[section, 0, run[STARTS], other[STARTS]],
        reaches + headways[section, 1, run[STOPS], other[STOPS]],
    )
    if sharing[section, ONE_AT_A_TIME]:
        return min(low, clears_before), max(high, enters_after)
    return low, high


@helper
def meets_window(departure: int, arrival: int, start: int, length: int) -> bool:
    """Whether a run overlaps a window that repeats daily."""
    day = (departure - start - length) // DAY_S + 1
    return arrival > start + day * DAY_S
