"""Edits to whole trains: adding, removing, moving, and their priority."""

from contextlib import suppress
from itertools import count
from typing import Any

from railqubo.edits.calls import set_stops
from railqubo.edits.couplings import couple_the_rest, portions
from railqubo.edits.day import Day, refusal
from railqubo.edits.fleets import free_end
from railqubo.edits.keeping import keep_line, request_line
from railqubo.edits.kinds import AddTrain, ChangePriority, ChangeStops, MoveTrain, RemoveTrain
from railqubo.edits.pins import require_unpinned, without_limits
from railqubo.edits.reading import read_edits
from railqubo.edits.redrawing import own_line, unhindered_line
from railqubo.errors import InputError
from railqubo.problem.requests import route_of
from railqubo.problem.st import CallWish, TrainRequest
from railqubo.problem.timed_calls import Line, shifted, timed_calls
from railqubo.problem.times import to_seconds, to_text
from railqubo.problem.validation.faults import quoted, suggestion
from railqubo.problem.validation.platforms import check_platform_use
from railqubo.problem.validation.requests import check_request


def add(day: Day, edit: AddTrain) -> dict[str, Any]:
    name = edit.id or _free_id(day, edit.like or "new")
    if name in day.trains or name in day.fixed:
        raise refusal("id", f"There is a train {quoted(name)} already.")
    with day.unfrozen():
        line = _of_grade(day, name, edit) if edit.like is None else _copy(day, name, edit.like, edit)
    day.plan.added[name] = None
    place(day, name, line, to_seconds(edit.departure))
    day.change_train(name, drop_cost=edit.drop_cost, priority=edit.priority or day.trains[name].priority)
    if edit.fleet:
        if edit.fleet not in (known := [fleet.id for fleet in day.frame.fleets]):
            raise refusal("fleet", f"There is no fleet {quoted(edit.fleet)}.{suggestion(edit.fleet, known)}")
        day.change_train(name, fleet=edit.fleet)
    free_end(day, name)
    return {"id": name}


def remove(day: Day, edit: RemoveTrain) -> None:
    day.require_known(edit.train)
    is_running = edit.train in day.lines and day.lines[edit.train][-1].arrival >= day.now_s
    day.require_waiting(edit.train, advice="You can cancel the rest of its journey." * is_running)
    if edit.train in day.lines:
        free_end(day, edit.train)
        couple_the_rest(day, edit.train)
    for holder in (day.trains, day.fixed, day.lines, day.edited):
        holder.pop(edit.train, None)
    day.drop_links(edit.train)


def move(day: Day, edit: MoveTrain) -> dict[str, Any]:
    name = edit.train
    day.require_planned(name)
    if (edit.departure is None) == (edit.by_s is None):
        raise refusal("", 'A move needs exactly one of "departure" and "by_s".')
    if name not in day.lines:
        day.change_train(name, drop_cost=None)
    leaves = own_line(day, name)[0].departure
    departure = to_seconds(edit.departure) if edit.departure else leaves + (edit.by_s or 0)
    if departure < 0 and day.railway.period_s:
        departure %= day.railway.period_s
    for own in portions(day, name):
        day.require_planned(own)
        day.require_waiting(own, advice="You can delay it on its way.")
        require_unpinned(day, own)
        later_s = own_line(day, own)[0].departure - leaves
        with day.unfrozen():
            line = _undisturbed(day, own, own)
        place(day, own, line, day.on_step(departure) + later_s)
        if not day.is_rebuilding:
            day.forget("delay", own)
    return {"time": to_text(day.lines[name][0].departure)}


