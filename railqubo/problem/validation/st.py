"""Faults in what an ST problem says. Any part of it may be `None`, because it could not be read."""

from collections.abc import Iterator
from math import gcd, isclose

from railqubo.problem.services import Pattern
from railqubo.problem.speeds import timed_grade
from railqubo.problem.st import Grade, StProblem, TrainRequest
from railqubo.problem.validation.faults import Faults, Path, is_missing, readable
from railqubo.problem.validation.names import Names, check_unique
from railqubo.problem.validation.requests import check_request
from railqubo.problem.validation.routes import Itinerary, Routes

_RUN_FIELDS = ("run_s", "reverse_run_s")
_DERIVED_FROM = (
    *(("speed_kmh", field) for field in _RUN_FIELDS),
    ("acceleration", "start_extra_s"),
    ("braking", "stop_extra_s"),
)


def check_st(problem: StProblem, routes: Routes, faults: Faults) -> None:
    _check_dwells(routes, faults)
    check_unique(((("grades", at), grade.id) for at, grade in readable(problem.grades)), "grade", faults)
    for index, grade in readable(problem.grades):
        _check_grade(grade, ("grades", index), routes, faults)
    _check_step(problem, faults)
    _check_robustness(problem, faults)
    if routes.is_corridor:
        _check_weights(problem, faults)


def checked_requests(
    problem: StProblem, patterns: list[Pattern], routes: Routes, faults: Faults
) -> Iterator[tuple[str, Itinerary]]:
    """Checks the trains one by one, and yields the sound ones. The last train of a pattern stands for all."""
    grades = Names([grade.id if grade else None for grade in problem.grades or []], "grade", faults)
    timed = {
        number: timed_grade(grade, routes.railway, problem.time_step_s)
        for number, grade in readable(problem.grades)
        if routes.railway and problem.time_step_s and not faults.has(("grades", number))
    }

    def checked(train: TrainRequest, path: Path) -> Itinerary | None:
        number = grades.find(train.grade, (*path, "grade"))
        return check_request(train, path, None if number is None else timed.get(number), routes, faults)

    for index, train in readable(problem.trains):
        if itinerary := checked(train, ("trains", index)):
            yield train.id, itinerary
    for name, index, _, trains in patterns:
        path = ("services", index)
        if not faults.has(path) and (itinerary := checked(trains[-1].model_copy(update={"id": name}), path)):
            yield from ((train.id, itinerary) for train in trains)


def _check_dwells(routes: Routes, faults: Faults) -> None:
    for index, station in readable(routes.stations.given):
        shortest, longest = station.min_dwell_s, station.max_dwell_s
        if shortest and longest and shortest > longest:
            given = station.model_fields_set
            low, high = ("" if field in given else " by default" for field in ("min_dwell_s", "max_dwell_s"))
            message = (
                f"At {routes.stations.name(index)} min_dwell_s is {shortest}{low}, "
                f"which is more than max_dwell_s, {longest}{high}."
            )
            holder = "corridor" if routes.is_corridor else "network"
            faults.add((holder, "stations", index, "max_dwell_s" if low else "min_dwell_s"), message)


def _check_grade(grade: Grade, path: Path, routes: Routes, faults: Faults) -> None:
    stations, railway = routes.stations.count, routes.railway
    sections = len(railway.sections) if railway else stations - 1 if routes.is_corridor else 0
    for field in _RUN_FIELDS:
        if (times := getattr(grade, field)) and sections > 0 and len(times) != sections:
            is_listed = railway and not railway.is_line
            order = 'in the order of "sections"' if is_listed else f"for these {stations} stations"
            message = f"{field} needs a running time for each section: {sections} {order}, not {len(times)}."
            faults.add((*path, field), message)
    _check_speed(grade, path, faults)
    if grade.min_stops and grade.max_stops is not None and grade.min_stops > grade.max_stops:
        message = f"min_stops is {grade.min_stops}, which is more than max_stops, {grade.max_stops}."
        faults.add((*path, "min_stops"), message)


def _check_speed(grade: Grade, path: Path, faults: Faults) -> None:
    for field, time in _DERIVED_FROM:
        if getattr(grade, field) and getattr(grade, time):
            faults.add((*path, field), f"{time} follows from {field}. Give only one of the two.")
    for field in ("acceleration", "braking"):
        if getattr(grade, field) and is_missing(grade, "speed_kmh", path, faults):
            faults.add((*path, field), f'{field} needs "speed_kmh", the speed that the train reaches.')


def _check_robustness(problem: StProblem, faults: Faults) -> None:
    if (asked := problem.robustness) is None or faults.has(("robustness",)):
        return
    if (asked.late_cost is None) == (asked.punctuality is None):
        given = "neither" if asked.late_cost is None else "both"
        message = f'Give either "late_cost", such as 2, or "punctuality", such as 0.95. This has {given}.'
        faults.add(("robustness",), message)


def _check_step(problem: StProblem, faults: Faults) -> None:
    if not (step := problem.time_step_s):
        return
    misfits = list(_off_the_step(problem, step))
    fitting = gcd(step, *(seconds for _, _, seconds in misfits))
    for path, noun, seconds in misfits:
        message = (
            f"A {noun} of {seconds} s is not a multiple of the time step of {step} s. "
            f"Round it, or set time_step_s to {fitting}, which fits all running times and supplements"
            f"{', and the period' if problem.period_s else ''}."
        )
        faults.add(path, message)


def _off_the_step(problem: StProblem, step: int) -> Iterator[tuple[Path, str, int]]:
    if problem.period_s and problem.period_s % step:
        yield ("period_s",), "period", problem.period_s
    for index, grade in readable(problem.grades):
        for field in _RUN_FIELDS:
            for at, seconds in enumerate(getattr(grade, field) or []):
                if seconds and seconds % step:
                    yield ("grades", index, field, at), "running time", seconds
        for field in ("start_extra_s", "stop_extra_s"):
            if (seconds := getattr(grade, field)) and seconds % step:
                yield ("grades", index, field), "supplement", seconds
    for index, section in readable(problem.network.sections if problem.network else None):
        for at, track in readable(section.tracks if isinstance(section.tracks, list) else None):
            if track.extra_s and track.extra_s % step:
                yield ("network", "sections", index, "tracks", at, "extra_s"), "supplement", track.extra_s
    for index, window in readable(problem.network.maintenance if problem.network else None):
        if window.wrong_way_s and window.wrong_way_s % step:
            yield ("network", "maintenance", index, "wrong_way_s"), "supplement", window.wrong_way_s
    for field in ("trains", "services"):
        for index, journey in readable(getattr(problem, field)):
            for at, wish in enumerate(journey.calls or []):
                if wish and wish.run_s and wish.run_s % step:
                    yield (field, index, "calls", at, "run_s"), "running time", wish.run_s


def _check_weights(problem: StProblem, faults: Faults) -> None:
    if (weights := problem.weights) is None or faults.has(("weights",)):
        return
    if isclose(weights.travel + weights.delay, 1, abs_tol=1e-6):
        return
    message = (
        f"In a corridor the weights must sum to 1, but travel is {weights.travel:g} "
        f"and delay is {weights.delay:g}."
    )
    for field, other in (("travel", weights.delay), ("delay", weights.travel)):
        if field not in weights.model_fields_set and other <= 1:
            message += f' A weight left out is 0.5: add "{field}": {1 - other:g}.'
    faults.add(("weights",), f'{message} A "network" takes any weights.')
