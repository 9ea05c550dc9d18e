"""Compiles the requests to trains and calls: stops, running times, time windows and due times."""

from collections.abc import Iterator
from itertools import chain

import numpy as np

from railqubo.jit.arrays import Flags, Ints
from railqubo.jit.records import Table, new_table, steps_down, steps_up
from railqubo.problem.resolved import Request
from railqubo.problem.times import LAST_SECOND, to_seconds
from railqubo.railway.rules import ENTRY, EXIT, NO_GAP, NO_POOL, NO_WAY, Rules
from railqubo.railway.timed_lines import TimedLines
from railqubo.st.road_table import attach_couplings, attach_roads, coupled_calls
from railqubo.st.traffic import MAY, MUST, NEVER, Call, Dues, Road, Timing, Train

_NO_WISH = (0, 0, LAST_SECOND, LAST_SECOND, LAST_SECOND, LAST_SECOND, 0)
_STOPPING = {None: MAY, True: MUST, False: NEVER}


def _figures(request: Request) -> Iterator[tuple[float, ...]]:
    for _, stop, min_dwell_s, max_dwell_s, run_s, wish in request.calls:
        yield _STOPPING[stop], min_dwell_s, max_dwell_s, run_s
        if wish is None:
            yield _NO_WISH
            continue
        earliest = (wish.earliest_arrival, wish.earliest_departure)
        due = (wish.due_arrival, wish.due_departure)
        times = *earliest, wish.latest_arrival, wish.latest_departure, *due
        seconds = [to_seconds(time) if time else open_ for time, open_ in zip(times, _NO_WISH, strict=False)]
        yield *seconds, request.priority * wish.late_cost * any(due)


def request_tables(
    requests: list[Request],
    rules: Rules,
    roads: Table[Road],
    fixed: TimedLines,
    step_s: int,
    is_rough: bool,
    taken: Table[Timing] | None,
) -> tuple[Table[Train], Table[Call], Table[Dues]]:
    """Before `narrow_windows`. A step that `is_rough` need not divide the runs, and widens limits.

    Coupled trains make the stops of the `taken` paths.
    """
    firsts = rules.first_calls[: len(requests) + 1]
    route = rules.calls[: firsts[-1]]
    figures = np.fromiter(chain.from_iterable(chain.from_iterable(map(_figures, requests))), np.float64)
    columns = figures.reshape(-1, 4 + len(_NO_WISH)).T
    stopping, min_dwell_s, max_dwell_s, run_s, *limits_s = columns[:8].astype(np.int64)
    is_last = route.way == NO_WAY
    is_inner = ~is_last & ~np.roll(is_last, 1)
    min_dwell = steps_up(min_dwell_s, step_s) * is_inner
    max_dwell = np.maximum(steps_down(max_dwell_s, step_s) * is_inner, min_dwell * is_rough)
    # Each section's rounding error is carried to the next.
    runs = np.diff(_nearest(np.cumsum(run_s), step_s), prepend=0)
    slack_s = np.array([request.grade.slack_s for request in requests], np.int64)[route.train]
    for first, request in zip(firsts.tolist(), requests, strict=False):
        slack_s[first + max(request.last_left, 0)] += request.stand_s
    calls = new_table(
        Call,
        len(route),
        **{name: getattr(route, name) for name in ("train", "station", "way", "pool", "holds_passing")},
        stopping=stopping,
        min_dwell=min_dwell,
        max_dwell=max_dwell,
        run=np.maximum(runs, 1) * ~is_last,
        slack=steps_down(slack_s, step_s),
        longest_run=LAST_SECOND,
        earliest_arrival=steps_up(limits_s[0], step_s),
        earliest_departure=steps_up(limits_s[1], step_s),
        latest_arrival=steps_down(limits_s[2], step_s) + is_rough,
        latest_departure=steps_down(limits_s[3], step_s) + is_rough,
    )
    is_barred = _bar(calls, is_inner & ((min_dwell > max_dwell) | (max_dwell_s == 0)), MUST)
    must_run = np.array([request.drop_cost is None for request in requests], np.bool_)
    limits = [attach_couplings(calls, roads, rules, fixed, must_run), attach_roads(calls, roads)]
    if taken is not None:
        is_open = coupled_calls(calls) & (calls.stopping == MAY)
        limits.append((is_open & (taken.stands == 0), is_open & (taken.stands == 1)))
    for no_stop, no_pass in limits:
        is_barred |= _bar(calls, no_stop, MUST) | _bar(calls, no_pass, NEVER)
    if rules.period_s:
        is_barred |= _keep_clear_of_own_copies(calls, rules, step_s) | _cross_own_copies(
            calls, roads, rules, step_s
        )
    origins, desired_s = firsts[:-1], np.array([request.desired for request in requests], np.int64)
    last_s = desired_s + np.array([request.max_delay for request in requests], np.int64)
    calls.earliest_arrival[origins] = np.maximum(calls.earliest_arrival[origins], steps_up(desired_s, step_s))
    last_starts = steps_down(last_s, step_s) + is_rough
    calls.latest_arrival[origins] = np.minimum(calls.latest_arrival[origins], last_starts)
    trains = _train_table(requests, calls, firsts, is_inner, step_s)
    trains.most_stops[calls.train[is_barred]] = -1
    calls.pool[(calls.stopping == NEVER) & ~calls.holds_passing] = NO_POOL
    roads.pool[((calls.stopping == NEVER) & ~calls.holds_passing)[roads.call]] = NO_POOL
    arrival, departure = columns[8:10] / step_s
    late_rates = columns[10] * step_s / 60
    dues = new_table(Dues, len(calls), arrival=arrival, departure=departure, late_rate=late_rates)
    return trains, calls, dues


