"""A timetable that a user hands in, read together with the problem that it belongs to."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from os import PathLike
from typing import Any

from pydantic import ValidationError

from railqubo.checker.kp import KpRules
from railqubo.checker.rotations import Circulation, Workings, fleets_by_train
from railqubo.checker.st import StRules
from railqubo.checker.track_names import TrackNames, given_tracks
from railqubo.errors import refusal
from railqubo.garbage import collector_paused
from railqubo.limits import Limits
from railqubo.problem import KpProblem, Problem, QuboProblem, RailProblem, StProblem
from railqubo.problem.fleets import Rotation
from railqubo.problem.lines import TimetabledTrain, TrainLine
from railqubo.problem.loader import load_problem, load_rotations, load_trains, read_file, read_json
from railqubo.problem.options import WarmStart
from railqubo.problem.rail_problem import Link
from railqubo.problem.railway import Railway, railway_of
from railqubo.problem.requests import route_of
from railqubo.problem.services import requested_trains
from railqubo.problem.timed_calls import Line, listed_calls, timed_calls
from railqubo.problem.toml_reader import read_problem_document
from railqubo.problem.validation.faults import Faults, quoted
from railqubo.solution import Solution

Timetable = (
    Solution | str | PathLike[str] | Mapping[str, Any] | Sequence[TrainLine | Mapping[str, Any]] | None
)
"""A solution, its path or its parsed JSON, or its trains, or None for those of the problem's warm start."""


@dataclass(frozen=True)
class Plan:
    """The trains may break rules, but each is on the route that the problem gives it."""

    problem: RailProblem
    railway: Railway
    trains: Sequence[TimetabledTrain]
    """The planned trains as they are written."""
    planned: dict[str, Line]
    """Their lines, with every pass."""
    named: TrackNames | None = None
    """Their tracks, if they are not written yet."""
    rotations: Sequence[Rotation] | None = None
    """As they are written."""

    @cached_property
    def workings(self) -> Workings:
        return Workings(self.railway, self.problem.links, self.planned, fleets_by_train(self.problem))

    @cached_property
    def circulations(self) -> list[Circulation]:
        """Of the problem's fleets. Where none are written, they keep to those of the warm start."""
        if self.rotations is not None:
            return self.workings.circulations(self.rotations, as_given=True)
        start = self.problem.warm_start
        return self.workings.circulations((start and start.rotations) or ())

    @cached_property
    def links(self) -> list[Link]:
        """Those between trains that run, and the steps of the rotations."""
        given = [link for link in self.problem.links if link.from_ in self.lines and link.to in self.lines]
        return [*given, *self.workings.turns(self.circulations)]

    @cached_property
    def fixed(self) -> dict[str, Line]:
        return {train.id: timed_calls(train, self.railway) for train in self.problem.fixed_trains}

    @cached_property
    def lines(self) -> dict[str, Line]:
        """The planned trains, and then the fixed ones."""
        return {**self.planned, **self.fixed}

    @cached_property
    def tracks(self) -> TrackNames:
        return {
            **given_tracks([*self.trains, *self.problem.fixed_trains], self.railway),
            **(self.named or {}),
        }


def opened(source: Any, limits: Limits) -> Any:
    """The problem or the solution that a path holds. Anything else is returned as it is."""
    if not isinstance(source, str | PathLike):
        return source
    document = read_problem_document(source, limits)
    if not (isinstance(document, Mapping) and "status" in document):
        return load_problem(document, limits)
    try:
        return Solution.model_validate(document)
    except ValidationError as error:
        first = error.errors()[0]
        pointer = "".join(f"/{part}" for part in first["loc"])
        raise refusal(f"This is not a solution as railqubo writes it: {first['msg']}.", pointer) from None


def answer_of(source: Any, limits: Limits) -> Mapping[str, Any]:
    """The fields of a solution in any form. Anything else is taken for its trains."""
    if isinstance(source, str | PathLike):
        source = read_json(read_file(source, limits), limits)
    answer = vars(source) if isinstance(source, Solution | WarmStart) else source
    return (
        answer if isinstance(answer, Mapping) and answer.keys() & {"trains", "bits"} else {"trains": answer}
    )


@collector_paused()
def read_plan(problem: Problem, solution: Timetable, limits: Limits, purpose: str) -> Plan:
    """For a valid problem. `purpose` completes the words "no timetable to"."""
    if isinstance(problem, QuboProblem):
        raise refusal(f"A problem of model QUBO has no timetable to {purpose}.")
    answer = answer_of(problem.warm_start if solution is None else solution, limits)
    given, pointer = answer.get("trains"), "/warm_start/trains" if solution is None else "/trains"
    planned = problem.candidates if isinstance(problem, KpProblem) else requested_trains(problem)
    if given is None and planned:
        raise refusal(
            f"There is no timetable to {purpose}. Solve the problem first, and give its solution. "
            "A day that is imported with --keep holds its own."
        )
    trains, railway = load_trains(given or [], problem, pointer, limits), railway_of(problem)
    offered: dict[str, Any] = {train.id: train for train in planned}
    if solution is None:
        trains = [train for train in trains if train.id in offered]
    faults, lines = Faults(pointer), dict[str, Line]()
    rules: KpRules | StRules | None = KpRules(problem, railway) if isinstance(problem, KpProblem) else None
    for index, train in enumerate(trains):
        if train.id in lines or train.id not in offered:
            why = "is listed twice" if train.id in lines else "is no train that this problem plans"
            faults.add((index, "id"), f"{quoted(train.id)} {why}. Is this the problem's own solution?")
            continue
        line = listed_calls(train, railway)
        if isinstance(rules, KpRules):
            line, route = rules.complete(train.id, line), positions_of(rules.line(train.id))
        elif (route := route_of(offered[train.id], railway)) != positions_of(line):
            # The rules read every request, which a timetable that lists all its passes does not need.
            assert isinstance(problem, StProblem)
            rules = rules or StRules(problem, railway, {})
            line = rules.complete(train.id, line)
        if positions_of(line) != route:
            faults.add((index, "calls"), f"{train.id} does not take the route that the problem gives it.")
        lines[train.id] = line
    faults.raise_any()
    return Plan(problem, railway, trains, lines, rotations=load_rotations(answer.get("rotations"), limits))


def positions_of(line: Line) -> list[int]:
    return [call.position for call in line]
