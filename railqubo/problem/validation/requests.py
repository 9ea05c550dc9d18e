"""Faults in a train of model ST. Any part of it may be `None`, because it could not be read."""

from itertools import pairwise

from railqubo.problem.railway import Railway
from railqubo.problem.st import CallWish, Grade, TrainRequest
from railqubo.problem.times import LAST_SECOND, to_seconds
from railqubo.problem.validation.faults import Faults, Path, is_missing, readable
from railqubo.problem.validation.layouts import check_named_tracks
from railqubo.problem.validation.names import StationNames
from railqubo.problem.validation.routes import Itinerary, Routes

_ORDERED_LIMITS = (
    ("earliest_arrival", "latest_arrival"),
    ("earliest_departure", "latest_departure"),
    ("earliest_arrival", "latest_departure"),
)


def check_request(
    train: TrainRequest, path: Path, grade: Grade | None, routes: Routes, faults: Faults
) -> Itinerary | None:
    """`grade` is None unless it is sound."""
    name, stations, wishes = train.id or "The train", routes.stations, train.calls or []
    wished = stations.find_all(
        [wish.station if wish else None for wish in wishes], (*path, "calls"), "station"
    )
    musts = stations.find_all(train.must_stop or [], (*path, "must_stop"))
    stations.find_all(train.may_stop or [], (*path, "may_stop"))
    if not (route := _route(train, path, wished, routes, faults)):
        return None
    on_route, must_stop = set(route), set(musts)
    for index, position in readable(musts):
        if position not in on_route:
            message = (
                f"{name} must stop at {stations.name(position)}, which is not between its origin and its "
                "destination." + ("" if routes.is_corridor else ' To lead it that way, list it in "calls".')
            )
            faults.add((*path, "must_stop", index), message)
    ends = route[0], route[-1]
    stops = {*ends, *(position for _, position in readable(musts))}
    for index, position in readable(wished):
        wish = wishes[index]
        if wish.stop:
            stops.add(position)
        elif wish.stop is False and position in stops:
            stops.remove(position)
            _check_pass(
                name, position, position in must_stop, (*path, "calls", index, "stop"), routes, faults
            )
        if position not in ends and (wish.min_dwell_s is not None or wish.max_dwell_s is not None):
            _check_dwell(wish, (*path, "calls", index), position, position in stops, stations, faults)
        if wish.latest_arrival or wish.latest_departure:
            _check_limits(wish, (*path, "calls", index), faults)
    if faults.has(path):
        return None
    if routes.railway:
        tracks = ((index, position, wishes[index].section_track) for index, position in readable(wished))
        named = ((index, position, track) for index, position, track in tracks if track)
        check_named_tracks(named, route, path, routes.railway, faults)
    if grade and routes.railway:
        _check_running_times(train, path, grade, route, routes.railway, faults)
    return Itinerary(path, route, stops)


def _route(
    train: TrainRequest, path: Path, wished: list[int | None], routes: Routes, faults: Faults
) -> list[int] | None:
    name = train.id or "The train"
    for field in () if routes.is_corridor or not routes.stations.count else ("origin", "destination"):
        if is_missing(train, field, path, faults):
            faults.add((*path, field), f'The field "{field}" is missing: in a network each train needs one.')
    ends = routes.stretch(name, path, ("origin", train.origin), ("destination", train.destination))
    if ends is None or train.calls is None:
        return None
    before = [] if wished[:1] == [ends[0]] else [ends[0]]
    after = [] if wished[-1:] == [ends[1]] else [ends[1]]

    def place(index: int) -> Path:
        index -= len(before)
        return (*path, "calls", index, "station") if index < len(wished) else (*path, "destination")

    return routes.through(name, [*before, *wished, *after], place)


def _check_pass(
    name: str, position: int, must_stop: bool, path: Path, routes: Routes, faults: Faults
) -> None:
    """For a pass at an end, or at a station in `must_stop`."""
    station = routes.stations.name(position)
    if must_stop:
        faults.add(path, f"{name} is to pass {station}, which is also in its must_stop.")
    elif routes.is_corridor:
        message = (
            f"{name} is to pass {station}, an end of its route. In a corridor the ends are stops: "
            'to enter or leave at speed, write "network" in place of "corridor".'
        )
        faults.add(path, message)


def _check_dwell(
    wish: CallWish, path: Path, position: int, must_stop: bool, stations: StationNames, faults: Faults
) -> None:
    if wish.stop is False or faults.has(path):
        return
    station, place = stations.given[position], stations.name(position)
    shortest = station.min_dwell_s if wish.min_dwell_s is None else wish.min_dwell_s
    longest = station.max_dwell_s if wish.max_dwell_s is None else wish.max_dwell_s
    if must_stop and wish.max_dwell_s == 0:
        message = f"The train must stop at {place}, but a max_dwell_s of 0 forbids any stop."
        faults.add((*path, "max_dwell_s"), message)
    elif shortest and longest and shortest > longest:
        low, high = (" by the station" * (own is None) for own in (wish.min_dwell_s, wish.max_dwell_s))
        message = (
            f"At {place} min_dwell_s is {shortest}{low}, which is more than max_dwell_s, {longest}{high}."
        )
        faults.add((*path, "max_dwell_s" if low else "min_dwell_s"), message)


def _check_limits(wish: CallWish, path: Path, faults: Faults) -> None:
    for first, second in _ORDERED_LIMITS:
        earliest, latest = getattr(wish, first), getattr(wish, second)
        if earliest and latest and to_seconds(earliest) > to_seconds(latest):
            faults.add((*path, first), f"{first} is {earliest}, which is after {second}, {latest}.")
            return


def _check_running_times(
    train: TrainRequest, path: Path, grade: Grade, route: list[int], railway: Railway, faults: Faults
) -> None:
    own = {railway.positions[wish.station]: wish.run_s for wish in train.calls}
    arrival, ways, neighbours = to_seconds(train.departure), railway.ways, railway.neighbours
    for here, there in pairwise(route):
        if not (seconds := own.get(here) or grade.running_time(ways[neighbours[here][there]])):
            message = (
                f"{train.id} runs from {railway.name(here)} to {railway.name(there)}, where grade {grade.id} "
                'has no running time. Give one in the grade, or as run_s in the train\'s "calls". '
                "A grade with speed_kmh needs the km of the section or of its stations."
            )
            faults.add((*path, "grade"), message)
            return
        arrival += seconds
    if arrival > LAST_SECOND:
        field = "times" if path[0] == "services" else "departure"
        faults.add((*path, field), f"{train.id} would arrive after 999:59:59, the last time there is.")
