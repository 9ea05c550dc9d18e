"""The rule `junction`: trains whose movements cross keep apart in time."""

from bisect import bisect_left
from collections.abc import Iterator
from itertools import product
from typing import NamedTuple

from railqubo.checker.log import Log
from railqubo.checker.traffic import Run, shifts_into_period
from railqubo.checker.wording import duration, other_train
from railqubo.problem.couplings import Couplings
from railqubo.problem.railway import Railway
from railqubo.problem.times import to_text


class Gateway(NamedTuple):
    """One end of a way."""

    way: int
    is_exit: bool

    def time(self, run: Run) -> int:
        return run.arrives if self.is_exit else run.leaves

    def words(self, railway: Railway) -> str:
        way = railway.ways[self.way]
        track = f" on track {way.name}" * (len(railway.onward[way.start, way.end]) > 1)
        return (
            f"from {railway.name(way.start)}" if self.is_exit else f"towards {railway.name(way.end)}"
        ) + track


def crossings(railway: Railway) -> Iterator[tuple[int, Gateway, Gateway, int]]:
    """Each station with two gateways that cross there, in both orders, and their gap."""
    for position, station in enumerate(railway.stations):
        gaps: dict[tuple[Gateway, Gateway], int] = {}
        for conflict in station.conflicts or ():
            sides = [
                [Gateway(way, not own.to) for way in railway.ways_of(position, own)]
                for own in conflict.between
            ]
            for one, other in product(*sides):
                gaps[one, other] = gaps[other, one] = max(conflict.gap_s, gaps.get((one, other), 0))
        yield from ((position, one, other, gap_s) for (one, other), gap_s in gaps.items())


def check_junctions(railway: Railway, runs: dict[int, list[Run]], couplings: Couplings, log: Log) -> None:
    def portions(gateway: Gateway, run: Run) -> set[str]:
        return set(couplings.runs.get((run.train, railway.ways[gateway.way].start), [run.train]))

    for position, first, second, gap_s in crossings(railway):
        leaders, followers = (
            _moments(own, runs.get(own.way, []), railway.period_s) for own in (first, second)
        )
        for time, shift, run in (moment for moment in followers if moment[0] >= railway.now_s):
            near = range(bisect_left(leaders, (time - gap_s + 1,)), bisect_left(leaders, (time + 1,)))
            for number in near:
                before, leader_shift, leader = leaders[number]
                # Two at the same time are met in both orders.
                is_repeated = before == time and (first, leader.train) > (second, run.train)
                if (
                    is_repeated
                    or (run.is_fixed and (leader.is_fixed or 0 <= before < railway.now_s))
                    or (leader_shift == shift and portions(first, leader) & portions(second, run))
                ):
                    continue
                if not log.room("junction"):
                    log.add_unlisted(near.stop - number)
                    break
                message = (
                    f"{run.train} {second.words(railway)} crosses the path of "
                    f"{other_train(leader.train, leader_shift != shift)} {first.words(railway)} at "
                    f"{railway.name(position)} at {to_text(time + shift)}, "
                    f"{duration(time - before)} after it; "
                    f"the junction needs {duration(gap_s)}."
                )
                figures = gap_s, time - before
                log.add(
                    "junction",
                    [leader.train, run.train],
                    message,
                    (*figures, "seconds"),
                    at=position,
                    time=time + shift,
                )


def _moments(gateway: Gateway, runs: list[Run], period_s: int) -> list[tuple[int, int, Run]]:
    """In order: when each copy is there, and how far it was moved back."""
    times = ((gateway.time(run), run) for run in runs)
    return sorted(
        (time - shift, shift, run) for time, run in times for shift in shifts_into_period(time, period_s)
    )
