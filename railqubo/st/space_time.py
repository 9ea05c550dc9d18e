"""Model ST as the kernels see it: tables of trains, calls, sections, tracks and links. Times are in steps.

A train sees no topology, only its own list of calls. What is taken when is kept in one flat array of cells,
cut into rows by time: a row's cell for time t is `base + t`, and with a period `base + t % period`.
"""

from typing import NamedTuple

from railqubo.jit.arrays import Floats, Indices, Ints

# What a fixed train or a maintenance window adds to a cell. float32 still counts planned trains on top.
CLOSED = 2.0**20
# A row with a period repeats its first cells at its end, so that a vector can be read from any time.
WRAP = 16
ENDLESS = 1 << 40

# Columns of a path, which has a row for each call.
ARRIVES, LEAVES, STANDS = range(3)
# Values of the column STOPPING.
NEVER, MAY, MUST = range(3)

# Columns of `trains`. The limits on stops count only those that the train is free to choose.
FIRST_CALL, END_CALL, FEWEST_STOPS, MOST_STOPS, START_EXTRA, STOP_EXTRA, SLACK = range(7)
FIRST_LINK, END_LINK, TURN_IN, TURN_OUT = range(7, 11)
# Columns of `rates`: the cost of a step of travel, of a step of delay, and of a stop.
TRAVEL, DELAY, STOP = range(3)

# Columns of `calls`. SECTION, RUN, LONGEST_RUN and RUN_CLASS are of the way to the next call.
TRAIN, STATION, STOPPING, MIN_DWELL, MAX_DWELL, SECTION, RUN, LONGEST_RUN, RUN_CLASS = range(9)
GROUP, HOLDS_PASSING, IS_LINKED = range(9, 12)
EARLIEST_ARRIVAL, EARLIEST_DEPARTURE, LATEST_ARRIVAL, LATEST_DEPARTURE = range(12, 16)
# Columns of `dues`. To leave after NEXT_DUE is to be late further on, at NEXT_RATE or more for each step.
DUE_ARRIVAL, DUE_DEPARTURE, LATE_RATE, NEXT_DUE, NEXT_RATE = range(5)

# The first columns of `sections` and of `track_rows`: a row of cells, which holds the times from LOW to HIGH.
BASE, LOW, HIGH = range(3)
# Columns of `sections`. The row names the call that leaves at each time. No two runs conflict if their
# departures are more than REACH apart. Eight headways follow: [leaving or reaching, leader, follower stops].
FIRST_CLASS, END_CLASS, IS_SINGLE, ONE_AT_A_TIME, CLEAR, REACH, HEADWAYS = range(3, 10)
# Columns of `run_classes`. LEAVING and REACHING each have two bases, for passing and for stopping there.
SHORTEST, LONGEST, LEAVING, REACHING = 0, 1, 2, 4

# Columns of `groups`, the last two in seconds.
FIRST_ROW, END_ROW, FIRST_MEMBER, END_MEMBER, CAPACITY, REOCCUPY_S, SHORTEST_STAY_S = range(7)
# Columns of `track_rows`. A row counts the stays at OFFSET_S into each step. A stay holds it until TAIL steps
# after the departure, and for at least LEAST_HELD.
OFFSET_S, TAIL, LEAST_HELD = range(3, 6)

# Columns of `links`. Each pair is for `from` and `to`. A fixed train is -1, and its event is at FIXED_S.
LINK_TRAIN, LINK_CALL, LINK_EVENT, LONE_GROUP = 0, 2, 4, 6
FIXED_S, LEAST_S, MOST_S, IS_TURN, TURN_GROUP = range(8, 13)


class SpaceTime(NamedTuple):
    step_s: int
    period: int
    """0 if the timetable does not repeat."""
    trains: Ints
    rates: Floats
    calls: Indices
    dues: Floats
    sections: Ints
    """By directed section."""
    run_classes: Ints
    """Running times of one section that lie so close together that a run conflicts exactly if the cell of its
    departure or the cell of its arrival is taken. So any running times and slack need only a few rows.
    """
    groups: Ints
    track_rows: Ints
    """A cell holds by how many trains one more would exceed the tracks. A group needs more than one row only
    where fixed trains come and go between the steps.
    """
    members: Ints
    """Who may hold a track of each group: rows of (call, or -1 - turn; its earliest time), in order."""
    links: Ints
    train_links: Ints
    """Rows of (link, 0 if the train is its `from` and 1 if its `to`), train by train."""
    needed: Ints
    """Stops that each station needs from the planned trains."""
