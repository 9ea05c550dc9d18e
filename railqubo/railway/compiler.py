"""Compiles the railway and the links to `Rules`. Only this module and the checker know their meaning."""

from collections.abc import Iterator, Mapping, Sequence
from itertools import chain, pairwise

import numpy as np

from railqubo.jit.arrays import Ints
from railqubo.jit.lists import starts_of
from railqubo.jit.records import ENDLESS, Table, new_table, table_of
from railqubo.problem.rail_problem import Link, SetTurn
from railqubo.problem.railway import Railway, TrackGroup
from railqubo.problem.times import DAY_S, to_seconds
from railqubo.railway.rules import (
    ARRIVAL,
    DEPARTURE,
    ENTRY,
    EXIT,
    HARD,
    NO_GAP,
    NO_POOL,
    NO_WAY,
    Closure,
    Lag,
    Pool,
    RouteCall,
    Rules,
    Separation,
    WayRules,
)

Routes = Mapping[str, Sequence[int]]
"""Every station of each train. The trains are numbered in this order."""


def compile_rules(railway: Railway, links: Sequence[Link], routes: Routes, buffers: bool = True) -> Rules:
    """Trains are planned with the `buffers`, and may use them up when they run."""
    pools, separations = _Pools(railway), _separations(railway, buffers)
    first_calls = starts_of([len(route) for route in routes.values()])
    lags = table_of(Lag, _lags(railway, links, routes, first_calls, pools))
    calls = _calls(railway, routes, first_calls, pools)
    # A turn replaces the stays of the two ends that it joins.
    calls.pool[lags.calls[np.array(list(map(_holds_track, links)), np.bool_)]] = NO_POOL
    starts = starts_of(np.bincount(separations.way))
    ways = new_table(
        WayRules,
        len(railway.ways),
        track=[way.track for way in railway.ways],
        first_separation=starts[:-1],
        end_separation=starts[1:],
    )
    closures = table_of(Closure, sorted(_closures(railway), key=lambda closure: closure.way))
    return Rules(railway.period_s, ways, separations, closures, pools.table(), lags, calls, first_calls)


def _separations(railway: Railway, buffers: bool) -> Table[Separation]:
    """Trains keep headways on one way. One that cannot share a track with another waits until it is clear."""
    pairs = [
        (way, other)
        for way in range(len(railway.ways))
        for other in sorted(railway.sharing(way), key=lambda other: other != way)
    ]
    rows = {pair: row for row, pair in enumerate(pairs)}
    leaders, followers = np.array(pairs).T
    mirrors = [rows[other, way] for way, other in pairs]
    table = new_table(Separation, len(pairs), way=leaders, other=followers, mirror=mirrors, gaps_s=NO_GAP)
    ends, is_own = np.array([way[:2] for way in railway.ways]), leaders == followers
    headways_s, clear_s = _station_gaps(railway, buffers)
    for end in (ENTRY, EXIT):
        table.gaps_s[is_own, end, end] = headways_s[ends[:, end], end]
    waits = ~is_own | [railway.section_of(way).one_at_a_time for way in leaders.tolist()]
    table.gaps_s[waits, EXIT, ENTRY] = clear_s[ends[followers[waits], ENTRY], None, None]
    return table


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
        start, end = to_seconds(window.start), to_seconds(window.end)
        length = min(end - start, DAY_S) if end > start else (end - start) % DAY_S or DAY_S
        yield from (Closure(way, start % DAY_S, length) for way in railway.closed_ways(window))


class _Pools:
    """Numbers the limited groups of station tracks as calls ask for them."""

    def __init__(self, railway: Railway) -> None:
        self._railway, self._numbers = railway, dict[TrackGroup, int]()
        # These come first and in their own order, which fixes the order of an exported QUBO's slack.
        counted = [s.tracks is not None and s.crossovers is not False for s in railway.stations]
        numbers = [self.of_call(at, None, None) if has else NO_POOL for at, has in enumerate(counted)]
        self.by_station = np.array(numbers)
        """Where the pool does not depend on the train's neighbours."""

    def of_call(self, station: int, previous: int | None, following: int | None) -> int:
        group = self._railway.track_group(station, previous, following)
        return NO_POOL if group is None else self._numbers.setdefault(group, len(self._numbers))

    def of_end(self, station: int, previous: int | None, following: int | None) -> int:
        """A train's end holds no track at a station with a through line."""
        return NO_POOL if self._railway.through[station] else self.of_call(station, previous, following)

    def number_along(self, route: Sequence[int]) -> None:
        around = [None, *route, None]
        for call in zip(route, around, around[2:], strict=False):
            self.of_call(*call)

    def table(self) -> Table[Pool]:
        railway, pools = self._railway, []
        for group in self._numbers:
            tail_s = railway.stations[group.position].reoccupy_s or 0
            pools.append(Pool(group.position, group.capacity, tail_s, tail_s + railway.shortest_stay_s))
        return table_of(Pool, pools)


def _calls(railway: Railway, routes: Routes, first_calls: Ints, pools: _Pools) -> Table[RouteCall]:
    listed, neighbours, ways = list(chain.from_iterable(routes.values())), railway.neighbours, list[int]()
    for route in routes.values():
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
    )
    is_first, is_last = np.roll(calls.way, 1) == NO_WAY, calls.way == NO_WAY
    has_groups = np.array([s.platforms is not None or s.crossovers is False for s in railway.stations])
    grouped = np.flatnonzero(has_groups[stations])
    calls.pool[grouped] = [
        pools.of_call(
            listed[at], None if ways[at - 1] < 0 else listed[at - 1], None if ways[at] < 0 else listed[at + 1]
        )
        for at in grouped.tolist()
    ]
    calls.pool[(is_first | is_last) & ~calls.holds_passing] = NO_POOL
    return calls


def _holds_track(link: Link) -> bool:
    return link.kind == "turn" and not isinstance(link, SetTurn)


def _lags(
    railway: Railway, links: Sequence[Link], routes: Routes, first_calls: Ints, pools: _Pools
) -> Iterator[Lag]:
    numbers = {name: number for number, name in enumerate(routes)}
    for link in links:
        before, after, trains = routes[link.from_], routes[link.to], [numbers[link.from_], numbers[link.to]]
        station, is_turn = railway.positions[link.station] if link.station else after[0], link.kind == "turn"
        most_s = ENDLESS if link.max_s is None else link.max_s
        pool, lone_pools = NO_POOL, [NO_POOL, NO_POOL]
        if _holds_track(link):
            pool = pools.of_call(station, before[-2], after[1])
            # The order in which pools are first named fixes the order of an exported QUBO's slack.
            pools.number_along(before)
            pools.number_along(after)
            lone_pools = [pools.of_end(station, before[-2], None), pools.of_end(station, None, after[1])]
        yield Lag(
            trains=np.array(trains),
            calls=first_calls[trains] + np.array([before.index(station), after.index(station)]),
            events=np.array([DEPARTURE if link.kind == "spacing" else ARRIVAL, DEPARTURE]),
            least_s=link.min_s,
            most_s=min(most_s, link.min_s + railway.period_s - 1) if railway.period_s else most_s,
            is_turn=is_turn,
            pool=pool,
            lone_pools=np.array(lone_pools),
            miss_cost=HARD if link.miss_cost is None else link.miss_cost,
        )
