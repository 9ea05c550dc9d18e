"""Compiles the railway and the links to `Rules`. Only this package and the checker know their meaning."""

from collections.abc import Iterator, Mapping, Sequence
from itertools import chain, pairwise, permutations, product

import numpy as np

from railqubo.jit.arrays import Ints
from railqubo.jit.lists import starts_of
from railqubo.jit.records import Table, new_table, table_of
from railqubo.problem.couplings import Couplings, couplings_of
from railqubo.problem.network import MaintenanceWindow
from railqubo.problem.rail_problem import Link
from railqubo.problem.railway import Railway
from railqubo.problem.timed_calls import Line, ways_along
from railqubo.problem.times import DAY_S, to_seconds
from railqubo.railway.lags import Routes, holds_track, lag_table
from railqubo.railway.pools import Pools
from railqubo.railway.rules import (
    ALONE,
    ENTRY,
    EXIT,
    NO_GAP,
    NO_POOL,
    NO_WAY,
    Closure,
    RouteCall,
    Rules,
    Separation,
    WayRules,
)


def compile_rules(
    railway: Railway,
    links: Sequence[Link],
    routes: Routes,
    buffers: bool = True,
    lines: Mapping[str, Line] | None = None,
) -> Rules:
    """Trains are planned with the `buffers`, and may use them up when they run. Some have their `lines`."""
    pools, separations, lines = Pools(railway), _separations(railway, buffers), lines or {}
    first_calls = starts_of([len(route) for route in routes.values()])
    lags = lag_table(railway, links, routes, lines, first_calls, pools)
    calls = _calls(railway, routes, lines, first_calls, pools)
    # A turn replaces the stays of the two ends that it joins.
    calls.pool[lags.calls[np.flatnonzero(list(map(holds_track, links)))]] = NO_POOL
    _mark_couplings(calls, couplings_of(links, railway, routes), routes, first_calls)
    starts = starts_of(np.bincount(separations.way))
    ways = new_table(
        WayRules,
        len(railway.ways),
        track=[way.track for way in railway.ways],
        first_separation=starts[:-1],
        end_separation=starts[1:],
        extra_s=[way.extra_s for way in railway.ways],
        halt_pools=pools.by_way() if railway.has_choices else NO_POOL,
    )
    closures = table_of(Closure, sorted(_closures(railway), key=lambda closure: closure.way))
    return Rules(railway.period_s, ways, separations, closures, pools.table(), lags, calls, first_calls)


def _separations(railway: Railway, buffers: bool) -> Table[Separation]:
    """Trains keep headways on one way. One that cannot share a track with another waits until it is clear.

    A junction is a further row, with the end of each way at which the two cross.
    """
    junctions = _junction_gaps(railway)
    keys = [(way, other, -1, -1) for way in range(len(railway.ways)) for other in railway.sharing(way)]
    keys = sorted([*keys, *junctions], key=lambda key: (key[0], key[2] >= 0, key[1] != key[0]))
    rows = {key: row for row, key in enumerate(keys)}
    leaders, followers, crossed, _ = np.array(keys).T
    mirrors = [rows[other, way, theirs, own] for way, other, own, theirs in keys]
    table = new_table(Separation, len(keys), way=leaders, other=followers, mirror=mirrors, gaps_s=NO_GAP)
    ends, is_own = np.array([way[:2] for way in railway.ways]), (leaders == followers) & (crossed < 0)
    headways_s, clear_s = _station_gaps(railway, buffers)
    for end in (ENTRY, EXIT):
        table.gaps_s[is_own, end, end] = headways_s[ends[:, end], end]
    waits = (crossed < 0) & (~is_own | [railway.section_of(way).one_at_a_time for way in leaders.tolist()])
    table.gaps_s[waits, EXIT, ENTRY] = clear_s[ends[followers[waits], ENTRY], None, None]
    for key, gap_s in junctions.items():
        table.gaps_s[rows[key], key[2], key[3]] = gap_s
    return table


