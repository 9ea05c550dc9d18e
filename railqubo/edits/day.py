"""A day on a planner's desk: a problem of model ST, and each train's line as it is drawn."""

from collections.abc import Collection, Iterable
from typing import Any

from railqubo.errors import Fault, InputError
from railqubo.exporters.diagram.route import station_named
from railqubo.problem import StProblem
from railqubo.problem.railway import railway_of
from railqubo.problem.requests import Request, requests_of
from railqubo.problem.st import CallWish, TrainRequest
from railqubo.problem.timed_calls import TimedCall, timed_calls
from railqubo.problem.times import LAST_SECOND, to_text
from railqubo.problem.validation.faults import quoted, suggestion
from railqubo.problem.validation.meaning import validate

Line = list[TimedCall]


def refusal(field: str, message: str) -> InputError:
    """A fault in one field of the edit at hand, or with "" in the edit as a whole."""
    return InputError([Fault(field and f"/{field}", message)])


class Day:
    """Changes none of the models that it is given: an edit replaces them with copies."""

    def __init__(self, problem: StProblem, lines: dict[str, Line]) -> None:
        self.frame = problem.model_copy(update={"trains": [], "fixed_trains": [], "links": []})
        """The problem without its trains."""
        self.railway = railway_of(problem)
        self.trains = {train.id: train for train in problem.trains}
        self.fixed = {train.id: train for train in problem.fixed_trains}
        self.links = list(problem.links)
        self.lines = lines
        """The trains that run. An edit redraws its own train, and leaves the conflicts to the solver."""
        self.candidates: dict[str, Line] = {}
        """The lines that model KP did not choose, which can still be copied."""
        self.edited: dict[str, None] = {}
        self.frozen_before = 0

    def problem(self) -> StProblem:
        trains, fixed = list(self.trains.values()), list(self.fixed.values())
        return self.frame.model_copy(update={"trains": trains, "fixed_trains": fixed, "links": self.links})

    def change_frame(self, **fields: Any) -> None:
        self.frame = self.frame.model_copy(update=fields)

    def change_railway(self, **fields: Any) -> None:
        field = self.railway.field
        self.change_frame(**{field: getattr(self.frame, field).model_copy(update=fields)})
        self.check()
        self.railway = railway_of(self.frame)

    def check(self, *trains: TrainRequest) -> None:
        """Blames the edit at hand for any fault in the railway, or in these trains."""
        try:
            validate(self.frame.model_copy(update={"trains": list(trains)}), None)
        except InputError as error:
            raise InputError(Fault("", fault.message) for fault in error.faults) from None

    def position(self, station: str, field: str) -> int:
        return station_named(self.railway, station, f"/{field}")

    def station_id(self, position: int) -> str:
        return self.railway.stations[position].id

    def require_known(self, name: str, field: str = "train", others: Collection[str] = ()) -> None:
        if name not in self.trains and name not in self.fixed and name not in others:
            known = [*self.trains, *self.fixed, *others]
            raise refusal(field, f"There is no train {quoted(name)}.{suggestion(name, known)}")

    def require_planned(self, name: str) -> None:
        self.require_known(name)
        if name in self.fixed:
            raise refusal("train", f"{name} is a fixed train. Unpin it first.")

    def running_line(self, name: str) -> Line:
        self.require_planned(name)
        if name not in self.lines:
            raise refusal("train", f"{name} does not run in this timetable. To bring it in, move it.")
        return self.lines[name]

    def fixed_line(self, name: str) -> Line:
        return timed_calls(self.fixed[name], self.railway)

    def call_index(self, name: str, station: str, field: str) -> int:
        position, route = self.position(station, field), [call.position for call in self.lines[name]]
        if position not in route:
            raise refusal(field, f"{self.railway.name(position)} is not on the route of {name}.")
        return route.index(position)

    def request(self, name: str) -> Request:
        """What is asked of the train, with all defaults filled in."""
        return requests_of(self.frame.model_copy(update={"trains": [self.trains[name]]}), self.railway)[0]

    def change_train(self, name: str, **fields: Any) -> None:
        self.trains[name] = self.trains[name].model_copy(update=fields)

    def wishes(self, name: str) -> list[CallWish]:
        """One for each station of its route."""
        calls = self.request(name).calls
        return [call.wish or CallWish(station=self.station_id(call.position)) for call in calls]

    def change_wishes(self, name: str, changes: Iterable[tuple[int, dict[str, Any]]]) -> None:
        """Each change has the index of a call, and its new fields."""
        wishes = self.wishes(name)
        for index, fields in changes:
            wishes[index] = wishes[index].model_copy(update=fields)
        self.change_train(name, calls=wishes)

    def draw(self, name: str, line: Line) -> None:
        if line[0].departure < 0 or line[-1].arrival > LAST_SECOND:
            raise refusal("", f"{name} would run outside the times from 00:00 to {to_text(LAST_SECOND)}.")
        self.lines[name], self.edited[name] = line, None

    def on_step(self, seconds: int) -> int:
        """Rounded up to the time step."""
        return seconds + -seconds % self.frame.time_step_s
