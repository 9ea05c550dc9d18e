"""The edit `cancel`: a train ends at a station on its way."""

from typing import Any

from railqubo.checker.plan import positions_of
from railqubo.edits.calls import can_wait
from railqubo.edits.couplings import portions
from railqubo.edits.day import Day, refusal
from railqubo.edits.fleets import free_end
from railqubo.edits.kinds import CancelRest, RemoveTrain
from railqubo.edits.pins import last_pinned
from railqubo.edits.trains import remove
from railqubo.edits.works.short_turns import cut_between


def cancel(day: Day, edit: CancelRest) -> dict[str, Any]:
    name, line = edit.train, day.running_line(edit.train)
    day.require_unfinished(name)
    index = day.next_stop(name, day.last_left(name) + 1)
    if edit.station:
        index = day.call_index(name, edit.station, "station")
        day.require_ahead(name, index, "station")
    if index == 0:
        remove(day, RemoveTrain(train=name))
        return {}
    position, field = line[index].position, "station" if edit.station else "train"
    place = day.railway.name(position)
    if index == len(line) - 1:
        raise refusal(field, f"{name} ends at {place} anyway, and has no stop before that to end at.")
    if last_pinned(day, name) >= index:
        raise refusal("train", f"{name} is pinned. Unpin it first.")
    if not can_wait(day, name, index):
        raise refusal(field, f"{name} cannot stop at {place}, so it cannot end there.")
    for own in portions(day, name, position):
        if own != name and not day.running_line(own)[positions_of(day.lines[own]).index(position)].stop:
            raise refusal(field, f"{name} runs coupled to {own}, which does not stop at {place}.")
    free_end(day, name)
    cut_between(day, name, index, len(line) - 1, "ended_early")
    return {"station": day.station_id(position)}
