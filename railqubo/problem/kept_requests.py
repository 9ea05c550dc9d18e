"""Turns a timed line into a request of model ST that it fulfils at no cost.

Lines, grades and requests are JSON, so that an imported day and a line that a planner has edited go one way.
"""

from collections.abc import Mapping, Sequence
from itertools import pairwise
from typing import Any

from railqubo.problem.network import Station
from railqubo.problem.times import to_seconds

Json = dict[str, Any]


def kept_request(
    line: Json, grade: Json, stations: Mapping[str, Station], spare_s: Sequence[int] = ()
) -> Json:
    """`line` has a call with both times at every station, and each section lasts longer than its supplements.

    `spare_s` says how much quicker than the line each section may be run, which the grade's `slack_s` must
    cover. The train leaves no stop early and is due at each. It may make further stops to get out of the way.
    """
    request = own_request(line, grade, stations, spare_s)
    last = len(line["calls"]) - 1
    for index, (call, wish) in enumerate(zip(line["calls"], request["calls"], strict=True)):
        if index > 0 and (call.get("stop", True) or index == last):
            wish["due_arrival"] = call["arrival"]
        if index < last and (call.get("stop", True) or index == 0):
            wish["earliest_departure"] = call["departure"]
    return request


def own_request(
    line: Json, grade: Json, stations: Mapping[str, Station], spare_s: Sequence[int] = ()
) -> Json:
    """The train with its own route, stops and running times, and no time to keep but its departure."""
    calls = line["calls"]
    wishes = [
        _wish(call, stations[call["station"]], 0 < at < len(calls) - 1) for at, call in enumerate(calls)
    ]
    for index, (here, there) in enumerate(pairwise(calls)):
        extra = here.get("stop", True) * grade.get("start_extra_s", 0)
        extra += there.get("stop", True) * grade.get("stop_extra_s", 0)
        taken = to_seconds(there["arrival"]) - to_seconds(here["departure"])
        wishes[index]["run_s"] = taken - extra - (spare_s[index] if spare_s else 0)
    return {
        "id": line["id"],
        "grade": grade["id"],
        "origin": calls[0]["station"],
        "destination": calls[-1]["station"],
        "departure": calls[0]["departure"],
        "calls": wishes,
    }


def _wish(call: Json, station: Station, is_inner: bool) -> Json:
    wish, stops = {"station": call["station"]}, call.get("stop", True)
    if call.get("operational"):
        wish["operational"] = True
    if not is_inner:
        return wish if stops else wish | {"stop": False}
    if stops:
        wish["stop"] = True
        dwell = to_seconds(call["departure"]) - to_seconds(call["arrival"])
        if dwell < station.min_dwell_s:
            wish["min_dwell_s"] = dwell
        if dwell > station.max_dwell_s:
            wish["max_dwell_s"] = dwell
    return wish