def _undisturbed(day: Day, like: str, name: str) -> Line:
    """Gives `name` the calls of `like` without the delays and the waits of the re-plans. Returns its line."""
    train, line = day.trains[like], day.lines.get(like)
    adding = [
        one for one in day.in_force.values() if one.edit.get("kind") == "add" and one.edit.get("id") == like
    ]
    drawn = day.plan.drawn.get(adding[-1].id) if adding else None
    written = drawn.line if drawn else day.plan.timetable.get(like)
    planned = drawn.train if drawn else day.plan.requests.get(like)
    is_planned = planned and written and not any(like in one.parts for one in day.frame.alterations)
    stations = [day.station_id(position) for position in route_of(train, day.railway)]
    if planned and written and is_planned and [call.station for call in written.calls] == stations:
        train = train.model_copy(update={field: getattr(planned, field) for field in ("calls", "must_stop")})
        line = timed_calls(written, day.railway)
    else:
        is_planned = False
    day.trains[name] = train.model_copy(update={"id": name})
    if line:
        day.lines[name] = line
    day.lines[name] = own_line(day, name)
    without_limits(day, name)
    for entry in day.entries("stops", like) if is_planned else ():
        with suppress(InputError):
            (stops,) = read_edits([entry.edit])
            assert isinstance(stops, ChangeStops)
            added, removed = (
                [day.call_index(name, at, "") for at in own] for own in (stops.add, stops.remove)
            )
            set_stops(day, name, added, removed, stops.dwell_s)
    return day.lines[name]


def set_priority(day: Day, edit: ChangePriority) -> None:
    day.require_planned(edit.train)
    day.change_train(edit.train, priority=edit.priority)
    day.edited[edit.train] = None


def place(day: Day, name: str, line: Line, departure: int) -> None:
    """The limits that the train had were meant for its old times."""
    departure = day.on_step(departure)
    day.require_future(name, departure)
    with day.unfrozen():
        day.draw(name, shifted(line, departure - line[0].departure))
    without_limits(day, name)
    day.change_train(name, departure=to_text(departure))
    keep_line(day, name, day.lines[name])


def _free_id(day: Day, stem: str) -> str:
    names = (
        f"{stem[:190]}-{number}" for number in count(2 if stem in day.trains or stem in day.fixed else 1)
    )
    return next(
        name for name in names if not any(name in ids for ids in (day.trains, day.fixed, day.plan.added))
    )


def _copy(day: Day, name: str, like: str, edit: AddTrain) -> Line:
    day.require_known(like, "like", day.candidates)
    for field in ("grade", "origin", "destination"):
        if getattr(edit, field) is not None:
            raise refusal(field, f'A copy has the {field} of {like}. Leave out either "{field}" or "like".')
    if like in day.trains:
        _undisturbed(day, like, name)
        day.change_train(name, max_delay_s=None)
    elif like in day.fixed:
        request_line(day, name, day.fixed_line(like), day.fixed[like].grade)
    else:
        request_line(day, name, day.candidates[like], None)
    if edit.stops is not None:
        without_limits(day, name)
        wanted = {day.call_index(name, stop, f"stops/{at}") for at, stop in enumerate(edit.stops)}
        inner = list(enumerate(day.lines[name]))[1:-1]
        added = [index for index, call in inner if index in wanted and not call.stop]
        set_stops(day, name, added, [index for index, call in inner if call.stop and index not in wanted])
    return day.lines[name]


def _of_grade(day: Day, name: str, edit: AddTrain) -> Line:
    grades = day.grades
    if edit.grade is None and len(grades) > 1:
        raise refusal("grade", f'Say which train it is "like", or give its "grade".{suggestion("", grades)}')
    if edit.grade is not None and edit.grade not in grades:
        raise refusal("grade", f"There is no grade {quoted(edit.grade)}.{suggestion(edit.grade, grades)}")
    origin, destination = (
        given and day.station_id(day.position(given, field))
        for field, given in (("origin", edit.origin), ("destination", edit.destination))
    )
    stops = [day.station_id(day.position(stop, f"stops/{at}")) for at, stop in enumerate(edit.stops or [])]
    grade = edit.grade or next(iter(grades))
    fleets = (
        {other.fleet for other in day.trains.values() if other.grade == grade} if day.frame.fleets else {}
    )
    day.trains[name] = train = TrainRequest(
        id=name,
        grade=grade,
        fleet=next(iter(fleets)) if len(fleets) == 1 else None,
        departure=edit.departure,
        origin=origin,
        destination=destination,
        calls=[CallWish(station=station, stop=True) for station in stops],
    )
    with day.checking() as faults:
        if itinerary := check_request(train, (), grades[train.grade], day.routes, faults):
            check_platform_use(day.railway, {name: itinerary}, [], faults)
    return unhindered_line(day, name)
