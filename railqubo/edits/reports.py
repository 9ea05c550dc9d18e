"""The edit `report`: corrects the record of where a train was."""

from railqubo.edits.couplings import partners
from railqubo.edits.day import Day, midnight_hint, refusal
from railqubo.edits.keeping import fitting_grade
from railqubo.edits.kinds import Report
from railqubo.edits.past import continued, move_freeze, require_one_day
from railqubo.edits.pins import is_pinned
from railqubo.errors import Fault, InputError
from railqubo.problem.timed_calls import Line, TimedCall, extras_s, shifted, way_between
from railqubo.problem.times import LAST_SECOND, to_seconds, to_text

_LONGEST_LEAP_S = 3 * 3_600


def report(day: Day, edit: Report) -> None:
    require_one_day(day)
    day.running_line(edit.train)
    position = day.position(edit.station, "station")
    together = [name for name, stretch in partners(day, edit.train).items() if position in stretch]
    _report(day, edit.train, edit)
    for name in (name for name in together if name in day.lines):
        stretch = partners(day, edit.train)[name]
        shared = {"arrival": position != stretch[0], "departure": position != stretch[-1]}
        times = {field: getattr(edit, field) if is_shared else None for field, is_shared in shared.items()}
        if any(times.values()) or (edit.still_there and shared["departure"]):
            _report(day, name, edit.model_copy(update=times))


def _report(day: Day, name: str, edit: Report) -> None:
    line = day.running_line(name)
    index, place = day.call_index(name, edit.station, "station"), day.place(edit.station)
    arrives, leaves = (time and day.on_step(to_seconds(time)) for time in (edit.arrival, edit.departure))
    if is_pinned(day.trains[name]):
        raise refusal("train", f"{name} is pinned. Unpin it first.")
    if edit.still_there:
        _require_standing(day, name, index, edit)
        if index == 0:
            day.lines[name], day.edited[name] = (
                shifted(line, max(day.on_step(day.now_s) - line[0].departure, 0)),
                None,
            )
            return
        arrives = line[index].arrival if arrives is None else arrives
    if arrives is None and leaves is None:
        raise refusal("", f"Say when {name} reached {place}, or when it left.")
    if (index == 0 and leaves is None) or (index == len(line) - 1 and arrives is None):
        field, verb = ("departure", "starts") if index == 0 else ("arrival", "ends")
        raise refusal(field, f"{name} {verb} at {place}, so give the time of its {field}.")
    call = line[index]
    if index in (0, len(line) - 1):
        arrives = leaves = leaves if index == 0 else arrives
    elif not (call.stop or edit.still_there):
        arrives, leaves = arrives or leaves, leaves or arrives
    times = [time for time in (arrives, leaves) if isinstance(time, int)]
    if times != sorted(times):
        raise refusal("departure", f"{name} cannot have left {place} before it arrived.")
    _require_likely(day, name, call, times[-1], "departure" if edit.departure else "arrival")
    arrival = times[0] if arrives is not None else min(call.arrival, times[0])
    call = call._replace(arrival=arrival, departure=times[-1], estimated=False)
    known = [
        *line[:index],
        call._replace(stop=call.stop or edit.still_there or call.departure > call.arrival),
    ]
    _bring_forward(day, name, known, "arrival" if edit.arrival else "departure")
    if times[-1] >= day.now_s:
        move_freeze(day, min(times[-1] - times[-1] % 60 + 60, LAST_SECOND))
    day.lines[name] = continued(day, name, line, known, leaves is not None, day.now_s * edit.still_there)
    day.edited[name] = None
    day.unplanned.discard(name)
    day.change_train(name, grade=fitting_grade(day, day.trains[name].grade, day.lines[name]))
    _require_sets(day, name)


def _require_standing(day: Day, name: str, index: int, edit: Report) -> None:
    place = day.place(edit.station)
    if edit.departure or index == len(day.lines[name]) - 1:
        why = "has left it" if edit.departure else "ends there"
        raise refusal("still_there", f"{name} cannot be waiting at {place} if it {why}.")
    if not edit.arrival and day.lines[name][index].arrival >= day.now_s and (index or not day.now_s):
        raise refusal("arrival", f"Say when {name} reached {place}, or freeze the day at the present first.")


def _require_likely(day: Day, name: str, call: TimedCall, time: int, field: str) -> None:
    """A slip in the hour would freeze all trains for as long."""
    if time - max(day.now_s, call.departure) > _LONGEST_LEAP_S:
        message = (
            f"{name} is expected at {day.railway.name(call.position)} at {to_text(call.arrival)}. "
            f"If it really was there at {to_text(time)}, freeze the day at that time first."
        )
        raise refusal(field, message)
    if hint := midnight_hint(time, call.arrival):
        raise refusal(field, f"{name} is expected there at {to_text(call.arrival)}.{hint}")


def require_no_head_on(day: Day) -> None:
    """Reports may leave two trains facing each other on one track, so they are judged after the last one."""
    heading: dict[int, tuple[int, str]] = {}
    for name, line in day.lines.items():
        index = day.last_left(name)
        if 0 <= index < len(line) - 1 and line[index + 1].arrival >= day.now_s:
            way = way_between(day.railway, line[index], line[index + 1])
            first_way, other = heading.setdefault(day.railway.ways[way].track, (way, name))
            if first_way != way:
                message = (
                    f"{name} and {other} would now face each other on the track {day.railway.between(way)}. "
                    "Report first that one of them is still at the station before it."
                )
                raise InputError([Fault("/edits", message)])


def _bring_forward(day: Day, name: str, known: Line, field: str) -> None:
    """The times before the last call were only assumed. They give way if it cannot be reached from them."""
    request, extras = day.request(name), extras_s(day.railway, known)
    for index in range(len(known) - 2, -1, -1):
        call, there = known[index : index + 2]
        least_s = request.run_s(index, call.stop, there.stop) + extras[index]
        # A driver can make up some time, but not most of it.
        if call.departure + day.on_step(least_s - request.calls[index].run_s // 2) <= there.arrival:
            return
        leaves = there.arrival - least_s
        known[index] = call._replace(arrival=min(call.arrival, leaves), departure=leaves)
        if index == 0 and leaves < request.desired:
            origin, place = (day.railway.name(known[at].position) for at in (0, -1))
            message = (
                f"To be at {place} at {to_text(known[-1].arrival)}, {name} would have had to leave {origin} "
                f"before its time of {to_text(request.desired)}. If it did, report that first."
            )
            raise refusal(field, message)


def _require_sets(day: Day, name: str) -> None:
    """A report cannot have a set leave before it has come."""
    for earlier, later in day.onward_trains().items():
        if name in (earlier, later) and earlier in day.lines and day.has_left(later):
            comes, leaves = day.lines[earlier][-1], day.lines[later][0].departure
            fleets = [own.turn_s for own in day.frame.fleets if own.id == day.trains[later].fleet]
            own_s = day.railway.stations[comes.position].turn_s
            if leaves < comes.arrival + (0 if not fleets else fleets[0] if own_s is None else own_s):
                message = (
                    f"{later} left {day.railway.name(comes.position)} at {to_text(leaves)}, but its set "
                    f"would arrive as {earlier} only at {to_text(comes.arrival)}. Report when {later} really "
                    "left first, or move the freeze back."
                )
                raise refusal("", message)
