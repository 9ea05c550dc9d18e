"""Faults in a network or a corridor. Any part of it may be `None`, because it could not be read."""

from bisect import bisect_left
from collections.abc import Iterable
from itertools import pairwise

from railqubo.problem.base import Model
from railqubo.problem.network import NEEDS_NETWORK, Corridor, MaintenanceWindow, Network, Station
from railqubo.problem.rail_problem import TimetablingProblem
from railqubo.problem.railway import Railway
from railqubo.problem.times import DAY_S
from railqubo.problem.validation.faults import Faults, Path, is_missing, pointer, readable
from railqubo.problem.validation.layouts import (
    check_closed_tracks,
    check_section_tracks,
    check_station_layout,
)
from railqubo.problem.validation.names import StationNames, check_unique
from railqubo.problem.validation.platforms import check_platforms
from railqubo.problem.validation.routes import Routes

_ANY_ORDER = ' With "sections", stations may come in any order.'


def check_railway(problem: TimetablingProblem, faults: Faults) -> Routes:
    """Return what is needed to check the trains."""
    if (given := _given_railway(problem, faults)) is None:
        return Routes(StationNames([], faults), None, False, faults)
    is_corridor = isinstance(given, Corridor)
    holder, stations = "corridor" if is_corridor else "network", StationNames(given.stations or [], faults)
    check_unique((((holder, "stations", at), s.id) for at, s in readable(stations.given)), "station", faults)
    if isinstance(given, Network):
        _check_sections(given, stations, faults)
    else:
        _refuse_network_fields(given.headway, ["clear_s"], (holder, "headway"), faults)
    for index, station in readable(stations.given):
        _check_station(station, (holder, "stations", index), stations, faults)
    for index, window in readable(given.maintenance if is_corridor else []):
        _refuse_network_fields(
            window, ["one_way", "tracks", "wrong_way_s"], (holder, "maintenance", index), faults
        )
    if (
        isinstance(given, Corridor)
        or given.sections == []
        or is_missing(given, "sections", (holder,), faults)
    ):
        _check_km(stations, holder, faults)
    railway = Railway(given, problem.period_s) if _has_sound_layout(given, stations, faults) else None
    if railway and not faults.has((holder,)):
        _check_clear_times(railway, range(stations.count), faults)
        for position in range(stations.count):
            check_station_layout(railway, position, faults)
    routes = Routes(stations, railway, is_corridor, faults)
    for index, window in readable(given.maintenance):
        check_window(window, (holder, "maintenance", index), routes, faults)
    if given.maintenance:
        check_period_for_closures(problem.period_s, (holder, "maintenance"), faults)
    return routes


def _given_railway(problem: TimetablingProblem, faults: Faults) -> Network | Corridor | None:
    if problem.network and problem.corridor:
        faults.add(("corridor",), 'A problem has either "network" or "corridor", not both.')
    elif all(is_missing(problem, field, (), faults) for field in ("network", "corridor")):
        message = 'The railway is missing. Give "network", or "corridor" for one direction of one line.'
        faults.add(("corridor",), message)
    return problem.network or problem.corridor


def check_changed_station(position: int, railway: Railway, stations: StationNames, faults: Faults) -> None:
    """For a railway that was sound before this station's tracks or headways changed."""
    _check_station(railway.stations[position], (railway.field, "stations", position), stations, faults)
    if not faults.has(()):
        _check_clear_times(railway, [position], faults)
        check_station_layout(railway, position, faults)


def check_changed_headway(railway: Railway, faults: Faults) -> None:
    """For a railway that was sound before its general headways changed."""
    if railway.field == "corridor":
        _refuse_network_fields(railway.headway, ["clear_s"], ("corridor", "headway"), faults)
    elif railway.headway.clear_s == 0:
        _check_clear_times(railway, range(len(railway.stations)), faults)


def _check_station(station: Station, path: Path, stations: StationNames, faults: Faults) -> None:
    if path[0] == "network":
        check_platforms(station, path, stations, faults)
    else:
        fields = ["platforms", "reoccupy_s", "through", "crossovers", "turn_s", "stabling"]
        fields += ["stop_tracks", "conflicts", "sides", "reverse_s"]
        _refuse_network_fields(station, fields, path, faults)
        _refuse_network_fields(station.headway, ["clear_s"], (*path, "headway"), faults)


def _refuse_network_fields(holder: Model | None, fields: list[str], path: Path, faults: Faults) -> None:
    for field in fields:
        if getattr(holder, field, None) is not None:
            faults.add((*path, field), NEEDS_NETWORK.format(field))


