"""Faults in a problem's services. Any part of one may be `None`, because it could not be read."""

from collections.abc import Iterator
from itertools import pairwise

from railqubo.problem.network import NEEDS_NETWORK
from railqubo.problem.services import Pattern, departures_s, service_patterns
from railqubo.problem.st import Service, StProblem
from railqubo.problem.times import to_seconds, to_text
from railqubo.problem.validation.faults import Faults, Path, readable
from railqubo.problem.validation.names import check_unique

_ONE_WAY_WISHES = (
    "run_s",
    "section_track",
    *(f"{limit}_{event}" for limit in ("earliest", "latest", "due") for event in ("arrival", "departure")),
)
# An id has 200 characters at most, and a train's adds up to "r-9995959" to that of its service.
_LONGEST_ID = 191


def checked_patterns(problem: StProblem, faults: Faults) -> Iterator[Pattern]:
    """Those of the sound services. Their routes are checked with those of the trains."""
    if problem.services and problem.corridor:
        faults.add(("services",), NEEDS_NETWORK.format("services"))
        return
    if not problem.services and "trains" not in problem.model_fields_set and not faults.has(("services",)):
        faults.add(("trains",), 'The field "trains" is missing. Give "trains", "services" or both.')
    ids = [(("services", at), service.id) for at, service in readable(problem.services)]
    check_unique(ids, "service", faults)
    taken, least_s = {name for _, name in ids}, _shortest_headway_s(problem, faults) if ids else 0
    for index, service in readable(problem.services):
        path = ("services", index)
        if not faults.has(path):
            _check_service(service, path, taken, faults)
        if not faults.has(path) and problem.time_step_s:
            _check_intervals(service, path, problem, least_s, faults)
            yield from [] if faults.has(path) else service_patterns(service, index, problem.time_step_s)


def _check_service(service: Service, path: Path, taken: set[str], faults: Faults) -> None:
    name = service.id
    if len(name) > _LONGEST_ID:
        faults.add((*path, "id"), f"The id of a service has {_LONGEST_ID} characters at most.")
    for index, times in enumerate(service.times):
        if to_seconds(times.until) < to_seconds(times.from_):
            message = (
                f"{name} is to run from {times.from_} until {times.until}, which is earlier. "
                "After midnight the hours go on: write 24:30 for half past midnight."
            )
            faults.add((*path, "times", index, "until"), message)
    if not service.both_ways:
        return
    if f"{name}r" in taken:
        faults.add((*path, "both_ways"), f"{name} would run back as {name}r, which is another service's id.")
    for index, wish in enumerate(service.calls):
        for field in (field for field in _ONE_WAY_WISHES if getattr(wish, field) is not None):
            message = (
                f"{name} runs both ways, but {field} can hold for one direction only. "
                "Write a service for each direction."
            )
            faults.add((*path, "calls", index, field), message)


def _shortest_headway_s(problem: StProblem, faults: Faults) -> int:
    if not problem.network or faults.has(("network",)):
        return 0
    headways = [problem.network.headway, *(station.headway for station in problem.network.stations)]
    given = (own.model_dump(exclude={"clear_s", "buffer_s"}, exclude_none=True) for own in headways if own)
    return min(seconds for own in given for seconds in own.values())


def _check_intervals(service: Service, path: Path, problem: StProblem, least_s: int, faults: Faults) -> None:
    departures, step_s = departures_s(service), problem.time_step_s
    for index, times in enumerate(service.times):
        if times.every_s < least_s and times.until != times.from_:
            message = (
                f"{service.id} is to run every {times.every_s} s, and no headway of this railway is "
                f"shorter than {least_s} s. every_s is in seconds: an hour is 3600."
            )
            faults.add((*path, "times", index, "every_s"), message)
            return
    offsets = sorted({departure % step_s for departure in departures})
    spread = step_s - max(later - sooner for sooner, later in pairwise([*offsets, offsets[0] + step_s]))
    if spread > service.tolerance_s:
        odd = next(departure for departure in departures if (departure - departures[0]) % step_s)
        message = (
            f"{service.id} is wanted at {to_text(departures[0])} and at {to_text(odd)}, which are no whole "
            f"number of time steps of {step_s} s apart, so its trains cannot keep the same pattern. "
            f"Use a shorter time_step_s, or a tolerance_s of {spread}."
        )
        faults.add((*path, "times"), message)
    if problem.period_s and departures[-1] - departures[0] >= problem.period_s:
        message = (
            f"The timetable repeats every {problem.period_s} s, so give the trains of one period only. "
            f"{service.id} is wanted from {to_text(departures[0])} until {to_text(departures[-1])}."
        )
        faults.add((*path, "times"), message)
