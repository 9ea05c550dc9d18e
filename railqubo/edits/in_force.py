"""Makes an edit, and lists it among those in force with all that is needed to make it again."""

from collections.abc import Callable
from typing import Any

from railqubo.edits import calls, delays, fleets, links, past, pins, railway, reports, rolling, trains
from railqubo.edits.cancelling import cancel
from railqubo.edits.day import Day
from railqubo.edits.kinds import Edit
from railqubo.edits.summary import summary
from railqubo.edits.works.closing import close
from railqubo.problem.lines import TimetabledTrain
from railqubo.problem.replanning import EditInForce
from railqubo.problem.st import DrawnTrain
from railqubo.problem.timed_calls import written_calls

ACTIONS: dict[str, Callable[[Day, Any], dict[str, Any] | None]] = {
    "add": trains.add,
    "remove": trains.remove,
    "cancel": cancel,
    "move": trains.move,
    "priority": trains.set_priority,
    "delay": delays.delay,
    "stops": calls.change_stops,
    "pin": pins.pin,
    "unpin": pins.unpin,
    "close": close,
    "headway": railway.change_headway,
    "tracks": railway.change_tracks,
    "link": links.link,
    "unlink": links.unlink,
    "fleet": fleets.give_fleet,
    "freeze": past.freeze,
    "thaw": past.thaw,
    "report": reports.report,
    "roll_out": rolling.roll_out,
}
"""Each may return what it has decided: fields of the edit, and those of its `EditInForce`."""
# These change the past or the plan itself.
_NOT_LISTED = ("freeze", "thaw", "report", "roll_out")


def make(day: Day, edit: Edit) -> Edit:
    """Returns the edit with what it left open filled in."""
    decided = ACTIONS[edit.kind](day, edit) or {}
    own: dict[str, Any] = {name: decided.pop(name) for name in ("time", "en_route") if name in decided}
    edit = edit.model_copy(update=decided)
    if edit.kind in _NOT_LISTED or (edit.kind == "unpin" and day.forget("pin", edit.train)):
        return edit
    day.plan.last_change = number = day.plan.last_change + 1
    day.in_force[number] = entry_for(day, number, edit).model_copy(update=own)
    name = edit.id if edit.kind == "add" else edit.train if edit.kind == "pin" else None
    if name in day.lines:
        line = TimetabledTrain(id=name, calls=written_calls(day.lines[name], day.railway))
        day.plan.drawn[number] = DrawnTrain(change=number, train=day.trains[name], line=line)
    return edit


def entry_for(day: Day, number: int, edit: Edit) -> EditInForce:
    written = edit.model_dump(exclude_unset=True)
    return EditInForce(id=number, edit=written, summary=summary([edit], day.place)[:5_000])
