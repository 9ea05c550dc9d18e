"""Pins. They are hard limits on a train's calls, so the train stays in the solution."""

from collections.abc import Iterator
from itertools import pairwise
from typing import Any

from railqubo.edits.day import Day, refusal
from railqubo.edits.keeping import request_line
from railqubo.edits.kinds import PinTrain, UnpinTrain
from railqubo.problem.st import CallWish, TrainRequest
from railqubo.problem.timed_calls import Line, way_between
from railqubo.problem.times import to_seconds, to_text

_EVENTS = ("arrival", "departure")


def pin(day: Day, edit: PinTrain) -> None:
    if edit.train in day.fixed:
        return
    name, line, changes = edit.train, day.running_line(edit.train), []
    for index, event, time in _events(line):
        changes.append((index, dict.fromkeys((f"earliest_{event}", f"latest_{event}"), to_text(time))))
    for index, (here, there) in enumerate(pairwise(line)):
        if len(day.railway.onward[here.position, there.position]) > 1:
            changes.append(
                (index, {"section_track": day.railway.ways[way_between(day.railway, here, there)].name})
            )
    day.change_wishes(name, changes)
    day.change_train(name, drop_cost=None)
    day.edited[name] = None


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


def is_pinned(train: TrainRequest) -> bool:
    """Whether it is pinned to its end."""
    calls = train.calls
    return len(calls) > 1 and _is_exact(calls[0], "departure") and _is_exact(calls[-1], "arrival")


def last_pinned(day: Day, name: str) -> int:
    """The index of the last call that it has left, or must leave at an exact time, or -1."""
    if not any(_is_exact(wish, "departure") for wish in day.trains[name].calls):
        return day.last_left(name)
    pinned = [index for index, wish in enumerate(day.wishes(name)) if _is_exact(wish, "departure")]
    return max(pinned[-1], day.last_left(name))


def require_free(day: Day, name: str, line: Line) -> None:
    """Refuses a new line for a train that would undo a pin or a limit of its own."""
    wishes = day.wishes(name)
    for index, event, time in _events(line):
        wish, place = wishes[index], day.railway.name(line[index].position)
        latest = getattr(wish, f"latest_{event}")
        if time < day.now_s:
            continue
        if _is_exact(wish, event) and time != to_seconds(latest):
            message = f"The {event} of {name} at {place} is pinned at {latest}. Unpin it first."
            raise refusal("train", message)
        if latest and time > to_seconds(latest):
            raise refusal(
                "train", f"The {event} of {name} at {place} would come after its limit of {latest}."
            )


def require_unpinned(day: Day, name: str) -> None:
    if any(_is_exact(wish, event) for wish in day.trains[name].calls for event in _EVENTS):
        raise refusal("train", f"{name} is pinned. Unpin it first.")


def without_limits(day: Day, name: str) -> None:
    limits = dict.fromkeys(f"{side}_{event}" for side in ("earliest", "latest") for event in _EVENTS)
    day.change_wishes(name, ((index, limits) for index in range(len(day.wishes(name)))))


def _events(line: Line) -> Iterator[tuple[int, str, int]]:
    for index, call in enumerate(line):
        if index:
            yield index, "arrival", call.arrival
        if index < len(line) - 1:
            yield index, "departure", call.departure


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
