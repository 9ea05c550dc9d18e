"""A list of edits in a line of words, for a list of jobs."""

from collections.abc import Callable, Sequence

from railqubo.checker.wording import counted, duration, listed
from railqubo.edits import kinds

_NAMED = 5


def summary(edits: Sequence[kinds.Edit], called: Callable[[str], str] = str) -> str:
    return joined([phrase(edit, called) for edit in edits])


def joined(phrases: Sequence[str]) -> str:
    more = [f"and {len(phrases) - _NAMED} more"] * (len(phrases) > _NAMED)
    text = "; ".join([*phrases[:_NAMED], *more]) or "solved again"
    return text[0].upper() + text[1:]


def _closing(edit: kinds.CloseSection, called: Callable[[str], str]) -> str:
    stretch = f"{called(edit.from_)}{'→' if edit.one_way else '–'}{called(edit.to)}"
    via, turning = ([called(station) for station in own] for own in (edit.via, edit.turn_at))
    parts = [f"close {stretch} from {edit.start} to {edit.end}"]
    parts += [f"with {counted(edit.tracks, 'track')} open"] if edit.tracks else []
    parts += [f"diverting by {listed(via)}"] if edit.via else []
    parts += [f"turning at {listed(turning)}"] if edit.turn_at else ["turning short"] * edit.short_turn
    return ", ".join(parts)


def phrase(edit: kinds.Edit, called: Callable[[str], str]) -> str:
    """`called` gives the name of a station."""
    station = getattr(edit, "station", None)
    place = f" at {called(station)}" if station else ""
    match edit:
        case kinds.AddTrain():
            return (
                f"add {edit.id or 'a train'}{f' like {edit.like}' if edit.like else ''} at {edit.departure}"
            )
        case kinds.DelayTrain():
            return f"delay {edit.train} by {duration(edit.by_s)}{place}"
        case kinds.MoveTrain(by_s=int(seconds)):
            return f"move {edit.train} {duration(abs(seconds))} {'earlier' if seconds < 0 else 'later'}"
        case kinds.MoveTrain():
            return f"move {edit.train} to {edit.departure}"
        case kinds.ChangeStops():
            length = f" for {duration(edit.dwell_s)}" if edit.dwell_s else ""
            more, fewer = (listed(list(map(called, own))) for own in (edit.add, edit.remove))
            parts = [f"stop at {more}{length}"] * bool(more) + [f"pass {fewer}"] * bool(fewer)
            return f"make {edit.train} {' and '.join(parts)}"
        case kinds.ChangePriority():
            return f"give {edit.train} priority {edit.priority:g}"
        case kinds.CloseSection():
            return _closing(edit, called)
        case kinds.ChangeHeadway(reset=True):
            return f"reset the headways{place}"
        case kinds.ChangeHeadway():
            return f"change the headways{place}"
        case kinds.ChangeTracks(tracks=int(tracks)):
            return f"have {counted(tracks, 'track')}{place}"
        case kinds.ChangeTracks():
            return f"change the tracks{place}"
        case kinds.AddLink() | kinds.RemoveLink():
            return f"{edit.kind} {edit.from_} and {edit.to}{place}"
        case kinds.GiveFleet():
            return f"work {edit.grade or 'the trains'} with sets that turn in {duration(edit.turn_s)}"
        case kinds.RollOut():
            return f"roll out from {edit.start} to {edit.end}"
        case kinds.Freeze():
            return f"freeze all before {edit.before}"
        case kinds.Thaw():
            return f"move the freeze back to {edit.before}" if edit.before else "lift the freeze"
        case kinds.Report():
            return f"report {edit.train}{' still' * edit.still_there}{place}" + (
                f" at {time}" if (time := edit.departure or edit.arrival) else ""
            )
        case kinds.CancelRest():
            return f"end {edit.train}{place}" if station else f"cancel {edit.train}"
        case kinds.Withdraw() | kinds.Amend():
            return f"{edit.kind} edit {edit.change}"
        case _:
            return f"{edit.kind} {edit.train}"
