"""The edit `close`: writes the closure, and decides what becomes of each train that it catches."""

from railqubo.checker.closures import start_and_length
from railqubo.checker.wording import listed
from railqubo.checker.works import Blockage, Passage
from railqubo.edits.day import QUEUE_S, Day, refusal
from railqubo.edits.fleets import hold_sets
from railqubo.edits.kinds import CloseSection
from railqubo.edits.pins import last_pinned
from railqubo.edits.works import waiting
from railqubo.edits.works.diversions import divert
from railqubo.edits.works.open_tracks import partial_closures
from railqubo.edits.works.short_turns import cut_short
from railqubo.problem.network import MOST_CLOSURES, NEEDS_NETWORK, MaintenanceWindow
from railqubo.problem.times import to_seconds, to_text
from railqubo.problem.validation import network

_LONGEST_NIGHT_S = 18 * 3_600


def close(day: Day, edit: CloseSection) -> None:
    _check_options(day, edit)
    if not day.is_rebuilding:
        require_meant(edit)
        if 5 * 3_600 <= to_seconds(edit.start) < to_seconds(edit.end) <= day.now_s:
            day.tell(
                "closure_past",
                f"The closure is over before the freeze at {to_text(day.now_s)}, and changes nothing.",
            )
    ends = [day.position(edit.from_, "from"), day.position(edit.to, "to")]
    first, last = map(day.station_id, sorted(ends) if day.railway.is_one_way else ends)
    window = MaintenanceWindow(start=edit.start, end=edit.end, from_station=first, to_station=last)
    if edit.one_way and not day.railway.is_one_way:
        window.one_way = True
    with day.checking() as faults:
        network.check_window(window, (), day.routes, faults)
        network.check_period_for_closures(day.frame.period_s, (), faults)
    windows = partial_closures(day, edit, day.railway.route(ends)) if edit.tracks else [window]
    if len(day.railway.maintenance) + len(windows) > MOST_CLOSURES:
        raise refusal("", f"The railway has {MOST_CLOSURES:,} closures already, which is the limit.")
    day.change_railway(maintenance=[*day.railway.maintenance, *windows])
    for own in windows:
        (_share_tracks if edit.tracks else _block)(day, edit, Blockage(day.railway, own))


def require_meant(edit: CloseSection) -> None:
    """An end before the start is on the next day. That is usual for a night, and otherwise a slip."""
    length_s = start_and_length(MaintenanceWindow(start=edit.start, end=edit.end))[1]
    if to_seconds(edit.end) <= to_seconds(edit.start) and length_s > _LONGEST_NIGHT_S and not edit.whole_day:
        message = (
            f"A closure from {edit.start} to {edit.end} would last over {(length_s - 1) // 3_600} "
            "hours, until the next day. "
            "Correct its times, or confirm that you mean the whole day."
        )
        raise refusal("whole_day", message)


def _check_options(day: Day, edit: CloseSection) -> None:
    given = [field for field in ("tracks", "short_turn", "turn_at", "via", "turn_s") if getattr(edit, field)]
    if given and day.railway.is_one_way:
        raise refusal(given[0], NEEDS_NETWORK.format(given[0]))
    if day.railway.period_s and (daily := [field for field in given if field != "tracks"]):
        raise refusal(daily[0], f'"{daily[0]}" needs a day of single trains. Roll the timetable out first.')
    if edit.tracks and (edit.turns_short or edit.via):
        message = (
            'Trains get through on the open track. "short_turn", "turn_at" and "via" are for a closed line.'
        )
        raise refusal("tracks", message)
    if edit.one_way and edit.turns_short:
        message = (
            'Trains can turn back only if both directions are closed. To close one track, give "tracks": 1.'
        )
        raise refusal("one_way", message)
    if edit.wrong_way_s is not None and not edit.tracks:
        raise refusal("wrong_way_s", '"wrong_way_s" needs "tracks", the number of tracks that stay open.')


def _caught(day: Day, blockage: Blockage) -> dict[str, Passage]:
    """Less the trains that are pinned beyond the place where they would have to give way, or are past it."""
    passages = {name: own for name, line in day.lines.items() if (own := blockage.catches(line))}
    left = {name: day.last_left(name) for name in passages}
    inside = [name for name, own in passages.items() if own.first <= left[name] < own.last]
    if inside and not blockage.is_partial:
        day.tell(
            "running_on", f"Already within {blockage}, and running on to the next station: {listed(inside)}."
        )
    if any(day.has_left(name) for name in passages):
        day.stand_s = max(day.stand_s, blockage.length_s + QUEUE_S)
    ahead = {
        name: own._replace(first=max(own.first, left[name] + 1))
        for name, own in passages.items()
        if left[name] + 1 < own.last
    }
    free = {name: own for name, own in ahead.items() if last_pinned(day, name) < own.first}
    if pinned := [name for name in ahead if name not in free and not blockage.is_partial]:
        day.tell(
            "pinned_in_closure", f"Pinned within {blockage}: {listed(pinned)}. Unpin them, or no plan exists."
        )
    return free


def _share_tracks(day: Day, edit: CloseSection, blockage: Blockage) -> None:
    caught = _caught(day, blockage)
    if caught and not day.railway.period_s:
        hold_sets(day, edit.turn_s)
    for name, passage in caught.items():
        # Between two crossovers a wish for a track holds for all sections or for none.
        day.change_wishes(name, ((at, {"section_track": None}) for at in range(passage.first, passage.last)))
    waiting.allow_cancelling(day, caught, blockage)


def _block(day: Day, edit: CloseSection, blockage: Blockage) -> None:
    is_planned = edit.turns_short or edit.via or edit.turn_s is not None
    may_be_long = blockage.length_s > QUEUE_S and not day.railway.period_s
    caught = _caught(day, blockage) if is_planned or may_be_long or day.now_s else {}
    turning = (
        {name for link in day.links() if link.kind == "turn" for name in (link.from_, link.to)}
        if caught
        else ()
    )
    # Without sets, nothing would keep the cancellations even, or let a set go on after one.
    needs_sets = any(
        day.frame.fleets or name in turning or day.trains[name].drop_cost is not None
        for name in waiting.stuck(caught)
    )
    if (is_planned or needs_sets) and not day.railway.is_one_way:
        hold_sets(day, edit.turn_s)
    altered = divert(day, edit, caught, blockage) if edit.via else []
    if edit.turns_short:
        altered += cut_short(
            day, edit, {name: caught[name] for name in caught if name not in altered}, blockage
        )
    left = {name: passage for name, passage in caught.items() if name not in altered}
    stuck = waiting.stuck(left)
    if left or not (edit.turns_short or edit.via):
        day.change_frame(max_delay_s=max(day.frame.max_delay_s, blockage.length_s + QUEUE_S))
    waiting.allow_cancelling(day, stuck, blockage, swaps=True)
    for name, passage in stuck.items():
        waiting.choose_place(day, name, passage)
        waiting.release_partners(day, name, passage, stuck)
    if stuck:
        day.tell("held_trains", _held(day, edit, list(stuck)))


def _held(day: Day, edit: CloseSection, names: list[str]) -> str:
    message = f"{listed(names)} cannot get through for over an hour, and will wait or be cancelled."
    if day.railway.is_one_way or edit.turns_short:
        return message
    if edit.one_way:
        return (
            f"{message} This closes one direction. To run both ways on the other track, keep one track open."
        )
    return f"{message} They could turn back on either side instead: ask for short turns."
