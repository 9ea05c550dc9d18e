"""Compiles links to lags."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

import numpy as np

from railqubo.jit.arrays import Ints
from railqubo.jit.records import ENDLESS, Table, table_of
from railqubo.problem.couplings import coupled_stretch
from railqubo.problem.rail_problem import Link, SetTurn
from railqubo.problem.railway import Railway
from railqubo.problem.timed_calls import Line, way_between
from railqubo.railway.pools import Pools
from railqubo.railway.rules import ARRIVAL, DEPARTURE, HARD, NO_POOL, Lag

Routes = Mapping[str, Sequence[int]]
"""Every station of each train. The trains are numbered in this order."""


def holds_track(link: Link) -> bool:
    return link.kind == "turn" and not isinstance(link, SetTurn)


def lag_table(
    railway: Railway,
    links: Sequence[Link],
    routes: Routes,
    lines: Mapping[str, Line],
    first_calls: Ints,
    pools: Pools,
) -> Table[Lag]:
    numbers, lags, further = {name: number for number, name in enumerate(routes)}, list[Lag](), list[Lag]()
    for link in links:
        before, after, trains = routes[link.from_], routes[link.to], [numbers[link.from_], numbers[link.to]]
        station = railway.positions[link.station] if link.station else after[0]
        most_s = ENDLESS if link.max_s is None else link.max_s
        lag = Lag(
            trains=np.array(trains),
            calls=first_calls[trains] + np.array([before.index(station), after.index(station)]),
            events=np.array([ARRIVAL if link.kind in ("turn", "connection") else DEPARTURE, DEPARTURE]),
            least_s=link.min_s,
            most_s=min(most_s, link.min_s + railway.period_s - 1) if railway.period_s else most_s,
            is_turn=link.kind == "turn",
            pool=NO_POOL,
            lone_pools=np.array([NO_POOL, NO_POOL]),
            miss_cost=HARD if link.miss_cost is None else link.miss_cost,
        )
        if holds_track(link):
            _hold_track(lag, link, railway, routes, lines, pools)
        elif link.kind == "coupled":
            lag, *others = _as_one(lag, link, coupled_stretch(link, railway, before), lines)
            further += others
        lags.append(lag)
    return table_of(Lag, [*lags, *further])


def _hold_track(
    lag: Lag, link: Link, railway: Railway, routes: Routes, lines: Mapping[str, Line], pools: Pools
) -> None:
    """At a plain halt, the set stands on the track of a train that has its line."""
    before, after, ways = routes[link.from_], routes[link.to], list[int]()
    station = after[0]
    if railway.stations[station].crossovers is False:
        runs = (link.from_, slice(-2, None)), (link.to, slice(2))
        ways = [way_between(railway, *lines[name][run]) for name, run in runs if name in lines]
        ways = ways or list(railway.turning_ways(before[-2], station, after[1]) or ())
        if len({railway.ways[way].name for way in ways}) > 1:
            lag.most_s = lag.least_s - 1
    comes, goes = (ways[0], ways[-1]) if ways else (None, None)
    lag.pool = pools.of_call(station, before[-2], after[1], comes)
    # The order in which pools are first named fixes the order of an exported QUBO's slack.
    pools.number_along(before)
    pools.number_along(after)
    lag.lone_pools[:] = (
        pools.of_end(station, before[-2], None, comes),
        pools.of_end(station, None, after[1], goes),
    )


def _as_one(first: Lag, link: Link, stretch: Sequence[int], lines: Mapping[str, Line]) -> Iterator[Lag]:
    """A lag of no time at each event. Two lines that differ in tracks or stops get lags that cannot hold."""
    shapes = {
        tuple(
            (call.stop, call.position != stretch[-1] and call.section_track)
            for call in lines[name]
            if call.position in stretch
        )
        for name in (link.from_, link.to)
        if name in lines
    }
    first = replace(first, most_s=0 if len(shapes) < 2 else -1, is_coupling=True)
    for event in range(1, 2 * len(stretch) - 1):
        yield replace(first, calls=first.calls + event // 2, events=np.full(2, event % 2))
