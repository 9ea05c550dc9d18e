"""Lists the roads of each call: the tracks that its train may take there, and which follow which.

They depend only on the railway and the requests, so all models of one problem number them alike.
"""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import pairwise, product
from typing import NamedTuple

import numpy as np

from railqubo.errors import too_large
from railqubo.jit.arrays import Flags, Ints
from railqubo.jit.records import Table, new_table, stacked, steps_down, table_of
from railqubo.problem.railway import Railway
from railqubo.problem.resolved import Request
from railqubo.problem.times import DAY_S, LAST_SECOND
from railqubo.railway.compiler import daily_span
from railqubo.railway.rules import ENTRY, EXIT, NO_POOL, NO_WAY, Rules
from railqubo.st.traffic import Road

# A road has a bit for each of those before it.
_MOST_ROADS = 31


class _Permit(NamedTuple):
    """For wrong ways on some runs. The first must begin before `end_s`, and the last end after `start_s`."""

    runs: tuple[int, ...]
    start_s: int
    end_s: int


class _Option(NamedTuple):
    way: int
    track: str
    permits: frozenset[_Permit] = frozenset()


class _Journey(NamedTuple):
    """All that the roads of a train depend on."""

    route: tuple[int, ...]
    stops: tuple[bool | None, ...]
    ways: tuple[tuple[int, ...], ...]
    permits: tuple[_Permit, ...]


