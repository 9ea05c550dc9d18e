"""The tables of the time grid.

What is taken when is kept in one flat array of cells, cut into rows by time. A row is known by its `zero`:
its cell for time t is `zero + t`, and with a period `zero + t % period`. It holds the times from `low` up to
`high`.
"""

from collections import namedtuple
from typing import TYPE_CHECKING, Any, Self

from railqubo.jit.arrays import Indices
from railqubo.jit.records import Seconds, Table, record
from railqubo.railway.rules import Pair
from railqubo.st.traffic import Traffic

# What a fixed train or a closure adds to a cell. float32 still counts planned trains on top.
CLOSED = 2.0**20
# A row with a period repeats its first cells at its end, so that a vector can be read from any time.
WRAP = 16


@record
class WayRow:
    """Its cells name the call that leaves on the way at each time."""

    zero: int
    low: int
    high: int
    first_class: int
    end_class: int


@record
class RunClass:
    """Running times of one way that lie so close together that a run conflicts exactly if the cell of its
    departure or the cell of its arrival is taken. So any running times and slack need only a few rows.
    """

    shortest: int
    longest: int
    leaving: Pair
    """The zeros of the rows for passing and for stopping there. They are the same if that changes nothing."""
    reaching: Pair


@record
class PoolRows:
    first_row: int
    end_row: int
    first_member: int
    end_member: int
    capacity: int
    tail_s: Seconds
    least_s: Seconds


@record
class TrackRow:
    """A cell holds by how many trains one more would overfill the pool, at `offset_s` into the step.

    A pool needs more than one row only where fixed trains come and go between the steps.
    """

    zero: int
    low: int
    high: int
    offset_s: Seconds
    tail: int
    """A stay holds the row until this long after its departure, and for at least `least_held`."""
    least_held: int


@record
class Member:
    """Who may hold a place in a pool: a call, or else a turn."""

    earliest: int
    call: int
    turn: int


class _Rows:
    way_rows: Table[WayRow]
    run_classes: Table[RunClass]
    first_classes: Indices
    """For each road, the class of its shortest run."""
    pools: Table[PoolRows]
    track_rows: Table[TrackRow]
    members: Table[Member]
    """Pool by pool, in order of time."""


if TYPE_CHECKING:

    class SpaceTime(Traffic, _Rows):
        def __new__(cls, *tables: Any) -> Self: ...

else:
    SpaceTime = namedtuple("SpaceTime", [*Traffic._fields, *_Rows.__annotations__])
