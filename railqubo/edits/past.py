"""The past of a day: the events of its lines that come before the present.

The edits `freeze` and `thaw` move the present, and `report` corrects the record. No other edit reaches it.
"""

from collections.abc import Collection, Mapping

from railqubo.checker.links import hard_links, timed_links, track_or_coupling_fault
from railqubo.checker.plan import positions_of
from railqubo.edits.day import QUEUE_S, Day, midnight_hint, refusal
from railqubo.edits.kinds import Freeze, Thaw
from railqubo.edits.redrawing import unhindered_line
from railqubo.problem.lines import Call
from railqubo.problem.past import past_calls
from railqubo.problem.replanning import Past, PastTrain
from railqubo.problem.requests import route_of
from railqubo.problem.timed_calls import Line, TimedCall, extras_s, shifted, written_calls
from railqubo.problem.times import to_seconds, to_text


def freeze(day: Day, edit: Freeze) -> None:
    require_one_day(day)
    if (before := to_seconds(edit.before)) >= day.now_s:
        move_freeze(day, before)
    elif hint := midnight_hint(before, day.now_s):
        raise refusal("before", f"The day is frozen until {to_text(day.now_s)} already.{hint}")
    else:
        day.tell("frozen_later", f"The day stays frozen until {to_text(day.now_s)}. To go back, thaw it.")


def move_freeze(day: Day, now_s: int) -> None:
    """Forwards. A train that had no path cannot be taken to have run on."""
    for name in sorted(day.unplanned.intersection(day.lines)):
        known, has_left = past_of(day.lines[name], day.now_s)
        if 0 < len(known) < len(line := day.lines[name]):
            if has_left:
                call = line[len(known)]
                arrives = call.arrival + day.request(name).grade.stop_extra_s * (not call.stop)
                known.append(call._replace(arrival=arrives, departure=arrives, stop=True))
            day.lines[name] = continued(day, name, line, known, False, now_s)
            place = day.railway.name(known[-1].position)
            message = (
                f"The last plan had no path for {name}, so it is taken to have got no further than {place}."
            )
            day.tell("stayed", message)
    day.now_s = now_s


def thaw(day: Day, edit: Thaw) -> None:
    before = to_seconds(edit.before) if edit.before else 0
    if not day.now_s:
        raise refusal("", "The day is not frozen.")
    if before > day.now_s:
        raise refusal("before", f"The day is frozen only until {to_text(day.now_s)}. To go on, freeze it.")
    day.now_s = before


def require_one_day(day: Day) -> None:
    if day.railway.period_s:
        raise refusal("", "A timetable that repeats has no past. Roll it out, or pin single trains.")


def continued(day: Day, name: str, line: Line, known: Line, has_left: bool, now_s: int) -> Line:
    """The `known` calls, of which it may not have left the last, and then the line, late if need be."""
    request, result = day.request(name), list(known)
    extras = [0, *extras_s(day.railway, line)]
    for index in range(len(known) - 1, len(line)):
        call, asked = line[index], request.calls[index]
        if index == len(known) - 1:
            if has_left or index == len(line) - 1:
                continue
            call = result.pop()._replace(section_track=call.section_track, departure=call.departure)
            arrives = call.arrival
        else:
            before, drawn = result[-1], line[index - 1]
            extra_s = extras_s(day.railway, [before, call])[0]
            least_s = request.run_s(index - 1, before.stop, call.stop) + extra_s
            spare_s = call.arrival - drawn.departure - request.run_s(index - 1, drawn.stop, call.stop)
            # A train that is late uses up the spare time of its line.
            spare_s = min(spare_s - extras[index], call.arrival - before.departure - least_s)
            arrives = max(before.departure + least_s + max(spare_s, 0), day.on_step(now_s))
        leaves = arrives
        if call.stop and index < len(line) - 1:
            leaves = max(arrives + day.on_step(asked.min_dwell_s), call.departure, day.on_step(now_s))
        is_same = (arrives, leaves) == (call.arrival, call.departure)
        result.append(call._replace(arrival=arrives, departure=leaves, estimated=call.estimated and is_same))
    return result


def past_of(line: Line, now_s: int) -> tuple[Line, bool]:
    """The calls that it has reached, and whether it has left the last of them."""
    known = [call for call in line if call.arrival < now_s]
    if known and known[-1].departure >= now_s:
        return [*known[:-1], known[-1]._replace(departure=known[-1].arrival, section_track=0)], False
    return known, True


