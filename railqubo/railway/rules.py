"""The compiled form. Every rule of the line is one of four things, and no method knows it by another name.

- A least gap between two events: an entry in a `Separation`.
- First in, first out: the gaps of one separation bind together, so the run that leads at one end of a track
  leads at the other.
- A counted resource: a `Pool`. A `Closure` is one with no room at all.
- A time lag between two named events: a `Lag`.

Rules hold for ways, and a way is one track in one direction. A further track is therefore a further row, and
a train's choice of track is the choice of its call's `way`. All times are in seconds.
"""

from typing import Annotated, NamedTuple

import numpy as np

from railqubo.jit.arrays import Ints
from railqubo.jit.records import ENDLESS, Seconds, Table, record

# The two ends of a run, and the two events of a call.
ENTRY, EXIT = 0, 1
ARRIVAL, DEPARTURE = 0, 1
NO_GAP, NO_POOL, NO_WAY, ALONE = -ENDLESS, -1, -1, -1
HARD = -1.0

Pair = Annotated[Ints, (2,)]


@record
class WayRules:
    track: int
    first_separation: int
    """The way's separation from itself. Those from other ways follow, up to `end_separation`."""
    end_separation: int
    extra_s: Seconds
    """What it adds to a running time."""
    halt_pools: Pair
    """At each end, the pool of a train that comes or goes on it, if that depends on the way. Else NO_POOL."""


@record
class Separation:
    """Of two runs on these two ways, one leads. Either all these gaps hold, or all those of the `mirror`."""

    way: int
    """Of the run that leads."""
    other: int
    mirror: int
    """The row in which the other leads."""
    gaps_s: Annotated[Ints, "seconds", (2, 2, 2, 2)]
    """The least time from an end of the leader's run to an end of the follower's, or NO_GAP.

    It is indexed by the leader's end, the follower's end, and then by whether each of them stops at that end.
    """


@record
class Closure:
    """No run is on the way during this time of any day."""

    way: int
    start_s: Seconds
    length_s: Seconds


@record
class Pool:
    """Places that are alike. A stay holds one from its arrival until `tail_s` after its departure."""

    station: int
    capacity: int
    tail_s: Seconds
    least_s: Seconds
    """No stay holds its place for less."""


@record
class Lag:
    """Bounds the time from a first event to a second, if both trains run. Each pair is for these two.

    With a period, the second event is the first copy that is at least `least_s` later.
    """

    trains: Pair
    calls: Pair
    events: Pair
    least_s: Seconds
    most_s: Seconds
    is_turn: bool
    """Whether the second train runs only if the first does."""
    pool: int
    """In which a place is held from the first event to the second, or NO_POOL."""
    lone_pools: Pair
    """In which each event holds a place if its train runs without the other."""
    is_coupling: bool = False
    """Whether it is one of those that give coupled trains the same times. It then means no other copy."""
    miss_cost: float = HARD
    """What breaking it costs, unless it is HARD and must hold."""
    fixed_s: Seconds = -1
    """Model ST gives a fixed train and its call the number -1, and notes the time of its event here."""


@record
class RouteCall:
    train: int
    station: int
    way: int
    """To the next call, or NO_WAY. For a train without a line, the first of those that it might take."""
    pool: int
    """In which a stop holds a place, or NO_POOL. The stays of turns are those of their lags."""
    holds_passing: bool
    """Whether a pass holds one too."""
    coupling: int
    """The runs that have the same number here count as one. It is the first of their calls, or ALONE."""
    joint_stay: int
    """The same for stays."""


class Rules(NamedTuple):
    period_s: int
    """0 if the timetable does not repeat."""
    ways: Table[WayRules]
    separations: Table[Separation]
    """In order of `way`."""
    closures: Table[Closure]
    """In order of `way`."""
    pools: Table[Pool]
    lags: Table[Lag]
    """One for each link, and then the further ones of couplings."""
    calls: Table[RouteCall]
    """Train by train, each with every station of its route."""
    first_calls: Ints
    """Where each train's calls begin, and then where the last one's end."""

    def headways_s(self) -> Ints:
        """Between two runs on one way: by way, end, whether the leader stops and whether the other does."""
        return self.separations.gaps_s[self.ways.first_separation][:, [ENTRY, EXIT], [ENTRY, EXIT]]

    def clearances_s(self) -> Ints:
        """For each way whose track holds one run at a time, the least gap between any two. Else NO_GAP."""
        tracks, others = self.ways.track[self.separations.way], self.ways.track[self.separations.other]
        gaps_s = self.separations.gaps_s[:, EXIT, ENTRY].min(axis=(1, 2))
        least_s = np.full(len(self.ways), ENDLESS)
        np.minimum.at(least_s, tracks[tracks == others], gaps_s[tracks == others])
        return least_s[self.ways.track]
