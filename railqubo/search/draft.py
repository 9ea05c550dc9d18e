"""Writes planned lines as the trains of a solution."""

from collections.abc import Mapping, Sequence
from typing import Any

from railqubo.checker.changes import earlier_service, list_changes
from railqubo.checker.encounters import list_meets, list_overtakes
from railqubo.checker.passenger_stops import (
    OperationalStops,
    as_advertised,
    non_passenger_grades,
    operational_at,
)
from railqubo.checker.service_gaps import longest_gaps, widened_gap
from railqubo.checker.st import lateness
from railqubo.checker.track_names import TrackNames, name_tracks
from railqubo.problem import RailProblem, StProblem
from railqubo.problem.lines import Call, TimetabledTrain, TrainLine
from railqubo.problem.railway import Railway
from railqubo.problem.services import requested_trains
from railqubo.problem.timed_calls import TimedCall, written_calls
from railqubo.problem.times import to_seconds
from railqubo.search.incumbent import Draft
from railqubo.solution import Repair, Totals, Unscheduled

Lines = dict[str, list[TimedCall]]


def describe(
    problem: RailProblem,
    railway: Railway,
    planned: Lines,
    fixed: Lines,
    details: Mapping[str, Mapping[str, Any]],
    unscheduled: list[Unscheduled],
    repair: Repair,
    chosen_tracks: TrackNames | None = None,
    operational: OperationalStops | None = None,
) -> Draft:
    """`details` holds each train's own fields, such as its grade or shift."""
    tracks, warnings = name_tracks(problem, railway, planned, fixed, chosen_tracks)
    late = _lateness(problem, railway, planned) if isinstance(problem, StProblem) else {}
    trains = [
        TimetabledTrain(
            id=name,
            calls=written_calls(calls, railway, tracks.get(name)),
            travel_s=calls[-1].arrival - calls[0].departure,
            stops=sum(call.stop for call in calls[1:-1]),
            late_s=late.get(name),
            **details[name],
        )
        for name, calls in planned.items()
    ]
    for train in trains:
        waits = (operational or {}).get(train.id, ())
        for call in train.calls if waits else []:
            if railway.positions[call.station] in waits:
                call.operational = True
    if isinstance(problem, StProblem) and problem.warm_start:
        _mark_estimates(trains, problem.warm_start.trains or [])
    overtakes, meets = list_overtakes(railway, planned, fixed), list_meets(railway, planned, fixed)
    changed = list_changes(problem, railway, planned, fixed, unscheduled, late)
    service = _for_passengers(problem, railway, trains, fixed | planned)
    totals = Totals(
        trains=len(trains),
        unscheduled=len(unscheduled),
        travel_s=sum(train.travel_s or 0 for train in trains),
        delay_s=sum(train.delay_s or 0 for train in trains),
        stops=sum(train.stops or 0 for train in trains),
        overtakes=len(overtakes),
        meets=len(meets),
        late_s=sum(late.values()),
        late_trains=sum(map(bool, late.values())),
        **({} if changed is None else _cancelled(problem, planned, unscheduled)),
        changed=None if changed is None else len(changed),
        lost_s=None if changed is None else sum(change.lost_s for change in changed),
        longest_gaps=longest_gaps(railway, service),
        widened_gap=widened_gap(railway, earlier_service(problem, railway, service, changed), service)
        if changed
        else None,
    )
    return Draft(
        trains=trains,
        unscheduled=unscheduled,
        overtakes=overtakes,
        meets=meets,
        changes=changed,
        totals=totals,
        repair=repair,
        warnings=warnings,
    )


def _cancelled(problem: RailProblem, planned: Lines, unscheduled: Sequence[Unscheduled]) -> dict[str, Any]:
    """The totals of the planned day's trains that do not run as planned."""
    out, short = {reason.id for reason in unscheduled}, set[str]()
    ran = {train.id for train in (problem.warm_start and problem.warm_start.trains) or []} & out
    if isinstance(problem, StProblem):
        if day := problem.planned:
            ran = (out - set(day.added) | {train.id for train in day.trains}) - set(day.left_out)
        short = {one.train for one in problem.alterations if one.kind != "diverted"} & planned.keys()
    gone = ran - planned.keys() - {train.id for train in problem.fixed_trains}
    return {"cancelled": len(gone | short), "cut_short": len(short), "dropped": len(gone & out)}


def _mark_estimates(trains: Sequence[TrainLine], earlier: Sequence[TrainLine]) -> None:
    """An estimate of the warm start is still one if the solver has left it as it was."""
    estimates = {
        (train.id, call.station): _times(call) for train in earlier for call in train.calls if call.estimated
    }
    for train in trains if estimates else ():
        for index, call in enumerate(train.calls):
            if before := estimates.get((train.id, call.station)):
                # An end has only one time that counts.
                counted = slice(index == 0, 1 + (index < len(train.calls) - 1))
                call.estimated = before[counted] == _times(call)[counted]


def _times(call: Call) -> tuple[int, int]:
    arrival, departure = call.arrival or call.departure, call.departure or call.arrival
    return to_seconds(arrival), to_seconds(departure)


def _for_passengers(
    problem: RailProblem, railway: Railway, trains: list[TimetabledTrain], lines: Lines
) -> Lines:
    hidden = non_passenger_grades(problem)
    return {
        train.id: as_advertised(lines[train.id], operational_at(train, railway))
        for train in [*problem.fixed_trains, *trains]
        if train.grade not in hidden
    }


def _lateness(problem: StProblem, railway: Railway, planned: Lines) -> dict[str, int]:
    """For each train that runs and has due times, the most by which it misses one."""
    late = {}
    for train in requested_trains(problem):
        due = [wish for wish in train.calls if wish.due_arrival or wish.due_departure]
        if due and train.id in planned:
            calls = {railway.stations[call.position].id: call for call in planned[train.id]}
            late[train.id] = max(seconds for wish in due for seconds in lateness(wish, calls[wish.station]))
    return late


def changes(before: Mapping[str, object], after: Mapping[str, object]) -> Repair:
    """What differs between two timetables, each given as something comparable for each train's id."""
    return Repair(
        removed=[name for name in before if name not in after],
        added=[name for name in after if name not in before],
        moved=[name for name in after if name in before and before[name] != after[name]],
    )
