"""The order of a given timetable, as least gaps from events of one train to events of the next.

An event has the number `2 * call + ARRIVAL` or `2 * call + DEPARTURE`. Any times that keep these gaps keep
the rules between trains, and the order of the trains on every track.
"""

from itertools import product

import numpy as np

from railqubo.jit.arrays import Flags, Floats, Ints
from railqubo.jit.lists import ranges
from railqubo.jit.records import Seconds, Table, new_table, record, stacked
from railqubo.railway.rules import ALONE, DEPARTURE, ENTRY, EXIT, NO_GAP, NO_POOL, Rules
from railqubo.railway.timed_lines import Run, TimedLines

HEADWAY, CLEARANCE, STATION_TRACK, TURN, LINK, COUPLING, JUNCTION = range(7)
UNNAMED = -1


@record
class Precedence:
    source: int
    target: int
    laps: int
    """The target is that of so many periods later."""
    least_s: Seconds
    kind: int


@record
class TrackUse:
    """A stay, or the wait between the two trains of a turn."""

    pool: int
    """Uses with the same number take turns on the same places."""
    capacity: int
    begins: int
    ends: int
    laps: int
    """It ends with the event of so many periods later."""
    tail_s: Seconds
    """The place is free so long after that event."""


def gaps_s(edges: Table[Precedence], times_s: Ints | Floats, period_s: int) -> np.ndarray:
    return times_s[edges.target] - times_s[edges.source] + edges.laps * period_s


def precedences(rules: Rules, lines: TimedLines, tracks: Ints) -> Table[Precedence]:
    """For rules whose trains all have a line. `tracks` numbers the named track of each call.

    Where the timetable overfills a station, there is no order to keep, and no gap is given.
    """
    times_s, links = lines.events_s.ravel(), link_precedences(rules, lines)
    uses = track_uses(rules, lines, links)
    edges = stacked(
        section_precedences(rules, lines.runs),
        track_precedences(on_named_tracks(uses, tracks), times_s, rules.period_s),
        links[links.kind == TURN],
        _coupling_precedences(rules),
    )
    return edges[gaps_s(edges, times_s, rules.period_s) >= 0]


def _coupling_precedences(rules: Rules) -> Table[Precedence]:
    """A portion moves with the first of its train, which waits for it where the two are joined."""
    firsts = rules.calls.coupling
    carried = np.flatnonzero((firsts != ALONE) & (firsts != np.arange(len(firsts))))
    joining = carried[firsts[carried - 1] != firsts[carried] - 1]
    source = np.concatenate((2 * firsts[carried] + 1, 2 * firsts[carried] + 2, 2 * joining + 1))
    target = np.concatenate((2 * carried + 1, 2 * carried + 2, 2 * firsts[joining] + 1))
    return new_table(Precedence, len(source), source=source, target=target, kind=COUPLING)


