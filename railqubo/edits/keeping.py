"""Puts a day into the form in which it costs nothing as it stands, and a disturbance costs its lateness."""

from collections.abc import Sequence
from itertools import pairwise
from math import gcd
from statistics import median
from typing import Any

from railqubo.checker.plan import Plan
from railqubo.edits.day import Day
from railqubo.edits.fleets import keep_sets
from railqubo.edits.redrawing import unhindered_line
from railqubo.problem import KpProblem, StProblem
from railqubo.problem.kept_requests import Json, kept_request
from railqubo.problem.lines import TrainLine
from railqubo.problem.network import Station
from railqubo.problem.options import SolverOptions
from railqubo.problem.railway import railway_of
from railqubo.problem.services import patterns_of
from railqubo.problem.st import Grade, TrainRequest, Weights
from railqubo.problem.timed_calls import Line, extras_s, timed_calls
from railqubo.problem.times import to_text

# Room for a train to get out of the way, where the problem says nothing else.
_MAX_DELAY_S, _MAX_DWELL_S, _SLACK_S = 7_200, 3_600, 300
# Model KP may leave any line out. That stays possible, as the last resort.
_DROP_COST = 10_000
_ST_ONLY = {"min_dwell_s", "max_dwell_s", "min_service"}


def kept_day(plan: Plan) -> Day:
    """A problem that has this form already keeps its due times, also those that the lines miss."""
    problem, lines = plan.problem, dict(plan.planned)
    if isinstance(problem, KpProblem):
        return _kept_choice(problem, lines)
    day, weights = Day(problem, lines), problem.weights
    was_kept = weights.travel == 0 and (weights.delay == 0 or problem.corridor is not None)
    day.rotations = [own.rotation() for own in plan.circulations]
    if not was_kept:
        _make_room(day)
    if problem.fleets and not (was_kept and problem.warm_start):
        keep_sets(day, {fleet.id for fleet in problem.fleets})
    for train in (train for pattern in patterns_of(problem) for train in pattern.trains):
        # The window of a service was for choosing its minutes.
        day.change_train(train.id, max_delay_s=None)
    if problem.robustness:
        # The margins are now part of the times to keep, and no edit should move them all again.
        day.change_frame(robustness=None)
    for name, train in list(day.trains.items()):
        is_retimed = problem.robustness is not None and name in lines
        if (
            was_kept
            and not is_retimed
            and any(wish.due_arrival or wish.due_departure for wish in train.calls)
        ):
            continue
        if name in lines:
            keep_line(day, name, lines[name])
        elif train.drop_cost is None:
            keep_line(day, name, unhindered_line(day, name))
        elif not was_kept:
            # At its old drop cost it would now push the trains that run aside.
            day.change_train(name, drop_cost=0)
    return day


def keep_operational(day: Day, trains: Sequence[TrainLine]) -> None:
    """A stop that was only a wait is now part of the day to keep, and is still not for passengers."""
    for train in trains:
        if waits := {call.station for call in train.calls if call.operational}:
            wishes = [
                wish.model_copy(update={"operational": True}) if wish.station in waits and wish.stop else wish
                for wish in day.trains[train.id].calls
            ]
            day.change_train(train.id, calls=wishes)


def keep_line(day: Day, name: str, line: Line) -> None:
    """Makes the train due at the times of this line. Its other wishes and limits hold as before."""
    train, request, wishes = day.trains[name], day.request(name), day.wishes(name)
    spare = [
        there.arrival - here.departure - request.run_s(index, here.stop, there.stop)
        for index, (here, there) in enumerate(pairwise(line))
    ]
    kept = _kept_request(day, name, line, request.grade, spare)
    for index, wish in enumerate(wishes):
        given = wish.model_dump(exclude_unset=True, exclude={"due_arrival", "due_departure"})
        own = kept["calls"][index]
        for field, widest in (("min_dwell_s", min), ("max_dwell_s", max)):
            if field in given and field in own:
                own[field] = widest(given[field], own[field])
        kept["calls"][index] = given | own
    if train.max_delay_s is not None:
        used = max(0, line[0].departure - request.desired)
        kept["max_delay_s"] = max(0, train.max_delay_s - used)
    day.trains[name] = TrainRequest.model_validate(train.model_dump(exclude_unset=True) | kept)


