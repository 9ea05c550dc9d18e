"""Says how a timetable differs from the warm start, and what keeps each train from its old line."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from itertools import pairwise
from typing import Any

from railqubo.checker.causes import (
    blame,
    causes_of,
    held_up,
)
from railqubo.checker.passenger_stops import as_advertised, non_passenger_grades, operational_at
from railqubo.checker.traffic import Lines
from railqubo.checker.wording import duration, listed
from railqubo.checker.works import describe_part
from railqubo.problem import RailProblem, StProblem
from railqubo.problem.alterations import Alteration
from railqubo.problem.lines import TimetabledTrain
from railqubo.problem.railway import Railway, RouteError
from railqubo.problem.services import requested_trains
from railqubo.problem.timed_calls import Line, listed_calls, timed_calls
from railqubo.problem.times import to_text
from railqubo.solution import Change, Unscheduled


def list_changes(
    problem: RailProblem,
    railway: Railway,
    planned: Lines,
    fixed: Lines,
    unscheduled: Sequence[Unscheduled],
    late: Mapping[str, int],
) -> list[Change] | None:
    """None without a warm start. `late` has the lateness of the trains that have due times."""
    if problem.warm_start is None or (earlier := problem.warm_start.last_timetable) is None:
        return None
    before, parts = {train.id: train for train in earlier}, _new_parts(problem)
    old = {name: _old_line(before[name], line, railway) for name, line in planned.items() if name in before}
    differing = {name: line for name, line in old.items() if line and _differs(line, planned[name])}
    causes = causes_of(problem, railway, differing, {**fixed, **planned})
    moved = [
        _moved(name, line, planned[name], late.get(name), causes[name], railway)
        for name, line in differing.items()
    ]
    rerouted = [
        _rerouted(before[name], planned[name], railway)
        for name, line in old.items()
        if line is None and name not in parts
    ]
    altered, moves = list[Change](), {change.id: change for change in moved}
    for name, alteration in parts.items():
        if name in planned:
            altered.append(_altered(alteration, name, planned[name], moves.pop(name, None), late, railway))
    new = {name: line for name, line in planned.items() if name not in before and name not in parts}
    day = problem.planned if isinstance(problem, StProblem) else None
    back = new.keys() - {*day.added, *day.left_out} if day else set()
    held = held_up(problem, railway, [name for name in new if late.get(name)], {**fixed, **planned})
    # The far part of a train that was cut in two goes when the train runs through again.
    rests = {(one.id, railway.ids[planned[one.id][-1].position]) for one in rerouted}
    gone = [
        name
        for name, train in before.items()
        if name not in planned and name not in fixed and (name[:-1], train.calls[-1].station) not in rests
    ]
    return [
        *(
            _added(name, line, name in back, late.get(name, 0), held.get(name), railway)
            for name, line in new.items()
        ),
        *_gone(gone, unscheduled),
        *rerouted,
        *altered,
        *sorted(moves.values(), key=lambda change: -abs(change.shift_s)),
    ]


def _new_alterations(problem: RailProblem) -> list[Alteration]:
    return [one for one in problem.alterations if one.is_new] if isinstance(problem, StProblem) else []


def _new_parts(problem: RailProblem) -> dict[str, Alteration]:
    return {name: one for one in _new_alterations(problem) for name in one.parts}


def _rerouted(old: TimetabledTrain, line: Line, railway: Railway) -> Change:
    first, last = line[0].position, line[-1].position
    message = f"{old.id} takes another route."
    if (old.calls[0].station, old.calls[-1].station) != (railway.ids[first], railway.ids[last]):
        message = f"{old.id} now runs from {railway.name(first)} to {railway.name(last)}."
    return Change(id=old.id, kind="moved", cause="request", rule="route", message=message)


def _altered(
    alteration: Alteration,
    name: str,
    line: Line,
    move: Change | None,
    late: Mapping[str, int],
    railway: Railway,
) -> Change:
    """The warm start has the train as it is altered, so its other times are a `move` from that."""
    fields: dict[str, Any] = move.model_dump() if move else {"id": name}
    message = describe_part(alteration, name, line, railway) + (f" {move.message}" if move else "")
    kind, cause = (alteration.kind, "closure") if alteration.is_works else ("cut_short", "request")
    fields |= {"kind": kind, "cause": cause, "message": message}
    if alteration.kind == "diverted":
        fields["lost_s"] = late.get(name, 0)
    fields["removed_stops"] = [call.station for call in alteration.missed[1:-1] if call.stop]
    return Change.model_validate(fields)


def earlier_service(problem: RailProblem, railway: Railway, now: Lines, changes: Sequence[Change]) -> Lines:
    """The lines that passengers had before these changes, from those that they have `now`."""
    names, hidden = {change.id for change in changes}, non_passenger_grades(problem)
    grades = (
        {one.id: one.grade for one in requested_trains(problem)} if isinstance(problem, StProblem) else {}
    )
    given = (problem.warm_start and problem.warm_start.last_timetable) or []
    old = {t.id: t for t in given if t.id in names and grades.get(t.id, t.grade) not in hidden}
    for number, alteration in enumerate(_new_alterations(problem)):
        old[f" {number}"] = TimetabledTrain(id=alteration.train, calls=alteration.missed)
    lines = {name: line for name, line in now.items() if name not in names}
    for name, train in old.items():
        with suppress(RouteError):
            if _is_readable(train, railway):
                lines[name] = as_advertised(timed_calls(train, railway), operational_at(train, railway))
    return lines


def _is_readable(train: TimetabledTrain, railway: Railway) -> bool:
    return all(call.station in railway.positions and (call.arrival or call.departure) for call in train.calls)


def _old_line(train: TimetabledTrain, new: Line, railway: Railway) -> Line | None:
    """The calls that it lists, if they lie along the new line. Nothing is assumed of a warm start."""
    if not _is_readable(train, railway):
        return None
    calls, indices = listed_calls(train, railway), {call.position: at for at, call in enumerate(new)}
    places = [indices.get(call.position, -1) for call in calls]
    is_along = places[0] == 0 and places[-1] == len(new) - 1 and all(a < b for a, b in pairwise(places))
    return calls if is_along else None


def _differs(old: Line, new: Line) -> bool:
    given = {call.position for call in old}
    listed_now = [call for call in new if call.stop or call.position in given]
    return [(call[:4], call.section_track) for call in old] != [
        (call[:4], call.section_track) for call in listed_now
    ]


def _moved(
    name: str, old: Line, new: Line, late_s: int | None, cause: dict[str, Any], railway: Railway
) -> Change:
    now = {call.position: call for call in new}
    shifts = [
        (seconds, call.position)
        for call in old
        for seconds in (
            now[call.position].arrival - call.arrival,
            now[call.position].departure - call.departure,
        )
    ]
    shift_s, position = max(shifts, key=lambda shift: abs(shift[0]))
    arrivals = [now[call.position].arrival - call.arrival for call in old[1:] if call.stop or call is old[-1]]
    # A train that was moved on purpose is due at its new times, and has lost nothing.
    lost_s = max(0, *arrivals) if late_s is None else min(late_s, max(0, *arrivals))
    stopped, stops = ([call.position for call in line if call.stop] for line in (old, new))
    added, removed = [at for at in stops if at not in stopped], [at for at in stopped if at not in stops]
    parts = [f"is up to {_offset(shift_s)} (at {railway.name(position)})"] if shift_s else []
    if shift_s and arrivals[-1] != shift_s:
        parts.append(f"arrives {_offset(arrivals[-1]) if arrivals[-1] else 'as before'}")
    for verb, places in (("also stops", added), ("no longer stops", removed)):
        parts += [f"{verb} at {listed([railway.name(at) for at in places])}"] if places else []
    if others := [railway.name(c.position) for c in old if c.section_track != now[c.position].section_track]:
        parts.append(f"leaves {listed(others)} on another track")
    return Change(
        id=name,
        kind="moved",
        departure_s=new[0].departure - old[0].departure,
        arrival_s=arrivals[-1],
        shift_s=shift_s,
        lost_s=lost_s,
        added_stops=[railway.stations[at].id for at in added],
        removed_stops=[railway.stations[at].id for at in removed],
        **cause | {"message": f"{name} {listed(parts)}. {cause['message']}"},
    )


def _offset(seconds: int) -> str:
    return f"{duration(abs(seconds))} {'later' if seconds > 0 else 'earlier'}"


def _added(
    name: str, line: Line, is_back: bool, late_s: int, obstacle: Unscheduled | None, railway: Railway
) -> Change:
    first, last = line[0], line[-1]
    message = (
        f"{name} {'runs again' if is_back else 'is new'}. It leaves "
        f"{railway.name(first.position)} at {to_text(first.departure)} "
        f"and reaches {railway.name(last.position)} at {to_text(last.arrival)}."
    )
    if obstacle:
        message += f" That is up to {duration(late_s)} late. At the times asked for, {obstacle.message}"
        return Change(id=name, kind="added", message=message, **blame(obstacle) | {"cause": "request"})
    return Change(id=name, kind="added", cause="request", message=message)


def _gone(names: list[str], unscheduled: Sequence[Unscheduled]) -> Iterator[Change]:
    reasons = {reason.id: reason for reason in unscheduled}
    for name in names:
        if reason := reasons.get(name):
            message = f"{name} no longer runs. " * (" is cancelled " not in reason.message) + reason.message
            yield Change(id=name, kind="dropped", message=message, **blame(reason))
        else:
            yield Change(id=name, kind="removed", cause="request", message=f"{name} was taken out.")
