"""The rules of model KP: a train is one of the candidates, and a group runs once."""

from math import fsum

from railqubo.checker.log import Log
from railqubo.checker.traffic import Lines
from railqubo.checker.wording import duration, listed
from railqubo.problem.kp import KpProblem
from railqubo.problem.railway import Railway
from railqubo.problem.timed_calls import TimedCall, timed_calls, with_passes


class KpRules:
    def __init__(self, problem: KpProblem, railway: Railway) -> None:
        self.offered = {candidate.id: candidate for candidate in problem.candidates}
        self._railway = railway
        self._lines: dict[str, list[TimedCall]] = {}

    def line(self, name: str) -> list[TimedCall]:
        """A candidate's calls, unshifted."""
        if name not in self._lines:
            self._lines[name] = timed_calls(self.offered[name], self._railway)
        return self._lines[name]

    def complete(self, name: str, calls: list[TimedCall]) -> list[TimedCall]:
        """Passes that an otherwise unchanged train leaves out are those of its candidate."""
        line = self.line(name)
        shift = calls[0].departure - line[0].departure
        given = {call.position for call in calls}
        if _first_difference(calls, [c for c in line if c.stop or c.position in given], shift) is None:
            return [c._replace(arrival=c.arrival + shift, departure=c.departure + shift) for c in line]
        return with_passes(calls, self._railway)

    def check(self, planned: Lines, named: set[str], log: Log) -> float:
        """Return the objective. `named` also holds the trains whose calls could not be read."""
        for name, calls in planned.items():
            if name in self.offered:
                self._check_line(name, calls, log)
        return self.check_choice(named, log)

    def check_choice(self, named: set[str], log: Log) -> float:
        chosen = [candidate for name, candidate in self.offered.items() if name in named]
        groups: dict[str, list[str]] = {}
        for candidate in chosen:
            if candidate.group is not None:
                groups.setdefault(candidate.group, []).append(candidate.id)
        for group, names in groups.items():
            if len(names) > 1:
                message = f"{listed(names)} are in group {group}, of which only one train may run."
                log.add("group", names, message, (1, len(names), "trains"))
        return fsum(candidate.weight for candidate in chosen)

    def _check_line(self, name: str, calls: list[TimedCall], log: Log) -> None:
        line, shifts = self.line(name), self.offered[name].shifts_s
        shift = calls[0].departure - line[0].departure
        if call := _first_difference(calls, line, shift):
            place = self._railway.name(call.position)
            message = f"{name} is not the line that was offered: it differs at {place}."
            log.add("candidate", [name], message, at=call.position, time=call.arrival)
        elif shift not in shifts:
            nearest = min(shifts, key=lambda allowed: abs(allowed - shift))
            message = (
                f"{name} is moved by {duration(shift)}, which is not among its allowed shifts. The "
                f"nearest is {duration(nearest)}."
            )
            position, time = calls[0].position, calls[0].departure
            log.add("candidate", [name], message, (nearest, shift, "seconds"), at=position, time=time)


def _first_difference(calls: list[TimedCall], line: list[TimedCall], shift: int) -> TimedCall | None:
    if not shift and calls == line:
        return None
    for call, (position, arrival, departure, stop, _, track) in zip(calls, line, strict=False):
        if call[:4] != (position, arrival + shift, departure + shift, stop) or call.section_track != track:
            return call
    return None if len(calls) == len(line) else calls[min(len(calls), len(line)) - 1]
