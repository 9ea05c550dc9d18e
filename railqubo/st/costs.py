"""What a path costs, and the small helpers that the kernels of all methods share."""

from typing import NamedTuple

import numpy as np

from railqubo.jit.arrays import Floats, Ints
from railqubo.jit.compiler import helper, lean_kernel, outlined
from railqubo.jit.records import ENDLESS, Table
from railqubo.jit.views import viewed
from railqubo.railway.rules import ALONE, Lag
from railqubo.st.traffic import MAY, MUST, Call, Gaps, Timing, Traffic


@helper
def calls_of(traffic: Traffic, train: int) -> Table[Call]:
    return traffic.calls[traffic.trains[train].first_call : traffic.trains[train].end_call]


class RoadView(NamedTuple):
    """What routing reads of a `Road`."""

    way: int
    pool: int
    extra: int
    after_pass: int
    after_stop: int
    straight_on: int
    leave_by: int
    arrive_from: int
    detour: float


@helper
def _wide(value: int) -> int:
    return int(np.int64(value))


@helper
def road_count(traffic: Traffic, call: int, is_plain: bool) -> int:
    return 1 if is_plain else int(traffic.calls[call].end_road - traffic.calls[call].first_road)


@helper
def road_at(traffic: Traffic, call: int, number: int, is_plain: bool) -> RoadView:
    """Where `is_plain` is a constant, the compiler drops all that only a choice of roads needs."""
    own = traffic.calls[call]
    if is_plain:
        return RoadView(_wide(own.way), _wide(own.pool), 0, 1, 1, 1, ENDLESS, -ENDLESS, 0.0)
    road = traffic.roads[own.first_road + number]
    return RoadView(
        _wide(road.way),
        _wide(road.pool),
        _wide(road.extra),
        _wide(road.after_pass),
        _wide(road.after_stop),
        _wide(road.straight_on),
        _wide(road.leave_by),
        _wide(road.arrive_from),
        road.detour,
    )


@helper
def road_of(traffic: Traffic, call: int, timing: Timing) -> RoadView:
    return road_at(traffic, call, timing.road, traffic.is_plain)


@helper
def are_coupled(traffic: Traffic, call: int, other: int) -> bool:
    """Whether the runs from these two calls count as one."""
    return traffic.calls[call].coupling == traffic.calls[other].coupling != ALONE


@helper
def separations_of(traffic: Traffic, way: int) -> Table[Gaps]:
    return traffic.separations[traffic.ways[way].first_separation : traffic.ways[way].end_separation]


@helper
def least_run(traffic: Traffic, train: int, here: Call, there: Call) -> int:
    wish = traffic.trains[train]
    return here.run + wish.start_extra * (here.stopping == MUST) + wish.stop_extra * (there.stopping == MUST)


@helper
def linked_gap_s(traffic: Traffic, link: Lag, first_s: int, second_s: int) -> int:
    """With a period, to the first copy of the second event that is late enough."""
    if traffic.period and not link.is_coupling:
        return link.least_s + (second_s - first_s - link.least_s) % (traffic.period * traffic.step_s)
    return second_s - first_s


@helper
def weaving_of(traffic: Traffic, train: int, path: Table[Timing]) -> float:
    """Its changes of track, and its detours."""
    first, total = traffic.trains[train].first_call, 0.0
    for index in range(traffic.trains[train].end_call - first):
        road = road_of(traffic, first + index, path[index])
        total += road.detour + (index > 0 and not road.straight_on >> path[index - 1].road & 1)
    return total


@outlined
def excess_of(traffic: Traffic, train: int, path: Table[Timing]) -> float:
    """What the path costs above the train's base cost."""
    calls, rates = calls_of(traffic, train), traffic.rates[train]
    steps, stops, late = int(np.int64(path[len(calls) - 1].arrives - path[0].leaves)), 0, 0.0
    for index in range(len(calls)):
        call, dues = calls[index], traffic.dues[traffic.trains[train].first_call + index]
        steps -= call.min_dwell * (call.stopping == MUST)
        steps -= least_run(traffic, train, call, calls[index + 1]) if index + 1 < len(calls) else 0
        stops += path[index].stands * (call.stopping == MAY)
        if rates.patience:
            waited = path[index].leaves - path[index].arrives - call.min_dwell * path[index].stands
            late -= rates.patience * waited * index / len(calls)
        if dues.late_rate:
            late += dues.late_rate * max(path[index].arrives - dues.arrival, 0.0)
            late += dues.late_rate * max(path[index].leaves - dues.departure, 0.0)
    late += rates.weaving * weaving_of(traffic, train, path) if rates.weaving else 0.0
    delay = path[0].leaves - calls[0].earliest_departure
    return rates.travel * steps + rates.stop * stops + rates.delay * delay + late


@lean_kernel
def write_excesses(traffic: Traffic, trains: Ints, firsts: Ints, paths: Table[Timing], out: Floats) -> None:
    """The excess of each of some paths, which begin at the rows `firsts`."""
    traffic, trains, firsts, paths, out = viewed((traffic, trains, firsts, paths, out))
    for slot in range(len(trains)):
        out[slot] = excess_of(traffic, trains[slot], paths[firsts[slot] :])