def road_table(
    railway: Railway, requests: list[Request], rules: Rules, families: Ints, step_s: int
) -> tuple[Table[Road], Flags]:
    """Also which trains have no way through. Trains with the same number in `families` get the same roads."""
    calls, is_lost = rules.calls[: rules.first_calls[len(requests)]], np.zeros(len(requests), np.bool_)
    roads = new_table(
        Road,
        len(calls),
        call=np.arange(len(calls)),
        way=calls.way,
        after_pass=1,
        after_stop=1,
        straight_on=1,
        leave_by=LAST_SECOND,
    )
    if railway.has_choices or any(station.stop_tracks or station.sides for station in railway.stations):
        parts, known = [roads[:0]], dict[_Journey, Table[Road] | None]()
        for train, journey in enumerate(_journeys(railway, requests, rules, families)):
            if journey not in known:
                known[journey] = _roads_of(railway, journey, requests[train].id, step_s)
            own, first = known[journey], rules.first_calls[train]
            is_lost[train] = own is None
            parts.append(roads[first : rules.first_calls[train + 1]] if own is None else own.copy())
            parts[-1].call[:] += first * (own is not None)
        roads = stacked(*parts)
    is_last = roads.way == NO_WAY
    # The road of a last call stands for the track of the one before it.
    arriving = roads.way[
        np.searchsorted(roads.call, roads.call - 1)
        + np.log2(roads.after_pass | roads.after_stop).astype(int) * is_last
    ]
    halts = np.where(is_last, rules.ways.halt_pools[arriving, EXIT], rules.ways.halt_pools[roads.way, ENTRY])
    pools = calls.pool[roads.call]
    roads.pool[:] = np.where((pools == NO_POOL) | (halts == NO_POOL), pools, halts)
    roads.extra[:] = steps_down(rules.ways.extra_s[roads.way] + step_s // 2, step_s) * ~is_last
    return roads, is_lost


def _journeys(railway: Railway, requests: list[Request], rules: Rules, families: Ints) -> Iterator[_Journey]:
    spans_s = defaultdict[int, list[int]](list)
    for family, request in zip(families.tolist(), requests if railway.single_lines else (), strict=False):
        spans_s[family] += request.desired, _last_arrival_s(railway, request)
    bound = _bound_ways(rules, len(requests))
    for first, family, request in zip(rules.first_calls.tolist(), families.tolist(), requests, strict=False):
        route, ways = tuple(call.position for call in request.calls), []
        for index, (call, run) in enumerate(zip(request.calls, pairwise(route), strict=False)):
            wished = call.wish and call.wish.section_track
            own = [way for way in railway.onward[run] if wished in (None, railway.ways[way].name)]
            ways.append(tuple(way for way in own if way in bound.get(first + index, own)))
        permits = _permits(railway, route, min(spans_s[family]), max(spans_s[family])) if spans_s else ()
        yield _Journey(route, tuple(call.stop for call in request.calls), tuple(ways), tuple(permits))


def _bound_ways(rules: Rules, planned: int) -> dict[int, list[int]]:
    """For some calls, the only ways: that of a fixed partner, or those of the track of a turn at a halt."""
    calls, count = rules.calls, rules.first_calls[planned]
    fixed = count + np.flatnonzero(calls.coupling[count:] >= 0)
    of_coupling = dict(zip(calls.coupling[fixed].tolist(), calls.way[fixed].tolist(), strict=True))
    coupled = np.flatnonzero(np.isin(calls.coupling[:count], list(of_coupling)))
    bound = {call: [of_coupling[calls.coupling[call]]] for call in coupled.tolist()}
    for lag in rules.lags[
        (rules.lags.pool != NO_POOL) & np.isin(rules.lags.pool, rules.ways.halt_pools)
    ].rows():
        for call, end in ((lag.calls[0] - 1, EXIT), (lag.calls[1], ENTRY)):
            ways = np.flatnonzero(rules.ways.halt_pools[:, end] == lag.pool).tolist()
            bound[call] = [way for way in ways if way in bound.get(call, ways)]
    return bound


def _last_arrival_s(railway: Railway, request: Request) -> int:
    grade, most_extra_s = request.grade, max(way.extra_s for way in railway.ways)
    each_s = grade.start_extra_s + grade.stop_extra_s + grade.slack_s + most_extra_s
    journey_s = sum(
        call.run_s + each_s + call.max_dwell_s * (call.stop is not False) for call in request.calls
    )
    return min(request.desired + request.max_delay + journey_s + request.stand_s, LAST_SECOND)


def _permits(railway: Railway, route: Sequence[int], first_s: int, last_s: int) -> Iterator[_Permit]:
    for window, closed in railway.single_lines:
        if runs := tuple(index for index, run in enumerate(pairwise(route)) if run in closed):
            start_s, length_s = daily_span(window)
            if length_s == DAY_S:
                yield _Permit(runs, -1, LAST_SECOND + 1)
                continue
            first_start_s = first_s - length_s + 1 + (start_s - (first_s - length_s + 1)) % DAY_S
            yield from (
                _Permit(runs, own_s, own_s + length_s) for own_s in range(first_start_s, last_s, DAY_S)
            )


def _options(railway: Railway, journey: _Journey, index: int) -> Iterator[_Option]:
    """A train needs one permit at most for the same runs."""
    alike = defaultdict[tuple[int, ...], list[_Permit | None]](lambda: [None])
    for permit in journey.permits:
        if permit.runs[0] <= index <= permit.runs[-1]:
            alike[permit.runs].append(permit)
    for choice in product(*alike.values()):
        permits = frozenset(filter(None, choice))
        for way in journey.ways[index]:
            name, is_wrong = railway.ways[way].name, railway.ways[way].is_wrong
            is_allowed = not is_wrong or any(index in permit.runs for permit in permits)
            if is_allowed and all(_can_use(railway, journey, permit, name) for permit in permits):
                yield _Option(way, name, permits)


def _can_use(railway: Railway, journey: _Journey, permit: _Permit, track: str) -> bool:
    """Whether a train on this track could come to need the permit."""
    inner = journey.route[permit.runs[0] + 1 : permit.runs[-1] + 1]
    can_change = any(railway.stations[position].crossovers is not False for position in inner)
    ways = (railway.ways[way] for run in permit.runs for way in journey.ways[run])
    return any(way.is_wrong and (can_change or way.name == track) for way in ways)


def _follows(
    railway: Railway, journey: _Journey, index: int, before: _Option, option: _Option, stops: bool
) -> bool:
    station = railway.stations[journey.route[index]]
    if (
        not stops
        and 0 < index < len(journey.ways)
        and railway.reverses(*(journey.route[index + at] for at in (0, -1, 1)))
    ):
        return False
    if stops and station.stop_tracks and not {before.track, option.track} - {""} <= set(station.stop_tracks):
        return False
    is_kept = all(not p.runs[0] < index <= p.runs[-1] for p in before.permits ^ option.permits)
    return is_kept and (station.crossovers is not False or before.track in (option.track, ""))


def _roads_of(railway: Railway, journey: _Journey, name: str, step_s: int) -> Table[Road] | None:
    """Those that lie on some way from end to end, with the calls counted from 0. None if there is no way."""
    options = [list(_options(railway, journey, index)) for index in range(len(journey.ways))]
    is_halt = railway.stations[journey.route[-1]].crossovers is False
    options.append(
        [_Option(NO_WAY, track) for track in dict.fromkeys(o.track * is_halt for o in options[-1])]
    )
    # The last entry is what comes before the first call.
    options.append([_Option(NO_WAY, "")])

    def joins(index: int, before: _Option, option: _Option) -> bool:
        # A train that may pass needs no platform.
        return _follows(railway, journey, index, before, option, journey.stops[index] is True)

    calls = range(len(journey.route))
    for index in calls:
        options[index] = [
            own for own in options[index] if any(joins(index, b, own) for b in options[index - 1])
        ]
    for index in reversed(calls[1:]):
        options[index - 1] = [
            b for b in options[index - 1] if any(joins(index, b, own) for own in options[index])
        ]
    if (most := max(map(len, options))) > _MOST_ROADS:
        message = (
            f"{name} could meet so many closures with single-line working that it has {most} choices of "
            f"track and closure on one section; the limit is {_MOST_ROADS}. Join some of the closures."
        )
        raise too_large(message, "/network/maintenance")
    roads = []
    for index, option in [(at, own) for at in calls for own in options[at]]:
        passing, stopping = (
            sum(
                _follows(railway, journey, index, b, option, stops) << bit
                for bit, b in enumerate(options[index - 1])
            )
            for stops in (False, True)
        )
        # Where the tracks of the two sections differ, there is none to keep.
        straight_on = sum((b.track == option.track) << bit for bit, b in enumerate(options[index - 1]))
        if not {b.track for b in options[index - 1]} & {own.track for own in options[index]}:
            straight_on = passing | stopping
        ends_s = [permit.end_s - 1 for permit in option.permits if permit.runs[0] == index]
        starts_s = [permit.start_s for permit in option.permits if permit.runs[-1] == index]
        leave_by = min(ends_s) // step_s if ends_s else LAST_SECOND
        arrive_from = max(starts_s, default=-1) // step_s + 1
        roads.append(
            Road(index, option.way, NO_POOL, 0, passing, stopping, straight_on, leave_by, arrive_from, 0.0)
        )
    return table_of(Road, roads) if options[0] else None