def _junction_gaps(railway: Railway) -> dict[tuple[int, int, int, int], int]:
    """By two ways, in both orders, and their ends."""
    gaps_s: dict[tuple[int, int, int, int], int] = {}
    for position, station in enumerate(railway.stations):
        for conflict in station.conflicts or ():
            for one, other in permutations(conflict.between):
                for ways in product(railway.ways_of(position, one), railway.ways_of(position, other)):
                    key = (*ways, ENTRY if one.to else EXIT, ENTRY if other.to else EXIT)
                    gaps_s[key] = max(conflict.gap_s, gaps_s.get(key, 0))
    return gaps_s


def _station_gaps(railway: Railway, buffers: bool) -> tuple[Ints, Ints]:
    """By station: the headways, by end of the run, leader stops and follower stops; and the time to clear."""
    left_out = set() if buffers else {"buffer_s"}
    general = railway.headway.model_dump(exclude_none=True, exclude=left_out)
    usual = _gaps(general)
    own = [s.headway and s.headway.model_dump(exclude_none=True, exclude=left_out) for s in railway.stations]
    table = np.array([_gaps(general | given) if given else usual for given in own])
    return table[:, :-1].reshape(-1, 2, 2, 2), table[:, -1]


def _gaps(given: dict[str, int]) -> list[int]:
    headways = [
        given.get(field, given[f"{event}_s"])
        for event in ("departure", "arrival")
        for field in ("pass_then_pass_s", f"pass_then_{event}_s", f"{event}_then_pass_s", f"{event}_s")
    ]
    return [gap + given.get("buffer_s", 0) for gap in (*headways, given.get("clear_s", given["departure_s"]))]


def _closures(railway: Railway) -> Iterator[Closure]:
    for window in railway.maintenance:
        yield from (Closure(way, *daily_span(window)) for way in railway.closed_ways(window))


def daily_span(window: MaintenanceWindow) -> tuple[int, int]:
    """Its start within a day, and its length."""
    start, end = to_seconds(window.start), to_seconds(window.end)
    return start % DAY_S, min(end - start, DAY_S) if end > start else (end - start) % DAY_S or DAY_S


def _calls(
    railway: Railway, routes: Routes, lines: Mapping[str, Line], first_calls: Ints, pools: Pools
) -> Table[RouteCall]:
    listed, neighbours, ways = list(chain.from_iterable(routes.values())), railway.neighbours, list[int]()
    for name, route in routes.items():
        if railway.has_choices and name in lines:
            ways += ways_along(railway, lines[name])
        else:
            ways += [neighbours[here][there] for here, there in pairwise(route)]
        ways.append(NO_WAY)
    stations = np.array(listed, np.int64)
    calls = new_table(
        RouteCall,
        len(stations),
        train=np.repeat(np.arange(len(routes)), np.diff(first_calls)),
        station=stations,
        way=ways,
        pool=pools.by_station[stations],
        holds_passing=~np.array(railway.through)[stations],
        coupling=ALONE,
        joint_stay=ALONE,
    )
    is_first, is_last = np.roll(calls.way, 1) == NO_WAY, calls.way == NO_WAY
    has_groups = np.array([s.platforms is not None or s.crossovers is False for s in railway.stations])
    grouped = np.flatnonzero(has_groups[stations])
    calls.pool[grouped] = [
        pools.of_call(
            listed[at],
            None if ways[at - 1] < 0 else listed[at - 1],
            None if ways[at] < 0 else listed[at + 1],
            ways[at] if ways[at - 1] < 0 else ways[at - 1],
        )
        for at in grouped.tolist()
    ]
    calls.pool[(is_first | is_last) & ~calls.holds_passing] = NO_POOL
    return calls


def _mark_couplings(calls: Table[RouteCall], couplings: Couplings, routes: Routes, first_calls: Ints) -> None:
    firsts = dict(zip(routes if couplings.runs else (), first_calls.tolist(), strict=False))
    for column, groups in ((calls.coupling, couplings.runs), (calls.joint_stay, couplings.stays)):
        for (name, position), portions in groups.items():
            own, first = (firsts[one] + routes[one].index(position) for one in (name, portions[0]))
            column[own] = first
