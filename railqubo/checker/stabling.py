"""The rule `stabling`: every idle set has a place to stand."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from railqubo.checker.log import Log
from railqubo.checker.rotations import Workings, feeders_in
from railqubo.checker.stays import Stay, crowds
from railqubo.checker.wording import counted, listed
from railqubo.problem.fleets import Rotation
from railqubo.problem.times import LAST_SECOND, to_text

_MOST_TRAINS_NAMED = 100


class CrowdedMoment(NamedTuple):
    time: int
    """-1 is the night before."""
    sets: int
    trains: list[str]

    def in_words(self) -> str:
        when = "before the first train" if self.time < 0 else f"at {to_text(self.time)}"
        return f"{counted(self.sets, 'set')} would stand there {when}, for {listed(self.trains)}."


def check_stabling(workings: Workings, rotations: Sequence[Rotation], log: Log) -> None:
    railway = workings.railway
    for position, stays in idle_sets(workings, rotations).items():
        room = railway.stations[position].stabling
        for crowd in [] if room is None else crowded_moments(stays, room, railway.period_s):
            message = (
                f"{railway.name(position)} can stable {counted(room or 0, 'set')}, but {crowd.in_words()}"
            )
            trains, time = crowd.trains[:_MOST_TRAINS_NAMED], max(crowd.time, 0)
            log.add("stabling", trains, message, (room or 0, crowd.sets, "sets"), at=position, time=time)


def crowded_moments(stays: list[Stay], room: int, period_s: int) -> Iterator[CrowdedMoment]:
    # Crowds are found from time 0 on, and the sets of the night before stand there since -1.
    later = [stay._replace(begin=stay.begin + 1, end=stay.end + 1) for stay in stays]
    for crowd in crowds(later, room, period_s):
        yield CrowdedMoment(crowd.newcomer.begin - 1, crowd.size, crowd.trains())


def idle_sets(workings: Workings, rotations: Sequence[Rotation]) -> dict[int, list[Stay]]:
    """By station, in order of time. Each has the train that brings the set, or else the one that takes it."""
    lines, period_s, idle = workings.lines, workings.railway.period_s, defaultdict[int, list[Stay]](list)
    for name, before in feeders_in(rotations, bool(period_s)).items():
        begin = lines[before][-1].arrival if before else -1
        end = begin + workings.wait_s(before, name) if before else lines[name][0].departure
        if end > begin:
            idle[lines[name][0].position].append(Stay(begin, end, (before or name,), False, False))
    for name in [] if period_s else [rotation.trains[-1] for rotation in rotations]:
        idle[lines[name][-1].position].append(
            Stay(lines[name][-1].arrival, LAST_SECOND + 1, (name,), False, False)
        )
    return {position: sorted(idle[position]) for position in sorted(idle)}
