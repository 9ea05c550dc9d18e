"""Faults in what a train line says. Any part of it may be `None`, because it could not be read."""

from collections.abc import Container

from railqubo.problem.lines import Call, TrainLine
from railqubo.problem.railway import Railway
from railqubo.problem.times import DAY_S, next_day_advice, to_seconds, to_text
from railqubo.problem.validation.faults import Faults, Path
from railqubo.problem.validation.layouts import check_named_tracks
from railqubo.problem.validation.routes import Itinerary, Routes


def check_line(
    line: TrainLine, path: Path, routes: Routes, faults: Faults, *, judged: bool = False
) -> Itinerary | None:
    """A line that is to be `judged` may stand at a pass or name a wrong track: the checker reports those."""
    itinerary, railway = _itinerary(line, path, routes, faults, judged), routes.railway
    if itinerary and railway and not judged:
        calls = enumerate(line.calls)
        named = ((at, railway.positions[c.station], c.section_track) for at, c in calls if c.section_track)
        check_named_tracks(named, itinerary.route, path, railway, faults)
    return itinerary


def _itinerary(line: TrainLine, path: Path, routes: Routes, faults: Faults, judged: bool) -> Itinerary | None:
    calls = line.calls or []
    if routes.railway and not faults.has(path) and (plain := _plain_itinerary(calls, path, routes.railway)):
        return plain
    points = routes.stations.find_all(
        [call.station if call else None for call in calls], (*path, "calls"), "station"
    )
    route = routes.through(line.id or "The train", points, lambda index: (*path, "calls", index, "station"))
    _check_times(line, path, points, route or [], routes, faults, judged)
    if route is None or faults.has(path):
        return None
    stops = {routes.stations.positions[call.station] for call in calls if call.stop}
    return Itinerary(path, route, stops | {route[0], route[-1]} if routes.is_corridor else stops)


def _plain_itinerary(calls: list[Call], path: Path, railway: Railway) -> Itinerary | None:
    """One pass settles a line that lists every station on its way, and in which nothing is in doubt."""
    positions, neighbours = railway.positions, railway.neighbours
    route, stops, left = list[int](), set[int](), -1
    onward: Container[int] = range(len(neighbours))
    for call in calls:
        here, arrival, departure = positions.get(call.station, -1), call.arrival, call.departure
        if here not in onward or not (first := arrival or departure):
            return None
        arrives = to_seconds(first)
        leaves = to_seconds(departure) if departure and departure != first else arrives
        if not left < arrives <= leaves:
            return None
        if call.stop:
            stops.add(here)
        elif leaves > arrives:
            return None
        route.append(here)
        onward, left = neighbours[here], leaves
    if not 1 < len(route) == len(set(route)):
        return None
    return Itinerary(path, route, stops | {route[0], route[-1]} if railway.ends_stop else stops)


def _check_times(
    line: TrainLine,
    path: Path,
    points: list[int | None],
    route: list[int],
    routes: Routes,
    faults: Faults,
    judged: bool,
) -> None:
    name, place = line.id or "The train", routes.stations.name
    along: dict[int | None, int] = {position: index for index, position in enumerate(route)}
    before, left = None, -1
    for index, (call, point) in enumerate(zip(line.calls or [], points, strict=True)):
        if call is None:
            continue
        is_inner = 0 < index < len(points) - 1
        arrival, departure = call.arrival or call.departure, call.departure or call.arrival
        if arrival is None:
            if not faults.has((*path, "calls", index)):
                message = f"{name} has no time at {place(point)}. Give an arrival or a departure."
                hint = " To have a pass estimated, leave the call out." if is_inner else ""
                faults.add((*path, "calls", index), message + hint)
            continue
        arrives, leaves = to_seconds(arrival), to_seconds(departure)
        if left >= 0 and arrives - left < (along[point] - along[before] if along else 1):
            message = _run_message(name, place(before), place(point), left, arrives)
            faults.add((*path, "calls", index, "arrival" if call.arrival else "departure"), message)
        if leaves < arrives:
            message = f"{name} leaves {place(point)} at {departure}, before it arrives at {arrival}."
            faults.add((*path, "calls", index, "departure"), message + _midnight_hint(arrives, leaves))
        elif leaves > arrives and call.stop is False and is_inner and not judged:
            message = (
                f"{name} passes {place(point)}, yet stands there from {arrival} to {departure}. "
                "Make the two times equal, or the call a stop."
            )
            faults.add((*path, "calls", index, "stop"), message)
        before, left = point, leaves


def _run_message(name: str, start: str, end: str, left: int, arrives: int) -> str:
    if arrives < left:
        return (
            f"{name} reaches {end} at {to_text(arrives)}, before it leaves {start} "
            f"at {to_text(left)}: its times run backwards.{_midnight_hint(left, arrives)}"
        )
    taken = f"only {arrives - left} s" if arrives > left else "no time"
    return f"{name} takes {taken} from {start} to {end}. A section takes at least 1 s."


def _midnight_hint(earlier: int, later: int) -> str:
    return next_day_advice(later) if DAY_S / 2 < earlier - later < DAY_S else ""
