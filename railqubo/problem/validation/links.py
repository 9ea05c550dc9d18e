"""Faults in a problem's links. Any part of one may be `None`, because it could not be read."""

from collections.abc import Mapping

from railqubo.problem.kp import KpProblem
from railqubo.problem.rail_problem import Link, TimetablingProblem
from railqubo.problem.validation.couplings import check_coupling, check_portions
from railqubo.problem.validation.faults import Faults, Path, is_missing, pointer, readable
from railqubo.problem.validation.names import Names, StationNames
from railqubo.problem.validation.routes import Itinerary, Routes


def check_links(
    problem: TimetablingProblem,
    trains: Names,
    itineraries: Mapping[str, Itinerary],
    routes: Routes,
    faults: Faults,
) -> list[tuple[Path, Link]]:
    """Return the sound turns. A train whose route is faulty has no itinerary."""
    stations, fixed = routes.stations, {train.id for _, train in readable(problem.fixed_trains)}
    turns: list[tuple[Path, Link]] = []
    turning: dict[tuple[str, str], Path] = {}
    couplings: list[tuple[Path, Link]] = []
    for index, link in readable(problem.links):
        path = ("links", index)
        trains.find(link.from_, (*path, "from"))
        trains.find(link.to, (*path, "to"))
        _check_fields(link, path, bool(problem.period_s), faults)
        if (
            link.miss_cost is not None
            and isinstance(problem, KpProblem)
            and link.kind not in ("turn", "coupled")
        ):
            faults.add(
                (*path, "miss_cost"), "Only model ST weighs a missed link. In model KP each must hold."
            )
        position = None if link.kind == "turn" else stations.find(link.station, (*path, "station"))
        if not (link.kind and link.from_ and link.to):
            continue
        if link.from_ == link.to:
            faults.add((*path, "to"), f"A link ties two trains, but this one ties {link.to} to itself.")
        elif link.from_ in fixed and link.to in fixed:
            faults.add(
                path, f"{link.from_} and {link.to} are both fixed. A link needs a train that is planned."
            )
        elif link.kind == "turn":
            _check_single_turn(link, path, turning, faults)
            if link.from_ in itineraries and link.to in itineraries:
                turns += [(path, link)] * _can_turn(link, path, itineraries, routes, faults)
        elif link.kind == "coupled":
            couplings += [(path, link)] * check_coupling(link, path, itineraries, routes, faults)
        elif position is not None:
            for name in (link.from_, link.to):
                if name in itineraries:
                    _check_call(link, path, name, itineraries[name], position, stations, faults)
    if couplings and routes.railway:
        check_portions(problem, couplings, itineraries, routes.railway, faults)
    return turns


def _check_fields(link: Link, path: Path, repeats: bool, faults: Faults) -> None:
    if link.kind == "coupled":
        return
    if link.kind and "min_s" not in link.model_fields_set:
        faults.add((*path, "min_s"), 'The field "min_s" is missing.')
    if link.kind and link.until is not None:
        faults.add(
            (*path, "until"), f'Only a link of the kind "coupled" has "until", and this is a {link.kind}.'
        )
    if link.min_s is not None and link.max_s is not None and link.min_s > link.max_s:
        faults.add((*path, "min_s"), f"min_s is {link.min_s}, which is more than max_s, {link.max_s}.")
    if link.kind == "turn" and link.station is not None:
        message = 'A turn has no "station": it is where "from" ends and "to" starts.'
        faults.add((*path, "station"), message)
    if link.kind == "turn" and link.miss_cost is not None:
        message = 'A turn cannot be missed, since the next train needs its set. With "fleets", sets can swap.'
        faults.add((*path, "miss_cost"), message)
    if link.kind in (None, "turn"):
        return
    if is_missing(link, "station", path, faults):
        faults.add((*path, "station"), f'The field "station" is missing: a {link.kind} needs one.')
    if repeats and is_missing(link, "max_s", path, faults):
        message = (
            f'The field "max_s" is missing. With period_s some later train always comes, so a {link.kind} '
            "without it would ask for nothing."
        )
        faults.add((*path, "max_s"), message)


def _check_single_turn(link: Link, path: Path, turning: dict[tuple[str, str], Path], faults: Faults) -> None:
    for field, name in (("from", link.from_), ("to", link.to)):
        if (first := turning.setdefault((field, name), path)) != path:
            message = (
                f'{name} is already the "{field}" of the turn at {pointer(first)}, and has one train set.'
            )
            faults.add((*path, field), message)


def _can_turn(
    link: Link, path: Path, itineraries: Mapping[str, Itinerary], routes: Routes, faults: Faults
) -> bool:
    stations, railway = routes.stations, routes.railway
    ends, starts = itineraries[link.from_].route[-1], itineraries[link.to].route[0]
    if ends != starts:
        message = (
            f"{link.from_} ends at {stations.name(ends)} and {link.to} starts at {stations.name(starts)}, "
            "so the one cannot turn into the other."
        )
        faults.add(path, message)
        return False
    if railway and stations.given[ends].crossovers is False:
        comes, goes = itineraries[link.from_].route[-2], itineraries[link.to].route[1]
        if railway.turning_ways(comes, ends, goes) is None:
            faults.add(
                path, f"{stations.name(ends)} has no crossovers, so {link.from_} cannot turn back there."
            )
    for field, name, verb in (("from", link.from_, "leaves"), ("to", link.to, "enters")):
        if ends not in itineraries[name].stops:
            message = f"{name} {verb} the network at speed at {stations.name(ends)}, so it cannot turn there."
            faults.add((*path, field), message)
    return True


def _check_call(
    link: Link, path: Path, name: str, train: Itinerary, position: int, stations: StationNames, faults: Faults
) -> None:
    if position in train.stops:
        return
    if position not in train.route:
        faults.add((*path, "station"), f"{stations.name(position)} is not on the route of {name}.")
    elif link.kind == "connection":
        message = (
            f"A connection needs both trains to stop, but {name} need not stop at {stations.name(position)}."
        )
        faults.add((*path, "station"), message)
