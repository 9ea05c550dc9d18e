"""Faults in what an ST problem says. Any part of it may be `None`, because it could not be read."""

from math import gcd, isclose

from railqubo.problem.faults import Faults, Path, readable
from railqubo.problem.network_faults import Names, check_stretch, check_unique
from railqubo.problem.st import Grade, StProblem, TrainRequest
from railqubo.problem.times import LAST_SECOND, to_seconds


def check_st(problem: StProblem, stations: Names, faults: Faults) -> None:
    _check_dwells(problem, faults)
    check_unique(((("grades", at), grade.id) for at, grade in readable(problem.grades)), "grade", faults)
    for index, grade in readable(problem.grades):
        _check_grade(grade, ("grades", index), stations, faults)
    _check_step(problem, faults)
    grades = Names([grade.id if grade else None for grade in problem.grades or []], "grade", faults)
    for index, train in readable(problem.trains):
        number = grades.find(train.grade, ("trains", index, "grade"))
        run_s = None if number is None or faults.has(("grades", number)) else problem.grades[number].run_s
        _check_train(train, ("trains", index), run_s, stations, faults)
    _check_weights(problem, faults)


def _check_dwells(problem: StProblem, faults: Faults) -> None:
    for index, station in readable(problem.corridor.stations if problem.corridor else None):
        shortest, longest = station.min_dwell_s, station.max_dwell_s
        if shortest and longest and shortest > longest:
            given = station.model_fields_set
            low, high = ("" if field in given else " by default" for field in ("min_dwell_s", "max_dwell_s"))
            message = (
                f"At {station.id or 'this station'} min_dwell_s is {shortest}{low}, "
                f"which is more than max_dwell_s, {longest}{high}."
            )
            faults.add(("corridor", "stations", index, "max_dwell_s" if low else "min_dwell_s"), message)


def _check_grade(grade: Grade, path: Path, stations: Names, faults: Faults) -> None:
    if grade.run_s and stations.count > 1 and len(grade.run_s) != stations.count - 1:
        message = (
            f"run_s needs a running time for each section: {stations.count - 1} for these "
            f"{stations.count} stations, not {len(grade.run_s)}."
        )
        faults.add((*path, "run_s"), message)
    if grade.min_stops and grade.max_stops is not None and grade.min_stops > grade.max_stops:
        message = f"min_stops is {grade.min_stops}, which is more than max_stops, {grade.max_stops}."
        faults.add((*path, "min_stops"), message)


def _check_step(problem: StProblem, faults: Faults) -> None:
    if not (step := problem.time_step_s):
        return
    durations: list[tuple[Path, str, int]] = []
    for index, grade in readable(problem.grades):
        durations += [(("grades", index, "run_s", at), "running time", s) for at, s in readable(grade.run_s)]
        for field in ("start_extra_s", "stop_extra_s"):
            durations.append((("grades", index, field), "supplement", getattr(grade, field) or 0))
    fitting = gcd(step, *(seconds for _, _, seconds in durations))
    for path, noun, seconds in durations:
        if seconds % step:
            message = (
                f"A {noun} of {seconds} s is not a multiple of the time step of {step} s. "
                f"Round it, or set time_step_s to {fitting}, which fits all running times and supplements."
            )
            faults.add(path, message)


def _check_train(
    train: TrainRequest, path: Path, run_s: list[int] | None, stations: Names, faults: Faults
) -> None:
    name = train.id or "The train"
    route = check_stretch(
        stations, path, ("origin", train.origin), ("destination", train.destination), faults
    )
    for index, station in readable(train.must_stop):
        position = stations.find(station, (*path, "must_stop", index))
        if route and position is not None and position not in route:
            message = f"{name} must stop at {station}, which is not between its origin and its destination."
            faults.add((*path, "must_stop", index), message)
    for index, station in readable(train.may_stop):
        stations.find(station, (*path, "may_stop", index))
    if (
        route
        and run_s
        and train.departure
        and to_seconds(train.departure) + sum(run_s[route[0] : route[-1]]) > LAST_SECOND
    ):
        faults.add((*path, "departure"), f"{name} would arrive after 999:59:59, the last time there is.")


def _check_weights(problem: StProblem, faults: Faults) -> None:
    weights = problem.weights
    if (
        weights is None
        or faults.has(("weights",))
        or isclose(weights.travel + weights.delay, 1, abs_tol=1e-6)
    ):
        return
    message = f"The weights must sum to 1, but travel is {weights.travel:g} and delay is {weights.delay:g}."
    for field, other in (("travel", weights.delay), ("delay", weights.travel)):
        if field not in weights.model_fields_set:
            message += f' A weight left out is 0.5: add "{field}": {1 - other:g}.'
    faults.add(("weights",), message)
