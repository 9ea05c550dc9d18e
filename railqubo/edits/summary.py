"""A list of edits in a line of words, for a list of jobs."""

from collections.abc import Sequence

from railqubo.checker.wording import counted, duration, listed
from railqubo.edits import kinds

_NAMED = 5


def summary(edits: Sequence[kinds.Edit]) -> str:
    """Such as `Delay G5 by 25 min at 天津南; pin G1`."""
    parts = [_phrase(edit) for edit in edits[:_NAMED]]
    text = "; ".join(parts + [f"and {len(edits) - _NAMED} more"] * (len(edits) > _NAMED)) or "no edits"
    return text[0].upper() + text[1:]


def _closing(edit: kinds.CloseSection) -> str:
    parts = [f"close {edit.from_}{'→' if edit.one_way else '–'}{edit.to} from {edit.start} to {edit.end}"]
    parts += [f"with {counted(edit.tracks, 'track')} open"] if edit.tracks else []
    parts += [f"diverting by {listed(edit.via)}"] if edit.via else []
    parts += [f"turning at {listed(edit.turn_at)}"] if edit.turn_at else ["turning short"] * edit.short_turn
    return ", ".join(parts)


def _phrase(edit: kinds.Edit) -> str:
    station = getattr(edit, "station", None)
    place = f" at {station}" if station else ""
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
            return f"change the stops of {edit.train}"
        case kinds.ChangePriority():
            return f"give {edit.train} priority {edit.priority:g}"
        case kinds.CloseSection():
            return _closing(edit)
        case kinds.ChangeHeadway():
            return f"change the headways{place}"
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
        case _:
            return f"{edit.kind} {edit.train}"
