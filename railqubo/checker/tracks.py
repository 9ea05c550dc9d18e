"""The rule `tracks`: enough of them at each moment, and sound names where a timetable gives them."""

from bisect import bisect_left
from collections import defaultdict
from collections.abc import Sequence

from railqubo.checker.colouring import Colouring
from railqubo.checker.log import Log
from railqubo.checker.stays import Stay, crowds, without_fixed_crowds
from railqubo.checker.track_names import TrackNames, names_of
from railqubo.checker.wording import counted, duration, listed
from railqubo.problem.railway import Railway, TrackGroup
from railqubo.problem.times import to_text

_MOST_TRAINS_NAMED = 100


def check_tracks(
    railway: Railway, group: TrackGroup, stays: Sequence[Stay], names: TrackNames, log: Log
) -> None:
    before = log.count
    _check_capacity(railway, group, stays, log)
    if not (group.names and names):
        return
    is_crowded, stays = log.count > before, [stay for stay in stays if stay.end > railway.now_s]
    on_track = _stays_by_name(railway, group, stays, names, log)
    if not is_crowded:
        for track, own in on_track.items():
            _check_one_track(railway, group.position, track, own, log)
    if on_track and log.count == before:
        _check_room_for_fixed(railway, group, stays, on_track, log)


def tracks_of(group: TrackGroup) -> str:
    """`2 tracks`, with their names if they have any."""
    return counted(group.capacity, "track") + (f" ({', '.join(group.names[:10])})" if group.names else "")


def holding_note(railway: Railway, position: int) -> str:
    """Why a train may count that is not seen standing there."""
    seconds = railway.stations[position].reoccupy_s
    return f" A track stays held for {duration(seconds)} after a train has left." if seconds else ""


def _check_capacity(railway: Railway, group: TrackGroup, stays: Sequence[Stay], log: Log) -> None:
    """One violation for each moment at which an arrival leaves too many trains standing."""
    station = railway.name(group.position)
    for crowd in crowds(stays, group.capacity, railway.period_s):
        if not crowd.has_planned or crowd.newcomer.begin < railway.now_s:
            continue
        if not log.room("tracks"):
            log.add_unlisted(1)
            continue
        trains, time = crowd.trains(), crowd.newcomer.begin
        holders = listed([" turning into ".join(stay.trains) for stay in crowd.stays])
        if group.number < 0:
            message = f"{station} has no platforms for the way that {holders} takes at {to_text(time)}."
        else:
            message = (
                f"{station} has {tracks_of(group)}, but at {to_text(time)} it holds "
                f"{counted(crowd.size, 'train')}{', repeats included' if railway.period_s else ''}: "
                f"{holders}.{holding_note(railway, group.position)}"
            )
        figures = group.capacity, crowd.size
        log.add(
            "tracks", trains[:_MOST_TRAINS_NAMED], message, (*figures, "trains"), at=group.position, time=time
        )


def _stays_by_name(
    railway: Railway, group: TrackGroup, stays: Sequence[Stay], names: TrackNames, log: Log
) -> dict[str, list[Stay]]:
    on_track, station = defaultdict(list), railway.name(group.position)
    for stay in stays:
        if not (given := names_of(stay, group.position, names)):
            continue
        if len(given) > 1:
            message = (
                f"{stay.trains[0]} arrives at {station} on track {given[0]} and turns into "
                f"{stay.trains[1]}, which leaves from track {given[1]}."
            )
        elif given[0] not in group.names:
            if stay.begin < railway.now_s:
                continue
            message = (
                f"{listed(stay.trains)} cannot use track {given[0]} at {station}, only {tracks_of(group)}."
            )
        else:
            on_track[given[0]].append(stay)
            continue
        log.add("tracks", list(stay.trains), message, at=group.position, time=stay.begin)
    return on_track


def _check_one_track(railway: Railway, position: int, track: str, stays: list[Stay], log: Log) -> None:
    for crowd in crowds(stays, 1, railway.period_s):
        if crowd.newcomer.begin < railway.now_s:
            continue
        trains, time = crowd.trains()[:_MOST_TRAINS_NAMED], crowd.newcomer.begin
        message = (
            f"Track {track} at {railway.name(position)} holds {counted(crowd.size, 'train')} "
            f"at {to_text(time)}{', repeats included' if railway.period_s else ''}: {listed(trains)}."
            f"{holding_note(railway, position)}"
        )
        log.add("tracks", trains, message, (1, crowd.size, "trains"), at=position, time=time)


def _check_room_for_fixed(
    railway: Railway, group: TrackGroup, stays: Sequence[Stay], on_track: dict[str, list[Stay]], log: Log
) -> None:
    """Only what is proved is reported. A fixed train may use another track in each period."""
    period = railway.period_s
    fixed = [stay for stay in without_fixed_crowds(stays, group.capacity, period) if stay.is_fixed]
    if not fixed:
        return

    def copies(stay: Stay) -> list[tuple[int, int]]:
        begins = [stay.begin % period + lap * period for lap in range(3)] if period else [stay.begin]
        return [(begin, begin + stay.end - stay.begin) for begin in begins]

    def fits(waiting: Sequence[Stay]) -> bool:
        copied = sorted(Stay(*span, (), True, False) for stay in waiting for span in copies(stay))
        return colouring.extend(copied) is not None or colouring.gave_up

    colouring = Colouring(group.capacity)
    for track, own in on_track.items():
        for stay in own:
            colouring.settle(group.names.index(track), copies(stay))
    if fits(fixed):
        return
    culprit = fixed[bisect_left(range(len(fixed)), True, key=lambda index: not fits(fixed[: index + 1]))]
    message = (
        f"The tracks named at {railway.name(group.position)} leave the fixed train {culprit.trains[0]} "
        f"no one track for its whole stay from {to_text(culprit.begin)}."
    )
    log.add("tracks", list(culprit.trains), message, at=group.position, time=culprit.begin)