def _check_sections(network: Network, stations: StationNames, faults: Faults) -> None:
    joined: dict[frozenset[int], Path] = {}
    for index, section in readable(network.sections):
        path = ("network", "sections", index)
        start, end = stations.find(section.from_, (*path, "from")), stations.find(section.to, (*path, "to"))
        if start is None or end is None:
            continue
        check_section_tracks(section, path, (stations.name(start), stations.name(end)), faults)
        if start == end:
            faults.add((*path, "to"), f"A section joins two stations, not {stations.name(end)} to itself.")
        elif (first := joined.setdefault(frozenset((start, end)), path)) != path:
            message = (
                f"{stations.name(start)} and {stations.name(end)} are already joined by the section at "
                f"{pointer(first)}, which serves both directions. For a second line, put a station on it."
            )
            faults.add(path, message)


def _has_sound_layout(given: Network | Corridor, stations: StationNames, faults: Faults) -> bool:
    """Whether routes can be found, and would be the ones that are meant."""
    if not stations.is_complete or len(stations.positions) < max(stations.count, 2):
        return False
    if isinstance(given, Corridor):
        return True
    if given.sections is None:
        return is_missing(given, "sections", ("network",), faults)
    lengths = [("network", "stations", at, "km") for at in range(stations.count)] if given.sections else []
    return not any(map(faults.has, [("network", "sections"), *lengths]))


def _check_clear_times(railway: Railway, positions: Iterable[int], faults: Faults) -> None:
    """With no time between them, two opposing trains could swap places on one track."""
    for position in positions:
        if railway.through[position] or railway.clear_s(position):
            continue
        is_own = getattr(railway.stations[position].headway, "clear_s", None) is not None
        path = ("network", *(("stations", position) if is_own else ()), "headway", "clear_s")
        if not faults.has(path):
            message = (
                f"clear_s must be more than 0 at {railway.name(position)}, which has no through line: "
                "opposing trains could otherwise swap places on one track."
            )
            faults.add(path, message)


def check_period_for_closures(period_s: int | None, path: Path, faults: Faults) -> None:
    if period_s not in (None, DAY_S):
        faults.add(path, f"Maintenance repeats daily, so with it period_s must be {DAY_S}, not {period_s}.")


def check_window(window: MaintenanceWindow, path: Path, routes: Routes, faults: Faults) -> None:
    missing = [field for field in ("from_station", "to_station") if is_missing(window, field, path, faults)]
    if not routes.is_corridor and len(missing) == 1:
        message = f'The field "{missing[0]}" is missing: in a network a closure names both ends or neither.'
        faults.add((*path, missing[0]), message)
    elif not routes.is_corridor and missing and window.one_way:
        faults.add((*path, "one_way"), 'one_way needs "from_station" and "to_station" to tell the direction.')
    name = "The closure"
    ends = routes.stretch(
        name, path, ("from_station", window.from_station), ("to_station", window.to_station)
    )
    route = routes.through(name, ends, lambda _: (*path, "to_station")) if ends else None
    if routes.railway and not routes.is_corridor and not faults.has(path):
        check_closed_tracks(window, path, route, routes.railway, faults)


def _check_km(stations: StationNames, holder: str, faults: Faults) -> None:
    marked = [(at, stations.name(at), s.km) for at, s in readable(stations.given) if s.km is not None]
    kms = [km for _, _, km in marked]
    if all(a < b for a, b in pairwise(kms)) or all(a > b for a, b in pairwise(kms)):
        return
    rising, falling = _longest_rise(kms), _longest_rise([-km for km in kms])
    rises = (len(rising), kms[-1] >= kms[0]) >= (len(falling), True)
    kept = rising if rises else falling
    for index in sorted(set(range(len(kms))) - set(kept)):
        before = [f"after {marked[i][1]} (km {kms[i]:.10g})" for i in kept if i < index][-1:]
        after = [f"before {marked[i][1]} (km {kms[i]:.10g})" for i in kept if i > index][:1]
        at, name, km = marked[index]
        message = (
            f"The km of {name}, {km:.10g}, is out of order: it comes {' and '.join(before + after)}, "
            f"and km must {'rise' if rises else 'fall'} strictly along the line."
        )
        faults.add((holder, "stations", at, "km"), message + (_ANY_ORDER if holder == "network" else ""))


def _longest_rise(values: list[float]) -> list[int]:
    """The indices of the most values that rise strictly. Of two that clash, the earlier is kept."""
    lengths, tops = [1] * len(values), list[float]()
    # From the back: tops[n] is the highest value, negated, from which n + 1 values rise.
    for index in reversed(range(len(values))):
        onward = bisect_left(tops, -values[index])
        tops[onward : onward + 1] = [-values[index]]
        lengths[index] += onward
    kept: list[int] = []
    for index, length in enumerate(lengths):
        if length == len(tops) - len(kept) and (not kept or values[index] > values[kept[-1]]):
            kept.append(index)
    return kept