def follow(day: Day, name: str, line: Line, done: PastTrain | None) -> Line:
    """The line, changed as little as the record of its train allows."""
    now_s = day.now_s
    if done is None:
        return line if line[0].departure >= now_s else shifted(line, day.on_step(now_s) - line[0].departure)
    known = past_calls(done, positions_of(line), day.railway)
    has_left = bool(done.calls[-1].departure) or len(known) == len(line)
    drawn, has_drawn_left = past_of(line, now_s)
    if has_left == has_drawn_left and list(map(_facts, drawn)) == list(map(_facts, known)):
        return line
    return continued(day, name, line, known, has_left, now_s)


def _facts(call: TimedCall) -> tuple[int, ...]:
    return *call[:4], call.section_track


def fits(day: Day, done: PastTrain) -> bool:
    """Whether the train exists, and its route begins as the record does."""
    if done.id not in day.trains:
        return False
    route = route_of(day.trains[done.id], day.railway)
    is_over = len(route) == len(done.calls)
    stations = [call.station for call in done.calls]
    return stations == list(map(day.station_id, route[: len(stations)])) and not (
        is_over and done.calls[-1].departure
    )


def take_up(day: Day, records: Mapping[str, PastTrain], running: Collection[str]) -> None:
    """Makes the lines agree with the past. Of the trains that should have left, the `running` leave now."""
    for name in day.trains:
        done = records.get(name)
        if done is not None and not fits(day, done):
            continue
        if done is None and name in day.lines and name not in running and day.has_left(name):
            del day.lines[name]
        elif done is not None or name in day.lines:
            if name not in day.lines:
                day.unplanned.add(name)
            day.lines[name] = follow(day, name, day.lines.get(name) or unhindered_line(day, name), done)


def record(day: Day) -> Past | None:
    """What the lines do before the present."""
    if not day.now_s:
        return None
    written = {train.id: train.calls for train in day.earlier}
    trains = [
        PastTrain(id=name, calls=_recorded(day, line, written.get(name, []), day.records.get(name)))
        for name, line in day.lines.items()
        if line[0].departure < day.now_s
    ]
    return Past(before=to_text(day.now_s), trains=trains, stand_s=day.stand_s)


def _recorded(day: Day, line: Line, written: list[Call], done: PastTrain | None) -> list[Call]:
    reached = sum(call.arrival < day.now_s for call in line)
    calls = written_calls(line[: reached + 1], day.railway)[:reached]
    # Platforms, and the stops that are not for passengers, are known only to the written timetable.
    sources = {call.station: call for call in [*written, *(done.calls if done else ())]}
    for call in calls:
        source = sources.get(call.station)
        if source and source.track:
            call.track = source.track
        if call.stop and source and (source.operational or not source.stop):
            call.operational = True
    if reached == len(line) or line[reached - 1].departure >= day.now_s:
        calls[-1].departure = calls[-1].section_track = None
    return calls


def settle(day: Day) -> None:
    """Takes out what the past has made impossible: links that it broke, and windows that have closed."""
    if not day.now_s:
        return
    for name, line in day.lines.items():
        desired, train = to_seconds(day.trains[name].departure), day.trains[name]
        window_s = day.frame.max_delay_s if train.max_delay_s is None else train.max_delay_s
        if desired + window_s < line[0].departure and line[0].departure >= day.now_s > desired:
            day.change_train(name, max_delay_s=line[0].departure - desired + QUEUE_S)
    links = hard_links(day.links())
    fixed = {
        name: day.fixed_line(name) for link in links for name in (link.from_, link.to) if name in day.fixed
    }
    lines = day.lines | fixed
    broken = [
        link for link in links if link.kind == "turn" and day.has_left(link.to) and link.from_ not in lines
    ]
    for timed in timed_links(links, day.railway, lines):
        link, is_over = timed.link, timed.begin + timed.gap < day.now_s
        is_overdue = link.max_s is not None and timed.begin + link.max_s < day.now_s
        if (is_over and timed.broken_limit() is not None) or (is_overdue and not is_over):
            broken.append(link)
    for link in links:
        if link.kind == "coupled" and {link.from_, link.to} <= lines.keys():
            fault = track_or_coupling_fault(link, day.railway, lines)
            broken += [link] if fault and fault[0].departure < day.now_s else []
    for link in broken:
        day.drop_links(link.from_, link.__eq__)
        day.tell(
            "link_past", f"The link from {link.from_} to {link.to} can no longer be kept, and is taken out."
        )
