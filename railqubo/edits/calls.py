"""The edit `stops`: where a train stops on its way, and for how long."""

from collections.abc import Sequence
from typing import Any

from railqubo.checker.plan import positions_of
from railqubo.checker.wording import counted
from railqubo.edits.couplings import portions
from railqubo.edits.day import Day, refusal
from railqubo.edits.kinds import ChangeStops
from railqubo.edits.pins import require_free
from railqubo.edits.redrawing import with_stops
from railqubo.problem.resolved import RequestedCall
from railqubo.problem.timed_calls import TimedCall
from railqubo.problem.times import to_seconds, to_text


def change_stops(day: Day, edit: ChangeStops) -> None:
    day.running_line(edit.train)
    if not (edit.add or edit.remove):
        raise refusal("", "Name the stops to add or to remove.")
    added, removed = (_inner_calls(day, edit, field) for field in ("add", "remove"))
    if both := set(added) & set(removed):
        place = day.railway.name(day.lines[edit.train][min(both)].position)
        raise refusal("remove", f"The stop at {place} is both to be added and to be removed.")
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
            raise refusal("", f"{name} cannot stop at {place}, where no stop is allowed.")
        stands = line[index].departure - line[index].arrival
        dwells[index] = day.on_step(dwell_s or max(stands, asked[index].min_dwell_s))
    redrawn = with_stops(day, name, line, dwells, waits=True)
    require_free(day, name, redrawn)
    day.draw(name, redrawn)
    passing = {"stop": False} | dict.fromkeys(("earliest_departure", "due_arrival", "due_departure"))
    changes: list[tuple[int, dict[str, Any]]] = [(index, passing) for index in removed]
    changes += [(index, _stopping(redrawn[index], asked[index], dwell_s)) for index in added]
    # Nothing else would make it give up the longer stop of the warm start.
    shorter = [at for at in added if line[at].stop and redrawn[at].departure < line[at].departure]
    changes += [(at, {"due_departure": to_text(redrawn[at].departure)}) for at in shorter]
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
        day.require_ahead(edit.train, index, f"{field}/{at}")
        if field == "remove" and line[index].arrival < day.now_s:
            message = f"{edit.train} stands at {day.railway.name(line[index].position)} already."
            raise refusal(f"{field}/{at}", message)
        indices.append(index)
    return indices


def _stopping(call: TimedCall, asked: RequestedCall, dwell_s: int | None) -> dict[str, Any]:
    """At a stop that it makes already, a late train stays due at its old time."""
    due = asked.stop and asked.wish and asked.wish.due_arrival
    late_s = max(call.arrival - to_seconds(due), 0) if due else 0
    times = {
        "due_arrival": to_text(call.arrival - late_s),
        "earliest_departure": to_text(call.departure - late_s),
        "due_departure": None,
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
