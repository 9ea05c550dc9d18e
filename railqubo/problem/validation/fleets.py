"""Faults in a problem's fleets. Any part of one may be `None`, because it could not be read."""

from collections.abc import Iterable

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
    ids = [fleet.id if fleet else None for fleet in problem.fleets or []]
    fleets = Names(ids, "fleet", faults, is_complete=problem.fleets == [])
    for field in ("trains", "services"):
        for index, journey in readable(getattr(problem, field)):
            fleets.find(journey.fleet, (field, index, "fleet"))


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
