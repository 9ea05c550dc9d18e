"""The edits `withdraw` and `amend`: they change the list of edits in force, from which the day is rebuilt."""

from railqubo.checker.closures import start_and_length
from railqubo.edits.day import Day, refusal
from railqubo.edits.in_force import entry_for
from railqubo.edits.kinds import AddTrain, Amend, CloseSection, DelayTrain, Edit, MoveTrain, Withdraw
from railqubo.edits.pins import is_pinned
from railqubo.edits.rebuilding import edit_of, rebuild
from railqubo.edits.works.closing import require_meant
from railqubo.problem.network import MaintenanceWindow
from railqubo.problem.replanning import EditInForce
from railqubo.problem.times import DAY_S, LAST_SECOND, to_seconds, to_text

_AMENDABLE = {
    "close": ("start", "end", "from_", "to", "whole_day"),
    "delay": ("by_s",),
    "add": ("departure",),
    "move": ("departure",),
}


def withdraw(day: Day, edit: Withdraw) -> None:
    entry = _entry(day, edit.change)
    old = _in_the_coming_night(day, edit_of(entry))
    if isinstance(old, CloseSection) and to_seconds(old.start) < day.now_s:
        now = to_text(day.now_s)
        if _end_s(old) <= day.now_s:
            raise refusal("change", f"This closure was over at {old.end}, and all before {now} is frozen.")
        day.tell("closure_ended", f"The closure has begun, so it ends now, at {now}.")
        day.in_force[entry.id] = entry_for(day, entry.id, old.model_copy(update={"end": now}))
    else:
        _require_open(day, old)
        if isinstance(old, DelayTrain):
            _lengthen(day, entry, old, -day.on_step(old.by_s))
        del day.in_force[entry.id]
    rebuild(day, old, entry.id)


def amend(day: Day, edit: Amend) -> None:
    entry = _entry(day, edit.change)
    old = _in_the_coming_night(day, edit_of(entry))
    given = {
        name: value for name, value in edit if value not in (None, False) and name not in ("kind", "change")
    }
    if wrong := [name.rstrip("_") for name in given if name not in _AMENDABLE.get(old.kind, ())]:
        message = f"That cannot be changed in “{entry.summary}”. Withdraw it, and make another edit."
        raise refusal(wrong[0], message)
    if not given:
        raise refusal("", f"Say what is to change in “{entry.summary}”.")
    for name in ("start", "end"):
        if name in given and to_seconds(getattr(old, "start", "0:00")) - to_seconds(given[name]) > 18 * 3_600:
            given[name] = to_text(to_seconds(given[name]) + DAY_S)
    new, own = old.model_copy(update=given), entry.model_dump(include={"time", "en_route"})
    if isinstance(old, CloseSection) and isinstance(new, CloseSection):
        _require_same_past(day, old, new)
        require_meant(new.model_copy(update={"whole_day": edit.whole_day}))
    elif isinstance(old, DelayTrain) and isinstance(new, DelayTrain):
        _require_open(day, old)
        more_s = day.on_step(new.by_s) - day.on_step(old.by_s)
        if more_s > 0 and old.train in day.lines:
            index = day.call_index(old.train, old.station or "", "change")
            day.require_ahead(old.train, index, "by_s", "Delay it where it is now.")
        _lengthen(day, entry, old, more_s)
        own["time"] = day.in_force[entry.id].time
    else:
        _require_open(day, old)
        day.require_future(_train_of(old) or "", to_seconds(edit.departure or ""), "departure")
        if isinstance(new, MoveTrain):
            new = MoveTrain(train=new.train, departure=edit.departure)
            own["time"] = edit.departure
    day.in_force[entry.id] = entry_for(day, entry.id, new).model_copy(update=own)
    rebuild(day, old, entry.id)


def _entry(day: Day, number: int) -> EditInForce:
    if number not in day.in_force:
        known = "; ".join(f"{entry.id}: {entry.summary}" for entry in list(day.in_force.values())[-10:])
        raise refusal("change", f"No edit in force has the id {number}. In force: {known or 'none'}.")
    return day.in_force[number]


def _train_of(edit: Edit) -> str | None:
    return edit.id if isinstance(edit, AddTrain) else getattr(edit, "train", None)


def _in_the_coming_night(day: Day, edit: Edit) -> Edit:
    """A closure is daily. Late in the day, one in the small hours is that of the night to come."""
    if (
        isinstance(edit, CloseSection)
        and _end_s(edit) <= day.now_s - 12 * 3_600
        and _end_s(edit) + DAY_S > day.now_s
    ):
        start = to_seconds(edit.start) + DAY_S
        if start < DAY_S + 5 * 3_600:
            return edit.model_copy(update={"start": to_text(start), "end": to_text(_end_s(edit) + DAY_S)})
    return edit


def _end_s(edit: CloseSection) -> int:
    return to_seconds(edit.start) + start_and_length(MaintenanceWindow(start=edit.start, end=edit.end))[1]


def _require_open(day: Day, edit: Edit) -> None:
    """Refuses to take back what has happened, or what a pin would keep all the same."""
    if (name := _train_of(edit)) is None or name not in day.lines:
        return
    if edit.kind in ("add", "move"):
        day.require_waiting(name, "change")
    elif edit.kind == "cancel":
        day.require_unfinished(name, "change")
    if edit.kind not in ("pin", "priority", "add") and is_pinned(day.trains[name]):
        raise refusal("change", f"{name} is pinned. Unpin it first.")


def _require_same_past(day: Day, old: CloseSection, new: CloseSection) -> None:
    frozen = f"all before {to_text(day.now_s)} is frozen"
    if to_seconds(old.start) < day.now_s:
        if moved := [name for name in ("start", "from_", "to") if getattr(old, name) != getattr(new, name)]:
            message = f"The closure began at {old.start}, and {frozen}. Lift it, and make another."
            raise refusal(moved[0].rstrip("_"), message)
        if _end_s(new) < day.now_s and new.end != old.end:
            raise refusal("end", f"The closure cannot end at {new.end}, since {frozen}.")
    elif to_seconds(new.start) < day.now_s:
        raise refusal("start", f"The closure cannot begin at {new.start}, since {frozen}.")


def _lengthen(day: Day, entry: EditInForce, edit: DelayTrain, seconds: int) -> None:
    """The train's later delays were counted from this one, and so move with it."""
    for later in day.entries("delay", edit.train):
        if later.id >= entry.id and later.time:
            time = to_text(min(max(to_seconds(later.time) + seconds, 0), LAST_SECOND))
            day.in_force[later.id] = later.model_copy(update={"time": time})
