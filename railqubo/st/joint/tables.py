"""The ledger: what the train sets and the missed links of one timetable cost.

A depot is one fleet at one station, and a yard is all depots of a station. A depot's level at some time is
the number of sets that have left it, less those that have come and are ready. It needs as many sets as its
highest level.
"""

from typing import NamedTuple

from railqubo.jit.arrays import Floats, Ints
from railqubo.jit.records import Table, record

# The two ends of a train.
ORIGIN, DESTINATION = 0, 1


@record
class FleetCount:
    cost: float
    most_sets: int
    is_balanced: bool
    sets: int = 0
    relief: float = 0


@record
class Depot:
    fleet: int
    yard: int
    turn: int
    start: int
    """The most sets that it can send out before any has come."""
    first_end: int
    end_end: int
    due_surplus: int
    """The `surplus` that a balanced fleet must have here."""
    least_need: int = 0
    """No timetable needs fewer sets here, so there is no relief from the levels up to this."""
    need: int = 0
    """Its highest level."""
    sets: int = 0
    """With a period, also those that are on their way here when it begins."""
    turning: int = 0
    """With a period, those that have arrived and are not ready when it begins."""
    surplus: int = 0
    """Departures less arrivals."""
    short: int = 0
    """The levels above `start`, summed over time."""
    relief: float = 0
    """How near it is to needing fewer sets: a level that it reaches only briefly counts nearly 1."""


@record
class Yard:
    first_depot: int
    end_depot: int
    stabling: int
    crowd: int = 0
    """The most sets beyond `stabling` that stand there."""
    crowded: int = 0
    """The same, summed over time."""
    is_stale: bool = False


@record
class TrainEnd:
    train: int
    end: int
    time: int = 0
    change: int = 0
    """Of the level. 0 if the train does not run."""


@record
class LedgerTally:
    horizon: int
    """After the last time there can be."""
    span: int
    """The longest that a level can last."""
    brief: float
    """The steps for which a level may last and still count as brief."""
    missed_cost: float
    worst_depot: int
    """The one that has lost the most by the last recount, or -1."""
    share: float
    """Of a set's cost, the part that a search takes off for each unit of relief."""
    price: float
    """What a search pays for each fault."""


class Ledger(NamedTuple):
    fleets: Table[FleetCount]
    depots: Table[Depot]
    """Yard by yard."""
    yards: Table[Yard]
    turns: Table[TrainEnd]
    """Depot by depot, in order of time. An arrival counts when its set is ready."""
    moves: Table[TrainEnd]
    """Yard by yard, in order of time. An arrival counts at once."""
    widths: Ints
    """At a depot's rows of `turns`: how long it is at its highest level, at the next or above, and so on."""
    depot_of: Ints
    """By train and end, or -1."""
    counted_at: Ints
    """By train and end: the time of its row in `turns`, or ENDLESS if it does not run."""
    missed: Floats
    """What each link costs. Empty if all must hold."""
    tally: LedgerTally
