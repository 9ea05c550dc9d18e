"""A timetable's trains in seconds, with their directions and turns. Every export starts from these."""

from collections.abc import Collection, Iterable, Mapping, Sequence
from itertools import pairwise
from typing import NamedTuple

from railqubo.checker.passenger_stops import as_advertised, non_passenger_grades, operational_at
from railqubo.checker.plan import Plan
from railqubo.problem import KpProblem, RailProblem, StProblem
from railqubo.problem.lines import TrainLine
from railqubo.problem.rail_problem import TimetablingProblem
from railqubo.problem.railway import Railway
from railqubo.problem.requests import requests_of, run_alone
from railqubo.problem.services import requested_trains
from railqubo.problem.timed_calls import TimedCall, timed_calls


class Run(NamedTuple):
    id: str
    grade: str | None
    calls: list[TimedCall]
    tracks: Mapping[int, str] = {}
    """The names of the tracks that it holds, by the station's position."""
    is_fixed: bool = False
    operational: Collection[int] = ()
    """The positions of the stops at which nobody boards."""

    @property
    def start(self) -> int:
        return self.calls[0].departure

    @property
    def finish(self) -> int:
        return self.calls[-1].arrival


class Turn(NamedTuple):
    """One train set ends a run and begins another."""

    arriving: Run
    leaving: Run
    leaves: int
    """When `leaving` starts. With a period, this is the copy that the train set forms."""


def runs_of(problem: TimetablingProblem, railway: Railway, trains: Sequence[TrainLine]) -> list[Run]:
    """A train that names no grade has the one that the problem gives it."""
    grades, positions = grades_by_train(problem), railway.positions
    return [
        Run(
            train.id,
            train.grade or grades.get(train.id),
            timed_calls(train, railway),
            {positions[call.station]: call.track for call in train.calls if call.track},
            operational=operational_at(train, railway),
        )
        for train in trains
    ]


def fixed_runs(problem: TimetablingProblem, railway: Railway) -> list[Run]:
    """They name no tracks: those in the problem bind nothing, so a planned train may have taken them."""
    return [
        Run(t.id, t.grade, timed_calls(t, railway), is_fixed=True, operational=operational_at(t, railway))
        for t in problem.fixed_trains
    ]


def plan_runs(plan: Plan) -> list[Run]:
    """In the order of `plan.lines`."""
    grades = grades_with_fixed(plan.problem)
    return [
        Run(name, grades[name], line, plan.tracks.get(name, {}), name in plan.fixed)
        for name, line in plan.lines.items()
    ]


def offered_runs(problem: RailProblem, railway: Railway) -> list[Run]:
    """The trains before they are planned: the candidates, or each request as if it ran alone."""
    if isinstance(problem, StProblem):
        return [Run(asked.id, asked.grade.id, run_alone(asked)) for asked in requests_of(problem, railway)]
    return runs_of(problem, railway, problem.candidates)


def advertised(problem: TimetablingProblem, runs: Iterable[Run]) -> list[Run]:
    """The passenger trains, which pass where they only wait."""
    hidden = non_passenger_grades(problem)
    return [
        run._replace(calls=as_advertised(run.calls, run.operational))
        for run in runs
        if run.grade not in hidden
    ]


def grades_by_train(problem: TimetablingProblem) -> dict[str, str | None]:
    if isinstance(problem, KpProblem):
        return {candidate.id: candidate.grade for candidate in problem.candidates}
    return (
        {train.id: train.grade for train in requested_trains(problem)}
        if isinstance(problem, StProblem)
        else {}
    )


def grades_with_fixed(problem: TimetablingProblem) -> dict[str, str | None]:
    return grades_by_train(problem) | {train.id: train.grade for train in problem.fixed_trains}


def turns_of(problem: TimetablingProblem, runs: Iterable[Run]) -> list[Turn]:
    """Those of which both trains are among the runs."""
    by_id, turns = {run.id: run for run in runs}, []
    for link in problem.links:
        if link.kind == "turn" and link.from_ in by_id and link.to in by_id:
            arriving, leaving = by_id[link.from_], by_id[link.to]
            ready = arriving.finish + link.min_s
            leaves = ready + (leaving.start - ready) % problem.period_s if problem.period_s else leaving.start
            turns.append(Turn(arriving, leaving, leaves))
    return turns


def is_reverse(run: Run, railway: Railway) -> bool:
    """Whether it runs most of its sections from `to` to `from`. The train back always differs."""
    ways = [railway.neighbours[here.position][there.position] for here, there in pairwise(run.calls)]
    excess = sum(-1 if railway.ways[way].is_forward else 1 for way in ways)
    return excess > 0 if excess else run.calls[0].position > run.calls[-1].position


def is_in_line_order(railway: Railway) -> bool:
    """Whether the stations are listed along one line, with or without `sections`."""
    return len(railway.sections) == len(railway.stations) - 1 and all(
        abs(section.start - section.end) == 1 for section in railway.sections
    )


def station_label(railway: Railway, position: int) -> str:
    station = railway.stations[position]
    return station.name or station.id
