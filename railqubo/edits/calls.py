"""Edits to what a train does on its way: a delay, and its stops."""

from collections.abc import Sequence
from typing import Any

from railqubo.checker.plan import positions_of
from railqubo.checker.wording import counted
from railqubo.edits.couplings import partners, portions
from railqubo.edits.day import Day, refusal, with_stops
from railqubo.edits.kinds import ChangeStops, DelayTrain
from railqubo.edits.pins import require_free
from railqubo.problem.timed_calls import Line, shifted
from railqubo.problem.times import LAST_SECOND, to_text

# A train that is held may have to wait longer still for a gap among the others.
_FURTHER_WAIT_S = 3_600


def delay(day: Day, edit: DelayTrain) -> None:
    name, seconds = edit.train, day.on_step(edit.by_s)
    line = day.running_line(name)
    index = day.call_index(name, edit.station, "station") if edit.station else 0
    if not can_wait(day, name, index):
        index = max(at for at in range(index) if at == 0 or line[at].stop)
    _hold(day, name, index, seconds)
    # A portion waits where it joins the late train, or with it.
    held = [name]
    for own in held:
        for other, stretch in partners(day, own).items():
            now, old = ({call.position: call for call in day.running_line(one)} for one in (own, other))
            late = [at for at in stretch[:-1] if now[at].departure > old[at].departure]
            if late and other not in held:
                held.append(other)
                _hold(day, other, list(old).index(late[0]), now[late[0]].departure - old[late[0]].departure)


def _hold(day: Day, name: str, index: int, seconds: int) -> None:
    line, request = day.lines[name], day.request(name)
    call, asked = line[index], request.calls[index]
    if index == 0:
        held, wish = shifted(line, seconds), dict[str, Any]()
        window = held[0].departure - request.desired + _FURTHER_WAIT_S
        day.change_train(name, max_delay_s=min(LAST_SECOND, max(window, request.max_delay)))
    else:
        braking = 0 if call.stop else request.grade.stop_extra_s
        dwell = max(call.departure - call.arrival + seconds - braking, day.on_step(asked.min_dwell_s))
        held = with_stops(day, name, line, {index: dwell}, waits=False)
        wish = {"stop": True, "max_dwell_s": max(asked.max_dwell_s, dwell + _FURTHER_WAIT_S)}
        if not (asked.wish and asked.wish.due_arrival):
            # Else it would lose the time earlier on its way, as if it had known.
            wish["due_arrival"] = to_text(held[index].arrival)
    require_free(day, name, held)
    day.draw(name, held)
    day.change_wishes(name, [(index, wish | {"earliest_departure": to_text(call.departure + seconds)})])


def change_stops(day: Day, edit: ChangeStops) -> None:
    day.running_line(edit.train)
    if not (edit.add or edit.remove):
        raise refusal("", 'Name the stations in "add" or "remove".')
    added, removed = (_inner_calls(day, edit, field) for field in ("add", "remove"))
    if both := set(added) & set(removed):
        place = day.railway.name(day.lines[edit.train][min(both)].position)
        raise refusal("remove", f'{place} is in both "add" and "remove".')
    changes = {edit.train: (added, removed)}
    for side, indices in enumerate((added, removed)):
        for position in (day.lines[edit.train][index].position for index in indices):
            for other in portions(day, edit.train, position)[1:]:
                index = positions_of(day.running_line(other)).index(position)
                changes.setdefault(other, ([], []))[side].append(index)
    for name, (more, fewer) in changes.items():
        set_stops(day, name, more, fewer, edit.dwell_s)


def set_stops(
    day: Day, name: str, added: Sequence[int], removed: Sequence[int], dwell_s: int | None = None
) -> None:
    """Stops are given by the index of their call."""
    line, asked = day.lines[name], day.request(name).calls
    dwells: dict[int, int | None] = dict.fromkeys(removed)
    for index in added:
        if not asked[index].max_dwell_s:
            place = day.railway.name(line[index].position)
            raise refusal("", f"{name} cannot stop at {place}, where max_dwell_s is 0.")
        stands = line[index].departure - line[index].arrival
        dwells[index] = day.on_step(dwell_s or max(stands, asked[index].min_dwell_s))
    redrawn = with_stops(day, name, line, dwells, waits=True)
    require_free(day, name, redrawn)
    day.draw(name, redrawn)
    passing = {"stop": False} | dict.fromkeys(("earliest_departure", "due_arrival", "due_departure"))
    changes: list[tuple[int, dict[str, Any]]] = [(index, passing) for index in removed]
    changes += [(index, _stopping(redrawn, index, dwell_s)) for index in added]
    for index, call in enumerate(redrawn):
        if call.departure - call.arrival > asked[index].max_dwell_s:
            changes.append((index, {"max_dwell_s": call.departure - call.arrival}))
    day.change_wishes(name, changes)
    _forget_stops(day, name, {day.station_id(line[index].position) for index in removed})
    _require_few_stops(day, name)


def can_wait(day: Day, name: str, index: int) -> bool:
    line, request = day.lines[name], day.request(name)
    call, asked, most = line[index], request.calls[index], request.grade.max_stops
    if index in (0, len(line) - 1) or call.stop:
        return index < len(line) - 1
    has_track = day.railway.stations[call.position].tracks != 0
    has_stop_left = most is None or sum(other.stop for other in line[1:-1]) < most
    return asked.stop is not False and asked.max_dwell_s > 0 and has_track and has_stop_left


def _inner_calls(day: Day, edit: ChangeStops, field: str) -> list[int]:
    indices, line = [], day.lines[edit.train]
    for at, station in enumerate(getattr(edit, field)):
        index = day.call_index(edit.train, station, f"{field}/{at}")
        if index in (0, len(line) - 1):
            message = (
                f"{day.railway.name(line[index].position)} is an end of {edit.train}, not a stop on its way."
            )
            raise refusal(f"{field}/{at}", message)
        indices.append(index)
    return indices


def _stopping(line: Line, index: int, dwell_s: int | None) -> dict[str, Any]:
    times = {
        "due_arrival": to_text(line[index].arrival),
        "earliest_departure": to_text(line[index].departure),
    }
    return {"stop": True, "operational": False, **times} | ({"min_dwell_s": dwell_s} if dwell_s else {})


def _forget_stops(day: Day, name: str, stations: set[str]) -> None:
    day.change_train(name, must_stop=[stop for stop in day.trains[name].must_stop if stop not in stations])
    day.drop_links(name, lambda link: link.kind == "connection" and link.station in stations)


def _require_few_stops(day: Day, name: str) -> None:
    request = day.request(name)
    stops, grade = sum(bool(call.stop) for call in request.calls[1:-1]), request.grade
    if grade.max_stops is not None and stops > grade.max_stops:
        message = (
            f"{name} would make {counted(stops, 'stop')}; grade {grade.id} makes at most {grade.max_stops}."
        )
        raise refusal("", message)
