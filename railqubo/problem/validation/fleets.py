"""Faults in a problem's fleets. Any part of one may be `None`, because it could not be read."""

from collections.abc import Iterable

from railqubo.problem.fleets import TrainFleet
from railqubo.problem.network import NEEDS_NETWORK
from railqubo.problem.rail_problem import Link
from railqubo.problem.st import StProblem, TrainRequest
from railqubo.problem.validation.faults import Faults, Path, readable
from railqubo.problem.validation.names import Names, StationNames, check_unique


def check_fleets(problem: StProblem, stations: StationNames, faults: Faults) -> None:
    if problem.fleets and problem.corridor:
        faults.add(("fleets",), NEEDS_NETWORK.format("fleets"))
    check_unique(((("fleets", at), fleet.id) for at, fleet in readable(problem.fleets)), "fleet", faults)
    for index, fleet in readable(problem.fleets):
        path = ("fleets", index, "start")
        if fleet.start is not None and problem.period_s:
            faults.add(path, 'A timetable that repeats has no beginning. Limit the fleet with "sets".')
        for station in fleet.start or ():
            stations.find(station, (*path, station))
        if fleet.end is not None:
            _check_end(problem, fleet, ("fleets", index, "end"), stations, faults)
    ids = [fleet.id if fleet else None for fleet in problem.fleets or []]
    fleets = Names(ids, "fleet", faults, is_complete=problem.fleets == [])
    for field in ("trains", "services"):
        for index, journey in readable(getattr(problem, field)):
            fleets.find(journey.fleet, (field, index, "fleet"))


def _check_end(
    problem: StProblem, fleet: TrainFleet, path: Path, stations: StationNames, faults: Faults
) -> None:
    start, end = fleet.start or {}, fleet.end or {}
    for station in end:
        stations.find(station, (*path, station))
    if faults.has(path[:-1]):
        return
    journeys = [one for given in (problem.trains, problem.services) for _, one in readable(given)]
    served = {at for one in journeys if one.fleet == fleet.id for at in (one.origin, one.destination)}
    if fleet.start is None or fleet.balanced:
        faults.add(path, '"end" needs "start", and takes the place of "balanced".')
    elif (begun := sum(start.values())) != (ended := sum(end.values())):
        faults.add(path, f"Fleet {fleet.id} begins the day with {begun:,} and ends it with {ended:,} sets.")
    elif idle := [station for station in start | end if fleet.due_gain(station) and station not in served]:
        message = (
            f"No train of fleet {fleet.id} begins or ends at {idle[0]}, so its sets there cannot change."
        )
        faults.add(path, message)


def check_fleet_turns(turns: list[tuple[Path, Link]], trains: Iterable[TrainRequest], faults: Faults) -> None:
    fleets = {train.id: train.fleet for train in trains}
    for path, link in turns:
        one, other = fleets.get(link.from_), fleets.get(link.to)
        if one and other and one != other:
            message = (
                f"{link.from_} has a set of fleet {one} and {link.to} needs one of fleet {other}, "
                "so the one cannot turn into the other."
            )
            faults.add(path, message)
