"""Trains that cannot get through: where they may wait, and what it costs to cancel them."""

from collections.abc import Collection, Mapping

from railqubo.checker.works import Blockage, Passage
from railqubo.edits.calls import can_wait
from railqubo.edits.day import QUEUE_S, Day
from railqubo.edits.fleets import release_turns
from railqubo.edits.pins import last_pinned
from railqubo.problem.rail_problem import Link

# What a train that is held elsewhere may add to a stop, to let another by.
_PAUSE_S = 300
_TOO_LATE_S = 7_200


def stuck(caught: Mapping[str, Passage]) -> dict[str, Passage]:
    """A shorter wait is an ordinary delay, which the trains of a queue take wherever there is room."""
    return {name: passage for name, passage in caught.items() if passage.wait_s > QUEUE_S}


def allow_cancelling(day: Day, names: Collection[str], blockage: Blockage, *, swaps: bool = False) -> None:
    """These trains, and those that their sets work soon after, get a drop cost if they have none.

    A train of a fleet hands its delay on, so it is cancelled sooner than run two hours late. Any other is
    cancelled only if it cannot wait out the closure. With `swaps`, their turns are left to their fleets.
    """
    onward = day.onward_trains() if names else {}
    soon = {
        one: other
        for one, other in onward.items()
        if other in day.lines and blockage.wait_s(day.lines[other][0].departure) > -_TOO_LATE_S
    }
    near = _followed(names, soon)
    if swaps:
        release_turns(day, near)
    # A train must run if one that must is linked to its set.
    linked = {link.from_: link.to for link in day.links() if link.kind == "turn"} if near else {}
    for name in (name for name in _followed(near, linked) if name in day.trains):
        train = day.trains[name]
        if train.drop_cost is None and last_pinned(day, name) < 0:
            rate = sum(call.late_cost for call in train.calls if call.due_arrival or call.due_departure)
            rate = train.priority * max(rate + day.frame.weights.delay, 1)
            worst_s = _TOO_LATE_S if train.fleet and name in near else blockage.length_s + QUEUE_S
            day.change_train(name, drop_cost=min(1e12, rate * max(worst_s, _TOO_LATE_S) / 60))


def _followed(names: Collection[str], onward: Mapping[str, str]) -> dict[str, None]:
    found = dict.fromkeys(names)
    for name in names:
        last = name
        while last in onward and (last := onward[last]) not in found:
            found[last] = None
    return found


def choose_place(day: Day, name: str, passage: Passage) -> None:
    """It waits at its origin or at one station: the last before the closure where it blocks no other train.

    A train that is under way cannot stay at its origin, and so may wait wherever the queue ends.
    """
    line, asked, pinned = day.lines[name], day.request(name).calls, last_pinned(day, name)
    places = [at for at in range(max(pinned, 0) + 1, passage.first + 1) if can_wait(day, name, at)]

    def merit(at: int) -> tuple[bool, bool, int]:
        group = day.railway.track_group(line[at].position, line[at - 1].position, line[at + 1].position)
        return group is None or group.capacity > 1, line[at].stop, at

    chosen, changes = places if pinned >= 0 else sorted(places, key=merit)[-1:], []
    for at in places:
        stands_s, longest_s = (
            max(line[at].departure - line[at].arrival, asked[at].min_dwell_s),
            asked[at].max_dwell_s,
        )
        if at in chosen:
            longest_s = max(longest_s, day.on_step(stands_s + passage.wait_s + QUEUE_S))
        else:
            longest_s = min(longest_s, day.on_step(stands_s + _PAUSE_S))
        changes.append((at, {"max_dwell_s": longest_s}))
    day.change_wishes(name, changes)


def release_partners(day: Day, name: str, passage: Passage, held: Collection[str]) -> None:
    """A train that would join this one beyond the closure goes on without it."""
    beyond = {day.station_id(call.position) for call in day.lines[name][passage.last :]}

    def is_held_up(link: Link) -> bool:
        return (
            link.kind == "coupled" and link.station in beyond and not (link.from_ in held and link.to in held)
        )

    for link in day.drop_links(name, is_held_up):
        other = link.to if link.from_ == name else link.from_
        day.tell("uncoupled", f"{other} does not wait for {name}, and the two are no longer coupled.")
