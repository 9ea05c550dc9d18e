"""Model ST as every method sees it: the trains, and the compiled rules rounded to the time step.

Times are in steps, unless their names end in `_s`. These tables grow with the trains, and not with a finer
step.
"""

from typing import Annotated, NamedTuple

from railqubo.jit.arrays import Flags, Ints
from railqubo.jit.records import Seconds, Table, compact_record, record
from railqubo.railway.rules import Lag, Pair

# Values of `Call.stopping`.
NEVER, MAY, MUST = range(3)
# Indices of `Train.turns`: the train's side in that turn.
TURN_OUT, TURN_IN = 0, 1
# In place of a train: a fixed one, or none.
NOBODY = -1
# In place of `Call.partner`.
FIXED_PARTNER = -2


@record
class Train:
    first_call: int
    end_call: int
    fewest_stops: int
    """Of those that the train is free to choose. Above `most_stops` if it has no path at all."""
    most_stops: int
    start_extra: int
    stop_extra: int
    first_link: int
    """In `Traffic.train_links`."""
    end_link: int
    end_soft_link: int
    """The links that may be missed come after those that must hold."""
    turns: Pair
    """The links that are its turns, or -1."""
    service: int
    """Or -1."""
    desired_s: Seconds
    is_required: bool
    dropping: float
    """What leaving it out costs, above its base cost."""


@record
class Service:
    """Two or more trains that keep one pattern."""

    first_train: int
    end_train: int
    tolerance_s: Seconds
    is_rigid: bool = False
    """Whether each has the first one's very path: there is no tolerance, and no choice of tracks."""


@record
class Rates:
    """What a step of travel, a step of delay and a stop cost."""

    travel: float
    delay: float
    stop: float
    patience: float
    """How much less a step of waiting costs at the route's end than at its start. Only polish has any."""
    weaving: float
    """What a change of tracks costs. Only polish has any."""


@compact_record
class Call:
    """The windows hold every time that the train could have. `way` and the runs lead to the next call.

    Where it has several roads, `way` is that of the first, `run` that of the quickest, and `pool` is NO_POOL
    unless all have the same.
    """

    train: int
    station: int
    stopping: int
    min_dwell: int
    max_dwell: int
    way: int
    run: int
    slack: int
    longest_run: int
    pool: int
    holds_passing: bool
    is_linked: bool
    """Whether its times are tied to those of other trains: by a link, a pattern or a fleet."""
    earliest_arrival: int
    earliest_departure: int
    latest_arrival: int
    latest_departure: int
    first_road: int
    end_road: int
    coupling: int
    """As in the rules."""
    partner: int
    """The next call in the ring of those with its `coupling`, or FIXED_PARTNER, or NOBODY."""


@compact_record
class Road:
    """One of the tracks that a train can have at a call and on to the next.

    A wrong way has a road for each closure that could permit it, with the times that this asks for.
    """

    call: int
    way: int
    pool: int
    extra: int
    """Added to the call's `run`."""
    after_pass: int
    """A bit for each road of the call before from which the train can pass into this one."""
    after_stop: int
    """The same if it stops here."""
    straight_on: int
    """And for those from which it comes without a change of tracks."""
    leave_by: int
    arrive_from: int
    """At the next call."""
    detour: float
    """How unwelcome it is among roads of equal cost, counted in changes of track."""


@record
class Dues:
    """A call's due times. None is before the earliest: unavoidable lateness is in the base cost."""

    arrival: float
    departure: float
    late_rate: float
    next_due: float
    """To leave after this is to be late further on, at `next_rate` or more for each step."""
    next_rate: float


@record
class Way:
    track: int
    first_separation: int
    end_separation: int
    reach: int
    """No run on it conflicts with one that leaves more than this much sooner or later."""
    minds_stops: Pair
    """Whether any gap depends on a stop at its entry, and at its exit."""


@record
class Gaps:
    """A `Separation` from the side of a run on `way`.

    Both arrays are indexed by this run's end, the other's end, and whether each of them stops there.
    """

    way: int
    other: int
    mirror: int
    behind: Annotated[Ints, (2, 2, 2, 2)]
    """The least gaps if the other run follows."""
    ahead: Annotated[Ints, (2, 2, 2, 2)]
    """And if it leads."""


@record
class TrainLink:
    link: int
    side: int
    """0 if the train has its first event, and 1 if its second."""


@compact_record
class Timing:
    """What a train does at one call. Its path is a row of these for each of its calls."""

    arrives: int
    leaves: int
    stands: int
    road: int
    """Counted from the call's first."""


@record
class Obstacle:
    """Each pair is for a run that passes, and for one that stops, at that end.

    The run leads if it leaves by `leave_by` and arrives by `arrive_by`. It follows if it leaves from
    `leave_from` on and arrives from `arrive_from` on. Anything else is a conflict.
    """

    way: int
    leave_by: Pair
    leave_from: Pair
    arrive_by: Pair
    arrive_from: Pair


@record
class Hold:
    """It lasts from one event until `tail_s` after another, and at least `least_s`."""

    pool: int
    begins: int
    begins_s: Seconds
    """Added to the time of the event, as `ends_s` is."""
    ends: int
    ends_s: Seconds
    tail_s: Seconds
    least_s: Seconds
    trains: Pair
    """It is held only if these run."""
    without: int = NOBODY
    """And only if this train does not."""
    stop: int = -1
    """And only if this call stops."""
    turn: int = -1
    """With a period, this link says which copy of the second event ends it."""
    road: int = -1
    """It is held only if the train takes this road."""


class Traffic(NamedTuple):
    step_s: int
    period: int
    """0 if the timetable does not repeat."""
    is_plain: bool
    """Each call has one road and no partner. Kernels then read neither, which saves them a quarter."""
    trains: Table[Train]
    rates: Table[Rates]
    calls: Table[Call]
    roads: Table[Road]
    dues: Table[Dues]
    ways: Table[Way]
    separations: Table[Gaps]
    links: Table[Lag]
    train_links: Table[TrainLink]
    needed: Ints
    """Stops that each station needs from the planned trains."""
    services: Table[Service]


class Timetable(NamedTuple):
    paths: Table[Timing]
    """A row for each call of each train."""
    placed: Flags