def request_line(day: Day, name: str, line: Line, label: str | None) -> None:
    """Makes a request of a line that had none. The time step becomes as fine as the line needs."""
    times = [time for call in line for time in (call.arrival, call.departure)]
    times += [way.extra_s for way in day.railway.ways if way.extra_s]
    day.change_frame(time_step_s=gcd(day.frame.time_step_s, *times))
    grade = _grade_for(day, line, label)
    day.trains[name] = TrainRequest.model_validate(
        _kept_request(day, name, line, grade, extras_s(day.railway, line))
    )
    day.lines[name] = line


def _kept_request(day: Day, name: str, line: Line, grade: Grade, spare: list[int]) -> Json:
    stations = [day.railway.stations[call.position] for call in line]
    calls = [
        {"station": at.id, "arrival": to_text(c.arrival), "departure": to_text(c.departure), "stop": c.stop}
        for at, c in zip(stations, line, strict=True)
    ]
    supplements = grade.model_dump(include={"id", "start_extra_s", "stop_extra_s"})
    return kept_request({"id": name, "calls": calls}, supplements, {at.id: at for at in stations}, spare)


def _grade_for(day: Day, line: Line, label: str | None) -> Grade:
    """The grade that the line is labelled with if that fits it, or else one that asks for nothing."""
    grades, name = day.grades, label or "train"
    while name in grades and not _fits(grades[name], line):
        name += "'"
    if name not in grades:
        grades[name] = Grade(id=name, slack_s=day.on_step(_SLACK_S))
    return grades[name]


def fitting_grade(day: Day, name: str, line: Line) -> str:
    """This grade or, if the line makes too few or too many stops for it, a copy that does not count them."""
    while not _has_fitting_stops(grade := day.grades[name], line):
        name += "'"
        day.grades.setdefault(name, grade.model_copy(update={"id": name, "min_stops": 0, "max_stops": None}))
    return name


def _has_fitting_stops(grade: Grade, line: Line) -> bool:
    stops = sum(call.stop for call in line[1:-1])
    return grade.min_stops <= stops and (grade.max_stops is None or stops <= grade.max_stops)


def _fits(grade: Grade, line: Line) -> bool:
    has_time = all(
        there.arrival - here.departure > here.stop * grade.start_extra_s + there.stop * grade.stop_extra_s
        for here, there in pairwise(line)
    )
    return has_time and _has_fitting_stops(grade, line)


def _make_room(day: Day) -> None:
    frame, period = day.frame, day.railway.period_s
    day.change_frame(
        # A corridor's weights must sum to 1, so there a late departure costs as well.
        weights=Weights(travel=0, delay=int(frame.corridor is not None)),
        max_delay_s=max(frame.max_delay_s, min(_MAX_DELAY_S, period or _MAX_DELAY_S)),
        # The other options were chosen for another objective.
        solver=SolverOptions(
            **frame.solver.model_dump(exclude_unset=True, include={"time_limit_s", "seed", "threads"})
        ),
    )
    longest = max(Station.model_fields["max_dwell_s"].default, min(_MAX_DWELL_S, period or _MAX_DWELL_S))
    for position, station in enumerate(day.railway.stations):
        if "max_dwell_s" not in station.model_fields_set:
            day.change_station(position, max_dwell_s=longest)


def _kept_choice(problem: KpProblem, lines: dict[str, Line]) -> Day:
    """The chosen lines become requests of model ST, since a candidate cannot wait on its way."""
    railway = railway_of(problem)
    stations = [Station(**s.model_dump(exclude_unset=True, exclude=_ST_ONLY)) for s in railway.stations]
    running = {*lines, *(train.id for train in problem.fixed_trains)}
    fields: dict[str, Any] = {field: getattr(problem, field) for field in problem.model_fields_set}
    fields |= {
        "model": "st",
        "grades": [] if lines else [Grade(id="train")],
        "trains": [],
        "time_step_s": gcd(60, railway.period_s),
        "links": [link for link in problem.links if {link.from_, link.to} <= running],
        railway.field: fields[railway.field].model_copy(update={"stations": stations}),
    }
    del fields["candidates"]
    day = Day(StProblem.model_construct(**fields), {})
    chosen = [candidate for candidate in problem.candidates if candidate.id in lines]
    usual = median([candidate.weight for candidate in chosen] or [1])
    for candidate in chosen:
        request_line(day, candidate.id, lines[candidate.id], candidate.grade)
        priority = min(1e6, max(1e-6, round(candidate.weight / usual, 6)))
        day.change_train(candidate.id, priority=priority, drop_cost=_DROP_COST * priority)
    day.candidates = {c.id: timed_calls(c, railway) for c in problem.candidates if c.id not in lines}
    _make_room(day)
    return day
