"""Keeps the parts of trains that run along one direction of one line."""

from collections.abc import Callable, Sequence
from functools import cache
from itertools import pairwise

from railqubo.formats.history.runs import Run, Visit
from railqubo.formats.report import Journal

# A train that calls off the line has left it, if it takes this many times as long as any that stays on it.
_DETOUR = 1.5


class Cutter:
    """`complete`: the line holds all its stations, so a train that calls elsewhere has surely left it."""

    def __init__(self, line: Sequence[str], runs: Sequence[Run], complete: bool) -> None:
        self._position = {station: position for position, station in enumerate(line)}
        self._runs, self._complete = runs, complete
        self._slowest: Callable[[str, str], int | None] = cache(self._slowest_on_line)
        self._before: set[str] = set()
        self._after: set[str] = set()
        for way in {tuple(visit.station for visit in run.visits) for run in runs}:
            on_line = [index for index, station in enumerate(way) if station in self._position]
            if len(on_line) > 1 and way[on_line[0]] == line[0]:
                self._before.update(way[: on_line[0]])
            if len(on_line) > 1 and way[on_line[-1]] == line[-1]:
                self._after.update(way[on_line[-1] + 1 :])

    def parts(self, run: Run) -> list[Run]:
        parts: list[list[Visit]] = []
        strayed = False
        for visit in run.visits:
            if visit.station not in self._position:
                strayed = True
                continue
            if parts and self._continues(parts[-1][-1], visit, strayed):
                parts[-1].append(visit)
            else:
                parts.append([visit])
            strayed = False
        return [run._replace(visits=tuple(part)) for part in parts if len(part) > 1]

    def report(self, run: Run, parts: Sequence[Run], journal: Journal) -> None:
        """Say what became of a run."""
        if self._passes_an_end(run):
            message = (
                "These trains pass an end of the corridor without a listed time, so they use more of it than "
                "the problem shows. Choose ends at which all trains call."
            )
            journal.add("skipped", "passes_end", message, run.file, [run.id])
        if not parts and len({visit.station for visit in run.visits} & self._position.keys()) > 1:
            message = "Trains that run the other way or by another route are left out."
            journal.add("skipped", "other_direction", message, run.file, [run.id])
        elif not parts:
            message = "Trains with fewer than two calls on the corridor are left out."
            journal.add("skipped", "off_corridor", message, run.file, [run.id])
        elif len(parts) > 1:
            message = "Trains that leave the corridor and rejoin it become one train for each part."
            journal.add("changed", "split", message, run.file, [run.id])
        elif len(parts[0].visits) < len(run.visits):
            message = "Calls outside the corridor are left out of these trains."
            journal.add("skipped", "clipped", message, run.file, [run.id])

    def _passes_an_end(self, run: Run) -> bool:
        last = len(self._position) - 1
        return any(
            (here in self._before and (self._position.get(there, 0) > 0 or there in self._after))
            or (there in self._after and self._position.get(here, last) < last)
            for here, there in pairwise(visit.station for visit in run.visits)
        )

    def _continues(self, previous: Visit, visit: Visit, strayed: bool) -> bool:
        if self._position[visit.station] <= self._position[previous.station]:
            return False
        if not strayed or self._complete:
            return not strayed
        slowest = self._slowest(previous.station, visit.station)
        return slowest is None or visit.arrival - previous.departure <= _DETOUR * slowest

    def _slowest_on_line(self, start: str, end: str) -> int | None:
        times = []
        for run in self._runs:
            left = None
            for visit in run.visits:
                if visit.station == start:
                    left = visit.departure
                elif visit.station not in self._position:
                    left = None
                elif visit.station == end and left is not None:
                    times.append(visit.arrival - left)
        return max(times, default=None)