def link_precedences(rules: Rules, lines: TimedLines) -> Table[Precedence]:
    """One for each lag."""
    lags, times_s = rules.lags, lines.events_s.ravel()
    source, target = (2 * lags.calls + lags.events).reshape(-1, 2).T
    spare_s = times_s[target] - times_s[source] - lags.least_s
    laps = -(spare_s // rules.period_s) if rules.period_s else 0
    kind = np.where(lags.is_turn, TURN, LINK)
    return new_table(
        Precedence, len(lags), source=source, target=target, laps=laps, least_s=lags.least_s, kind=kind
    )


def section_precedences(rules: Rules, runs: Table[Run], groups: Ints | None = None) -> Table[Precedence]:
    """Each run follows the last one before it on its track. Runs of different `groups` ignore each other."""
    period_s, separations = rules.period_s, rules.separations
    offsets = np.zeros(len(runs), np.int64) if groups is None else groups * len(rules.ways)
    moments, events = _moments(runs, period_s), 2 * runs.call[:, None] + np.array([DEPARTURE, 2])
    firsts = rules.ways.first_separation[runs.way]
    counts = rules.ways.end_separation[runs.way] - firsts
    all_followers, all_rows = (
        np.repeat(np.arange(len(runs)), counts),
        separations.mirror[ranges(firsts, counts)],
    )
    found, tracks = [new_table(Precedence, 0)], rules.ways.track
    is_junction = tracks[separations.way] != tracks[separations.other]
    for led, follows in product((ENTRY, EXIT), repeat=2):
        table_s = separations.gaps_s[:, led, follows]
        lowest_s, highest_s = table_s.min(axis=(1, 2)), table_s.max(axis=(1, 2))
        followers, rows = (column[highest_s[all_rows] > NO_GAP] for column in (all_followers, all_rows))
        wanted = offsets[followers] + separations.way[rows], moments[followers, follows]
        leaders = _last_before(offsets + runs.way, moments[:, led], *wanted)
        # The train before the leader binds too, if its gap can be longer than the two in between.
        far = np.flatnonzero((highest_s - lowest_s > lowest_s * (led == follows))[rows] & (leaders >= 0))
        stops = runs.stops[:, led]
        unlike = 2 * wanted[0][far] + 1 - stops[leaders[far]], wanted[1][far]
        leaders = np.append(leaders, _last_before(2 * (offsets + runs.way) + stops, moments[:, led], *unlike))
        followers, rows = np.append(followers, followers[far]), np.append(rows, rows[far])
        laps = (moments[leaders, led] >= moments[followers, follows]).astype(np.int64)
        is_bound = (leaders >= 0) & ((laps == 0) | (period_s > 0))
        # A train does not cross its own path.
        is_bound &= abs(runs.call[leaders] - runs.call[followers]) != 1
        if period_s:
            laps += runs.times_s[leaders, led] // period_s - runs.times_s[followers, follows] // period_s
        edges = new_table(
            Precedence,
            len(leaders),
            source=events[leaders, led],
            target=events[followers, follows],
            laps=laps,
            least_s=table_s[rows, stops[leaders], runs.stops[followers, follows]],
            kind=np.where(is_junction[rows], JUNCTION, HEADWAY if led == follows else CLEARANCE),
        )
        found.append(edges[is_bound])
    return stacked(*found)


def _moments(runs: Table[Run], period_s: int) -> Ints:
    """The place of each entry and exit in time. At one time, exits come first, and no run overtakes."""
    times_s = runs.times_s % period_s if period_s else runs.times_s
    lengths_s = np.diff(runs.times_s, axis=1) * np.array([1, -1])
    is_entry = np.broadcast_to([True, False], times_s.shape)
    order = np.lexsort((lengths_s.ravel(), is_entry.ravel(), times_s.ravel()))
    moments = np.empty(len(order), np.int64)
    moments[order] = np.arange(len(order))
    return moments.reshape(-1, 2)


def _last_before(keys: Ints, moments: Ints, wanted_keys: Ints, wanted_moments: Ints) -> Ints:
    """The last item of each wanted key before the wanted moment, or else the last of all, or else -1."""
    if not len(wanted_keys):
        return wanted_keys
    span = 2 * len(keys)
    order = np.argsort(keys * span + moments)
    places = (keys * span + moments)[order]
    first, at, end = (np.searchsorted(places, wanted_keys * span + to) for to in (0, wanted_moments, span))
    return np.where(end > first, order[np.where(at > first, at, end) - 1], -1)


def track_uses(rules: Rules, lines: TimedLines, links: Table[Precedence] | None = None) -> Table[TrackUse]:
    """The stays, and the turns among the `links`, which are those of the rules."""
    stays, times_s = lines.stays, lines.events_s.ravel()
    uses = new_table(TrackUse, len(stays), pool=stays.pool, begins=2 * stays.call, ends=2 * stays.call + 1)
    if links is not None:
        held = rules.lags.pool != NO_POOL
        pools, turns = rules.lags.pool[held], links[held]
        waits = new_table(TrackUse, len(turns), pool=pools, begins=turns.source, ends=turns.target)
        waits.laps[:] = turns.laps
        uses = stacked(uses, waits)
    pool = rules.pools[uses.pool]
    lengths_s = times_s[uses.ends] - times_s[uses.begins] + uses.laps * rules.period_s
    uses.capacity[:], uses.tail_s[:] = pool.capacity, np.maximum(pool.tail_s, pool.least_s - lengths_s)
    return uses[(lengths_s >= 0) & (lengths_s + uses.tail_s > 0) & (pool.capacity > 0)]


def on_named_tracks(uses: Table[TrackUse], tracks: Ints) -> Table[TrackUse]:
    """Where every use of a pool names its track, each track becomes a pool with one place."""
    names = np.maximum(tracks[uses.begins // 2], tracks[uses.ends // 2])
    is_named: Flags = ~np.isin(uses.pool, uses.pool[names == UNNAMED])
    split = uses.copy()
    split.pool[:] = uses.pool * (names.max(initial=0) + 1) + names * is_named
    split.capacity[is_named] = 1
    return split


def track_precedences(uses: Table[TrackUse], times_s: Ints, period_s: int) -> Table[Precedence]:
    """The places of a pool are handed out in the order in which the timetable frees them."""
    begins_s, free_s = times_s[uses.begins], times_s[uses.ends] + uses.laps * period_s + uses.tail_s
    begin_laps, free_laps = (
        np.zeros_like(at) if not period_s else at // period_s for at in (begins_s, free_s)
    )
    _, pools, counts = np.unique(uses.pool, return_inverse=True, return_counts=True)
    arriving = np.lexsort((free_s - begins_s, begins_s - begin_laps * period_s, pools))
    leaving = np.lexsort((begins_s - free_s, free_s - free_laps * period_s, pools))
    present = np.bincount(pools, free_laps - begin_laps).astype(np.int64)
    pools = pools[arriving]
    firsts = (np.cumsum(counts) - counts)[pools]
    awaited = present[pools] + np.arange(len(uses)) - firsts - uses.capacity[arriving]
    laps, places = np.divmod(awaited, counts[pools])
    leaders = leaving[firsts + places]
    edges = new_table(
        Precedence,
        len(uses),
        source=uses.ends[leaders],
        target=uses.begins[arriving],
        laps=free_laps[leaders] - uses.laps[leaders] - laps - begin_laps[arriving],
        least_s=uses.tail_s[leaders],
        kind=STATION_TRACK,
    )
    return edges if period_s else edges[laps == 0]