def _nearest(seconds: Ints, step_s: int) -> Ints:
    return steps_down(seconds + step_s // 2, step_s)


def _bar(calls: Table[Call], where: Flags, barred: int) -> Flags:
    """Forbid stopping (MUST) or passing (NEVER). Returns the calls that were to do just that."""
    is_lost = where & (calls.stopping == barred)
    calls.stopping[where] = MUST + NEVER - barred
    return is_lost


def _keep_clear_of_own_copies(calls: Table[Call], rules: Rules, step_s: int) -> Flags:
    """Returns the calls at which that cannot be done."""
    runs, is_lost = np.flatnonzero(calls.way != NO_WAY), np.zeros(len(calls), np.bool_)
    gaps_s = rules.separations.gaps_s[rules.ways.first_separation[calls.way[runs]]]
    clear_s = gaps_s[:, EXIT, ENTRY].max(axis=(1, 2))
    calls.longest_run[runs[clear_s > NO_GAP]] = steps_down(rules.period_s - clear_s[clear_s > NO_GAP], step_s)
    for end in (ENTRY, EXIT):
        for stops, barred in enumerate((NEVER, MUST)):
            is_close = np.zeros_like(is_lost)
            is_close[runs + end] = gaps_s[:, end, end, stops, stops] > rules.period_s
            is_lost |= _bar(calls, is_close, barred)
    return is_lost


def _cross_own_copies(calls: Table[Call], roads: Table[Road], rules: Rules, step_s: int) -> Flags:
    """At a junction, a train leaves before its next copy comes. Returns the calls at which it cannot."""
    rows, is_lost = rules.separations, np.zeros(len(calls), np.bool_)
    is_further = rules.ways.first_separation[rows.way] != np.arange(len(rows))
    crosses = (rules.ways.track[rows.way] != rules.ways.track[rows.other]) | (rows.way == rows.other)
    for row in rows[is_further & crosses].rows():
        on_way, gaps_s = roads.call[roads.way == row.way], row.gaps_s[:, :, 0, 0]
        is_lost[on_way] |= row.way == row.other and gaps_s.max() > rules.period_s
        at = np.intersect1d(on_way + 1, roads.call[roads.way == row.other])
        if gaps_s[EXIT, ENTRY] > NO_GAP and len(at):
            longest = steps_down(rules.period_s - gaps_s[EXIT, ENTRY], step_s)
            calls.max_dwell[at] = np.clip(longest, 0, calls.max_dwell[at])
            is_lost[at] |= longest < 0
            is_lost |= _bar(calls, np.isin(np.arange(len(calls)), at) & (calls.min_dwell > longest), MUST)
    return is_lost


def _train_table(
    requests: list[Request], calls: Table[Call], firsts: Ints, is_inner: Flags, step_s: int
) -> Table[Train]:
    """A train that has no stop to spare passes wherever it has the choice."""
    grades = [request.grade for request in requests]
    figures = [(g.min_stops, len(calls) if g.max_stops is None else g.max_stops) for g in grades]
    min_stops, max_stops = np.array(figures, np.int64).reshape(-1, 2).T
    made, optional = (
        np.bincount(calls.train[is_inner & (calls.stopping == rule)], minlength=len(requests))
        for rule in (MUST, MAY)
    )
    most = np.minimum(optional, max_stops - made)
    calls.stopping[(calls.stopping == MAY) & (most <= 0)[calls.train]] = NEVER
    return new_table(
        Train,
        len(requests),
        first_call=firsts[:-1],
        end_call=firsts[1:],
        fewest_stops=np.maximum(min_stops - made, 0),
        most_stops=most,
        start_extra=_nearest(np.array([grade.start_extra_s for grade in grades], np.int64), step_s),
        stop_extra=_nearest(np.array([grade.stop_extra_s for grade in grades], np.int64), step_s),
        turns=-1,
        service=-1,
        desired_s=[request.desired for request in requests],
    )
