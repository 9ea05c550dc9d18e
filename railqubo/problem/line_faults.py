"""Faults in what a train line says. Any part of it may be `None`, because it could not be read."""

from railqubo.problem.faults import Faults, Path
from railqubo.problem.lines import Call, TrainLine
from railqubo.problem.network_faults import Names
from railqubo.problem.times import DAY_S, to_seconds, to_text


def check_line(line: TrainLine, path: Path, stations: Names, faults: Faults, *, judged: bool = False) -> None:
    """A line that is to be `judged` may stand at a pass: the checker reports that as a broken rule."""
    name, positions, calls = line.id or "The train", stations.positions, line.calls or []
    placed: Call | None = None
    timed: Call | None = None
    before, left, sections = -1, -1, 0
    for index, call in enumerate(calls):
        if call is None:
            continue
        position = positions.get(call.station)
        if position is None:
            stations.find(call.station, (*path, "calls", index, "station"))
        else:
            if placed and position <= before:
                faults.add((*path, "calls", index, "station"), _order_message(name, placed, call))
            sections += position - before if placed else 0
            placed, before = call, position
        arrival, departure = call.arrival or call.departure, call.departure or call.arrival
        if arrival is None:
            if not faults.has((*path, "calls", index)):
                message = f"{name} has no time at {_place(call)}. Give an arrival or a departure."
                hint = " To have a pass estimated, leave the call out." if 0 < index < len(calls) - 1 else ""
                faults.add((*path, "calls", index), message + hint)
            continue
        arrives, leaves = to_seconds(arrival), to_seconds(departure)
        if timed and (arrives <= left or arrives - left < sections):
            field = "arrival" if call.arrival else "departure"
            faults.add((*path, "calls", index, field), _run_message(name, timed, call, left, arrives))
        if leaves < arrives:
            message = f"{name} leaves {_place(call)} at {departure}, before it arrives at {arrival}."
            faults.add((*path, "calls", index, "departure"), message + _midnight_hint(arrives, leaves))
        elif leaves > arrives and call.stop is False and 0 < index < len(calls) - 1 and not judged:
            message = (
                f"{name} passes {_place(call)}, yet stands there from {arrival} to {departure}. "
                "Make the two times equal, or the call a stop."
            )
            faults.add((*path, "calls", index, "stop"), message)
        timed, left, sections = call, leaves, 0


def _place(call: Call) -> str:
    return call.station or "a station"


def _order_message(name: str, earlier: Call, call: Call) -> str:
    if earlier.station == call.station:
        return f"{name} calls at {call.station} twice. Give the arrival and the departure in one call."
    return (
        f"{name} calls at {call.station} after {earlier.station}, against the running order. "
        "A corridor is one direction of a line."
    )


def _run_message(name: str, earlier: Call, call: Call, left: int, arrives: int) -> str:
    if arrives < left:
        return (
            f"{name} reaches {_place(call)} at {to_text(arrives)}, before it leaves {_place(earlier)} "
            f"at {to_text(left)}: its times run backwards.{_midnight_hint(left, arrives)}"
        )
    taken = f"only {arrives - left} s" if arrives > left else "no time"
    return f"{name} takes {taken} from {_place(earlier)} to {_place(call)}. A section takes at least 1 s."


def _midnight_hint(earlier: int, later: int) -> str:
    if not DAY_S / 2 < earlier - later < DAY_S:
        return ""
    return f" After midnight the hours go on: write {to_text(later + DAY_S)}."
