"""Faults in what a problem says of its past."""

from collections.abc import Iterator, Mapping

from railqubo.problem import StProblem
from railqubo.problem.railway import Railway
from railqubo.problem.replanning import PastTrain
from railqubo.problem.services import requested_trains
from railqubo.problem.speeds import timed_grades
from railqubo.problem.st import Grade
from railqubo.problem.times import to_seconds
from railqubo.problem.validation.faults import Faults, quoted
from railqubo.problem.validation.routes import Itinerary


def check_past(
    problem: StProblem, itineraries: Mapping[str, Itinerary], railway: Railway, faults: Faults
) -> None:
    """Only of a problem that is otherwise sound."""
    if problem.past is None or faults.has(()):
        return
    if problem.period_s or problem.services:
        faults.add(("past",), "Only a day of single trains has a past. Make it with the edit freeze.")
        return
    grades = timed_grades(problem, railway)
    waiting = {train.id: grades[train.grade] for train in requested_trains(problem)}
    for number, train in enumerate(problem.past.trains):
        path = ("past", "trains", number)
        if train.id not in waiting:
            message = f"{quoted(train.id)} is listed twice, or is no train that this problem plans."
            faults.add((*path, "id"), message)
            continue
        route, grade = itineraries[train.id].route, waiting.pop(train.id)
        now_s, step_s = to_seconds(problem.past.before), problem.time_step_s
        if found := next(_faults(train, route, grade, now_s, step_s, railway), None):
            faults.add((*path, "calls", found[0]), f"In the past, {train.id} {found[1]}.")


def _faults(
    train: PastTrain, route: list[int], grade: Grade, now_s: int, step_s: int, railway: Railway
) -> Iterator[tuple[int, str]]:
    """Each with the index of its call. Only the first is sure."""
    soonest_s = 0
    for index, call in enumerate(train.calls):
        if index >= len(route) or call.station != railway.ids[route[index]]:
            yield index, f"calls at {quoted(call.station)}, which is not the next station of its route"
        place, is_end = railway.name(route[index]), index + 1 == len(route)
        arrival = call.arrival if index else call.departure
        may_stand = is_end or (call.stop and index + 1 == len(train.calls))
        if not arrival or not (call.departure or may_stand):
            yield index, f"lacks a time at {place}"
        arrives = to_seconds(arrival or "")
        leaves = arrives if is_end or not call.departure else to_seconds(call.departure)
        if arrives < soonest_s + grade.stop_extra_s * bool(index and call.stop) or leaves < arrives:
            yield index, f"is at {place} sooner than it can have got there"
        if leaves > arrives and not call.stop:
            yield index, f"stands at {place}, which it passes"
        if leaves >= now_s:
            yield index, f"is at {place} at a time that has not come yet"
        if arrives % step_s or leaves % step_s:
            yield index, f"is at {place} at a time that is no multiple of the time step"
        if not is_end:
            number = call.section_track and railway.way_named(
                route[index], route[index + 1], call.section_track
            )
            if call.section_track and number is None:
                yield index, f"leaves {place} on a track that does not lead its way"
            way = railway.ways[railway.onward[route[index], route[index + 1]][number or 0]]
            soonest_s = leaves + step_s + way.extra_s + grade.start_extra_s * call.stop
