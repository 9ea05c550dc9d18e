"""The edit `delay`: holds a train at a station or, where it has none left to wait at, on the line."""

from typing import Any

from railqubo.edits.calls import can_wait
from railqubo.edits.couplings import partners
from railqubo.edits.day import QUEUE_S, Day, refusal
from railqubo.edits.kinds import DelayTrain
from railqubo.edits.pins import is_pinned, last_pinned, require_free
from railqubo.edits.redrawing import with_stops
from railqubo.problem.timed_calls import shifted
from railqubo.problem.times import LAST_SECOND, to_text


def delay(day: Day, edit: DelayTrain) -> dict[str, Any]:
    name, seconds, line = edit.train, day.on_step(edit.by_s), day.running_line(edit.train)
    day.require_unfinished(name)
    first = day.last_left(name) + 1 if is_pinned(day.trains[name]) else last_pinned(day, name) + 1
    if edit.station:
        wanted = day.call_index(name, edit.station, "station")
        day.require_ahead(name, wanted, "station", "If it has not, report that it is still there.")
    else:
        wanted = day.next_stop(name, first)
    before = [at for at in range(min(first, wanted), wanted) if at == 0 or line[at].stop]
    places = [wanted] if can_wait(day, name, wanted) else before
    index, is_en_route = places[-1] if places else wanted, not places
    here, there = (day.railway.name(line[at].position) for at in (index, wanted))
    if is_en_route:
        day.tell("held_elsewhere", f"{name} has nowhere left to wait, so it loses the time before {here}.")
    elif index != wanted:
        day.tell("held_elsewhere", f"{name} cannot wait at {there}, so it is held at {here}.")
    time = (line[index].arrival if is_en_route else line[index].departure) + seconds
    if time > LAST_SECOND:
        raise refusal("", f"{name} would run outside the times from 00:00 to {to_text(LAST_SECOND)}.")
    hold_until(day, name, index, time, is_en_route)
    decided = {"station": day.station_id(line[index].position), "time": to_text(time)}
    return decided | ({"en_route": True} if is_en_route else {})


def hold_until(day: Day, name: str, index: int, time: int, is_en_route: bool = False) -> None:
    """A portion waits where it joins the late train, or with it."""
    (_slow_down if is_en_route else _hold)(day, name, index, time)
    held, place = [name], day.lines[name][index].position
    for own in held:
        for other, stretch in partners(day, own).items():
            now, old = ({call.position: call for call in day.running_line(one)} for one in (own, other))
            late = [at for at in stretch[:-1] if now[at].departure > old[at].departure]
            if other not in held and is_en_route and place in stretch[1:]:
                held.append(other)
                _slow_down(day, other, list(old).index(place), time)
            elif other not in held and late:
                held.append(other)
                _hold(day, other, list(old).index(late[0]), now[late[0]].departure)


def _hold(day: Day, name: str, index: int, time: int) -> None:
    line, request = day.lines[name], day.request(name)
    call, asked = line[index], request.calls[index]
    seconds = max(time - call.departure, 0)
    if index == 0:
        held, wish = shifted(line, seconds), dict[str, Any]()
        window = held[0].departure - request.desired + QUEUE_S
        day.change_train(name, max_delay_s=min(LAST_SECOND, max(window, request.max_delay)))
    else:
        braking = 0 if call.stop else request.grade.stop_extra_s
        dwell = max(call.departure - call.arrival + seconds - braking, day.on_step(asked.min_dwell_s))
        held = with_stops(day, name, line, {index: dwell}, waits=False)
        wish = {"stop": True, "max_dwell_s": max(asked.max_dwell_s, dwell + QUEUE_S)}
        if not (asked.wish and asked.wish.due_arrival):
            # Else it would lose the time earlier on its way, as if it had known.
            wish["due_arrival"] = to_text(held[index].arrival)
    require_free(day, name, held)
    day.draw(name, held)
    day.change_wishes(name, [(index, wish | {"earliest_departure": to_text(time)})])


def _slow_down(day: Day, name: str, index: int, time: int) -> None:
    line, request = day.lines[name], day.request(name)
    before, call = line[index - 1 : index + 1]
    seconds = max(time - call.arrival, 0)
    slowed = [*line[:index], *shifted(line[index:], seconds)]
    require_free(day, name, slowed)
    day.draw(name, slowed)
    spare_s = call.arrival - before.departure - request.run_s(index - 1, before.stop, call.stop)
    run_s = request.calls[index - 1].run_s + seconds + max(spare_s - request.grade.slack_s, 0)
    day.change_wishes(name, [(index - 1, {"run_s": run_s}), (index, {"earliest_arrival": to_text(time)})])
