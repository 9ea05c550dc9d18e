"""Pins and the frozen past. Both are hard limits on a train's calls, so the train stays in the solution."""

from collections.abc import Iterator
from typing import Any

from railqubo.edits.day import Day, refusal
from railqubo.edits.keeping import request_line
from railqubo.edits.kinds import Freeze, PinTrain, UnpinTrain
from railqubo.problem.st import CallWish, TrainRequest
from railqubo.problem.timed_calls import Line, way_between
from railqubo.problem.times import LAST_SECOND, to_seconds, to_text

_EVENTS = ("arrival", "departure")


def pin(day: Day, edit: PinTrain) -> None:
    if edit.train not in day.fixed:
        _pin_before(day, edit.train, day.running_line(edit.train), LAST_SECOND + 1)
        day.edited[edit.train] = None


def unpin(day: Day, edit: UnpinTrain) -> None:
    name = edit.train
    day.require_known(name)
    if name in day.fixed:
        request_line(day, name, day.fixed_line(name), day.fixed[name].grade)
        del day.fixed[name]
    else:
        leaves = [index == 0 or bool(call.stop) for index, call in enumerate(day.request(name).calls)]
        day.change_wishes(name, enumerate(map(_released, day.wishes(name), leaves)))
    day.edited[name] = None


def freeze(day: Day, edit: Freeze) -> None:
    if day.railway.period_s:
        raise refusal("", "A timetable that repeats has no past to freeze. Pin single trains instead.")
    day.frozen_before = max(day.frozen_before, to_seconds(edit.before))
    day.freezes += 1


def catch_up(day: Day, name: str) -> None:
    """Applies the freezes that a train has not seen. Since nothing changed it between them, the last does."""
    if day.freezes_seen.get(name, 0) < day.freezes and name in day.trains:
        now = day.frozen_before
        if name in day.lines and day.lines[name][0].departure < now:
            _pin_before(day, name, day.lines[name], now)
        elif to_seconds(day.trains[name].departure) < now:
            day.change_wishes(name, [(0, _not_before(day.wishes(name)[0], "departure", now))])
    day.freezes_seen[name] = day.freezes


def is_pinned(train: TrainRequest) -> bool:
    """Whether it is pinned to its end, and not just frozen at its start."""
    calls = train.calls
    return len(calls) > 1 and _is_exact(calls[0], "departure") and _is_exact(calls[-1], "arrival")


def last_pinned(day: Day, name: str) -> int:
    """The index of the last call that it must leave at an exact time, or -1."""
    wishes = day.trains[name].calls
    if not any(_is_exact(wish, "departure") for wish in wishes):
        return -1
    return max(index for index, wish in enumerate(day.wishes(name)) if _is_exact(wish, "departure"))


def require_free(day: Day, name: str, line: Line) -> None:
    """Refuses a new line for a train that would undo a pin, the past, or a limit of its own."""
    wishes = day.wishes(name)
    for index, event, time in _events(line):
        wish, place = wishes[index], day.railway.name(line[index].position)
        latest = getattr(wish, f"latest_{event}")
        if _is_exact(wish, event) and time != to_seconds(latest):
            message = f"The {event} of {name} at {place} is pinned or frozen at {latest}. Unpin it first."
            raise refusal("train", message)
        if latest and time > to_seconds(latest):
            raise refusal("train", f"{name} would miss its latest_{event} of {latest} at {place}.")


def require_unpinned(day: Day, name: str) -> None:
    if any(_is_exact(wish, event) for wish in day.trains[name].calls for event in _EVENTS):
        raise refusal("train", f"{name} is pinned or frozen. Unpin it first.")


def without_limits(day: Day, name: str) -> None:
    limits = dict.fromkeys(f"{side}_{event}" for side in ("earliest", "latest") for event in _EVENTS)
    day.change_wishes(name, ((index, limits) for index in range(len(day.wishes(name)))))


def _pin_before(day: Day, name: str, line: Line, now: int) -> None:
    wishes, changes = day.wishes(name), []
    for index, event, time in _events(line):
        if time >= now:
            changes.append((index, _not_before(wishes[index], event, now)))
            break
        changes.append((index, dict.fromkeys((f"earliest_{event}", f"latest_{event}"), to_text(time))))
        if (
            event == "departure"
            and len(day.railway.onward[line[index].position, line[index + 1].position]) > 1
        ):
            way = way_between(day.railway, line[index], line[index + 1])
            changes.append((index, {"section_track": day.railway.ways[way].name}))
    day.change_wishes(name, changes)
    day.change_train(name, drop_cost=None)


def _events(line: Line) -> Iterator[tuple[int, str, int]]:
    for index, call in enumerate(line):
        if index:
            yield index, "arrival", call.arrival
        if index < len(line) - 1:
            yield index, "departure", call.departure


def _not_before(wish: CallWish, event: str, time: int) -> dict[str, Any]:
    earliest = getattr(wish, f"earliest_{event}")
    return {} if earliest and to_seconds(earliest) >= time else {f"earliest_{event}": to_text(time)}


def _is_exact(wish: CallWish, event: str) -> bool:
    earliest, latest = getattr(wish, f"earliest_{event}"), getattr(wish, f"latest_{event}")
    return bool(earliest and latest) and to_seconds(earliest) == to_seconds(latest)


def _released(wish: CallWish, keeps_departure: bool) -> dict[str, Any]:
    """A train still leaves no stop early."""
    fields = [
        f"{side}_{event}" for event in _EVENTS if _is_exact(wish, event) for side in ("earliest", "latest")
    ]
    fields += ["section_track"] * (_is_exact(wish, "departure") and wish.section_track is not None)
    return dict.fromkeys(field for field in fields if field != "earliest_departure" or not keeps_departure)
