"""Edits to whole trains: adding, removing, moving, and their priority."""

from itertools import count

from railqubo.edits.calls import set_stops
from railqubo.edits.couplings import couple_the_rest, portions
from railqubo.edits.day import Day, own_line, refusal, unhindered_line
from railqubo.edits.fleets import free_end
from railqubo.edits.keeping import keep_line, request_line
from railqubo.edits.kinds import AddTrain, ChangePriority, MoveTrain, RemoveTrain
from railqubo.edits.pins import require_unpinned, without_limits
from railqubo.problem.st import CallWish, TrainRequest
from railqubo.problem.timed_calls import Line, shifted
from railqubo.problem.times import to_seconds, to_text
from railqubo.problem.validation.faults import quoted, suggestion
from railqubo.problem.validation.platforms import check_platform_use
from railqubo.problem.validation.requests import check_request


def add(day: Day, edit: AddTrain) -> None:
    name = edit.id or _free_id(day, edit.like or "new")
    if name in day.trains or name in day.fixed:
        raise refusal("id", f"There is a train {quoted(name)} already.")
    day.freezes_seen[name] = day.freezes
    line = _of_grade(day, name, edit) if edit.like is None else _copy(day, name, edit.like, edit)
    _place(day, name, line, to_seconds(edit.departure))
    day.change_train(name, drop_cost=edit.drop_cost, priority=edit.priority or day.trains[name].priority)
    if edit.fleet:
        if edit.fleet not in (known := [fleet.id for fleet in day.frame.fleets]):
            raise refusal("fleet", f"There is no fleet {quoted(edit.fleet)}.{suggestion(edit.fleet, known)}")
        day.change_train(name, fleet=edit.fleet)
    free_end(day, name)


def remove(day: Day, edit: RemoveTrain) -> None:
    day.require_known(edit.train)
    if edit.train in day.lines:
        free_end(day, edit.train)
        couple_the_rest(day, edit.train)
    for holder in (day.trains, day.fixed, day.lines, day.edited):
        holder.pop(edit.train, None)
    day.drop_links(edit.train)


def move(day: Day, edit: MoveTrain) -> None:
    name = edit.train
    day.require_planned(name)
    if (edit.departure is None) == (edit.by_s is None):
        raise refusal("", 'A move needs exactly one of "departure" and "by_s".')
    require_unpinned(day, name)
    if name not in day.lines:
        day.change_train(name, drop_cost=None)
    line = own_line(day, name)
    departure = to_seconds(edit.departure) if edit.departure else line[0].departure + (edit.by_s or 0)
    if departure < 0 and day.railway.period_s:
        departure %= day.railway.period_s
    others, later_s = portions(day, name)[1:], day.on_step(departure) - line[0].departure
    _place(day, name, line, departure)
    for other in others:
        day.require_planned(other)
        require_unpinned(day, other)
        line = own_line(day, other)
        _place(day, other, line, line[0].departure + later_s)


def set_priority(day: Day, edit: ChangePriority) -> None:
    day.require_planned(edit.train)
    day.change_train(edit.train, priority=edit.priority)
    day.edited[edit.train] = None


def _place(day: Day, name: str, line: Line, departure: int) -> None:
    """The limits that the train had were meant for its old times."""
    departure = day.on_step(departure)
    if 0 <= departure < day.frozen_before:
        now = to_text(day.frozen_before)
        raise refusal("", f"{name} would leave at {to_text(departure)}, but all before {now} is frozen.")
    day.draw(name, shifted(line, departure - line[0].departure))
    without_limits(day, name)
    day.change_train(name, departure=to_text(departure))
    keep_line(day, name, day.lines[name])


def _free_id(day: Day, stem: str) -> str:
    names = (
        f"{stem[:190]}-{number}" for number in count(2 if stem in day.trains or stem in day.fixed else 1)
    )
    return next(name for name in names if name not in day.trains and name not in day.fixed)


def _copy(day: Day, name: str, like: str, edit: AddTrain) -> Line:
    day.require_known(like, "like", day.candidates)
    for field in ("grade", "origin", "destination"):
        if getattr(edit, field) is not None:
            raise refusal(field, f'A copy has the {field} of {like}. Leave out either "{field}" or "like".')
    if like in day.trains:
        day.trains[name] = day.trains[like].model_copy(update={"id": name, "max_delay_s": None})
        day.lines[name] = own_line(day, like)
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
