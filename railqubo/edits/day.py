"""A day on a planner's desk: a problem of model ST, and each train's line as it is drawn."""

from collections import defaultdict
from collections.abc import Callable, Collection, Iterable, Iterator
from contextlib import contextmanager
from itertools import count, pairwise
from typing import Any

from railqubo.checker.plan import positions_of
from railqubo.checker.rotations import Workings
from railqubo.edits.plan import OriginalDay
from railqubo.errors import Fault, InputError
from railqubo.limits import DEFAULT_LIMITS
from railqubo.problem import StProblem
from railqubo.problem.fleets import Rotation
from railqubo.problem.lines import TimetabledTrain
from railqubo.problem.rail_problem import Link
from railqubo.problem.railway import railway_of
from railqubo.problem.replanning import STAND_S, EditInForce, PastTrain
from railqubo.problem.requests import request_of, route_of
from railqubo.problem.resolved import Request
from railqubo.problem.services import requested_trains
from railqubo.problem.speeds import timed_grades
from railqubo.problem.st import CallWish
from railqubo.problem.timed_calls import Line, timed_calls
from railqubo.problem.times import DAY_S, LAST_SECOND, next_day_advice, to_text
from railqubo.problem.validation.faults import Faults, quoted, suggestion
from railqubo.problem.validation.names import StationNames, station_named
from railqubo.problem.validation.routes import Routes
from railqubo.report import Notice

QUEUE_S = 3_600
"""A train that was held may have to wait this much longer for a gap among the others."""


def refusal(field: str, message: str) -> InputError:
    """A fault in one field of the edit at hand, or with "" in the edit as a whole."""
    return InputError([Fault(field and f"/{field}", message)])


def midnight_hint(time: int, expected: int) -> str:
    """A sentence for a time that was probably meant for the next day, or nothing."""
    if time < expected - 18 * 3_600 and time + DAY_S > expected - 3_600:
        return next_day_advice(time)
    return ""


class Day:
    """Changes none of the models that it is given. An edit costs what it touches, not the whole day."""

    def __init__(self, problem: StProblem, lines: dict[str, Line]) -> None:
        self.limits = DEFAULT_LIMITS
        self.earlier: list[TimetabledTrain] = []
        """The timetable before the edits, and its `rotations`: the next warm start."""
        self.rotations: list[Rotation] = []
        self.notices: dict[str, Notice] = {}
        self.replaces: list[TimetabledTrain] | None = None
        """The timetable before the edits, once `earlier` is another."""
        self.records: dict[str, PastTrain] = {}
        """The past as it was last written."""
        self.stand_s, self.is_rebuilding = STAND_S, False
        self.lay_out(problem, lines)
        self.start_plan()

    def start_plan(self) -> None:
        """The day as it stands becomes the plan, with no edit in force."""
        problem, field = self.problem(), self.railway.field
        railway = getattr(problem, field).model_copy(update={"stations": list(self.railway.stations)})
        timetable = {train.id: train for train in self.earlier if train.id in self.trains}
        self.plan = OriginalDay(problem.model_copy(update={field: railway}), timetable, list(self.rotations))
        self.in_force: dict[int, EditInForce] = {}

    def lay_out(self, problem: StProblem, lines: dict[str, Line]) -> None:
        """Services become ordinary trains, and speeds become running times."""
        self.frame = problem.model_copy(update={"grades": [], "trains": [], "services": []})
        """The problem without its trains and grades."""
        field = "network" if problem.network else "corridor"
        given = getattr(problem, field)
        self.change_frame(**{field: given.model_copy(update={"stations": list(given.stations)})})
        self.railway = railway_of(self.frame)
        self.grades = timed_grades(problem, self.railway)
        self.trains = {train.id: train for train in requested_trains(problem)}
        self.fixed = {train.id: train for train in problem.fixed_trains}
        self._links, self._link_numbers = dict[int, Link](), count()
        self._links_of: dict[str, list[int]] = defaultdict(list)
        # A regular interval would hand one train's delay to all the others, even to those before it.
        for link in (link for link in problem.links if link.kind != "spacing"):
            self.add_link(link)
        self._faults = Faults()
        names = StationNames(self.railway.stations, self._faults)
        self.routes = Routes(names, self.railway, field == "corridor", self._faults)
        self.lines = lines
        """The trains that run. An edit redraws its own train, and leaves the conflicts to the solver."""
        self.candidates: dict[str, Line] = {}
        """The lines that model KP did not choose, which can still be copied."""
        self.edited: dict[str, None] = {}
        self.unplanned: set[str] = set()
        """The trains that are under way, but for which the last solution had no path."""

    @property
    def now_s(self) -> int:
        """The present. Each line has its train's past before this time, and nothing else."""
        return self.railway.now_s

    @now_s.setter
    def now_s(self, time: int) -> None:
        self.railway.now_s = time

    @contextmanager
    def unfrozen(self) -> Iterator[None]:
        """For work on a line whose times are not yet its own."""
        now_s, self.now_s = self.now_s, 0
        try:
            yield
        finally:
            self.now_s = now_s

    def entries(self, kind: str, train: str) -> list[EditInForce]:
        found = self.in_force.values()
        return [one for one in found if one.edit.get("kind") == kind and one.edit.get("train") == train]

    def forget(self, kind: str, train: str) -> bool:
        """Takes a train's edits of one kind off the list. Returns whether it had any."""
        return bool([self.in_force.pop(entry.id) for entry in self.entries(kind, train)])

    def problem(self) -> StProblem:
        parts: dict[str, Any] = {"grades": self.grades, "trains": self.trains, "fixed_trains": self.fixed}
        lists = {field: list(items.values()) for field, items in parts.items()}
        return self.frame.model_copy(update=lists | {"links": self.links()})

    def links(self) -> list[Link]:
        return list(self._links.values())

    def workings(self) -> Workings:
        """Of the trains as they are drawn."""
        fleets = {fleet.id: fleet for fleet in self.frame.fleets}
        by_train = {name: fleets[train.fleet] for name, train in self.trains.items() if train.fleet}
        return Workings(self.railway, self.links(), self.lines, by_train)

    def onward_trains(self) -> dict[str, str]:
        """For each train, the next of its set."""
        turns = {link.from_: link.to for link in self.links() if link.kind == "turn"}
        return {one: other for own in self.rotations for one, other in pairwise(own.trains)} | turns

    def tell(self, code: str, message: str) -> None:
        self.notices[message] = Notice(code=code, message=message)

    def number_of(self, name: str) -> str:
        """Of the whole train, if this is a part of one."""
        return next((one.train for one in self.frame.alterations if name in one.parts), name)

    def earlier_line(self, name: str) -> Line:
        """Before the edits, or as drawn if it did not run on this route then."""
        drawn, lines = (
            self.lines[name],
            [timed_calls(one, self.railway) for one in self.earlier if one.id == name],
        )
        return next((line for line in lines if positions_of(line) == positions_of(drawn)), drawn)

    def change_frame(self, **fields: Any) -> None:
        self.frame = self.frame.model_copy(update=fields)

    def change_railway(self, **fields: Any) -> None:
        """Only for `headway` and `maintenance`, which leave the routes as they are."""
        field = self.railway.field
        self.change_frame(**{field: getattr(self.frame, field).model_copy(update=fields)})
        vars(self.railway).update(fields)
        self.railway.set_maintenance(self.railway.maintenance)

    def change_station(self, position: int, **fields: Any) -> None:
        self.railway.replace_station(position, self.railway.stations[position].model_copy(update=fields))

    @contextmanager
    def checking(self) -> Iterator[Faults]:
        """Blames the edit at hand for the faults that are found within."""
        try:
            yield self._faults
            self._faults.raise_any()
        except InputError as error:
            raise InputError(Fault("", fault.message) for fault in error.faults) from None

    def add_link(self, link: Link) -> None:
        self._links[number := next(self._link_numbers)] = link
        self._links_of[link.from_].append(number)
        self._links_of[link.to].append(number)

    def links_of(self, name: str) -> list[Link]:
        return [self._links[number] for number in self._links_of[name] if number in self._links]

    def drop_links(self, name: str, goes: Callable[[Link], bool] = lambda _: True) -> list[Link]:
        numbers = [number for number in self._links_of[name] if number in self._links]
        return [self._links.pop(number) for number in dict.fromkeys(numbers) if goes(self._links[number])]

    def position(self, station: str, field: str) -> int:
        return station_named(self.railway, station, f"/{field}")

    def place(self, station: str) -> str:
        """The name of the station that is given by its id or its name."""
        position = self.railway.positions.get(station)
        return (position is not None and self.railway.stations[position].name) or station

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

    def last_left(self, name: str) -> int:
        """The index of the last call that the train has left or ended at, or -1."""
        line = self.fixed_line(name) if name in self.fixed else self.lines.get(name, [])
        return sum(call.departure < self.now_s for call in line) - 1 if self.now_s else -1

    def next_stop(self, name: str, first: int) -> int:
        """The index of the first call from this one on at which the train stops, starts or ends."""
        line = self.lines[name]
        return next(at for at in range(first, len(line)) if line[at].stop or at in (0, len(line) - 1))

    def has_left(self, name: str) -> bool:
        return self.last_left(name) >= 0

    def require_ahead(self, name: str, index: int, field: str = "train", advice: str = "") -> None:
        """Refuses to change a call that the train has left."""
        if index <= self.last_left(name):
            line = self.fixed_line(name) if name in self.fixed else self.lines[name]
            verb = "ended at" if index == len(line) - 1 else "left" if line[index].stop else "passed"
            event = f"{verb} {self.railway.name(line[index].position)} at {to_text(line[index].departure)}"
            message = f"{name} {event}, and all before {to_text(self.now_s)} is frozen. {advice}"
            raise refusal(field, message.strip())

    def require_waiting(self, name: str, field: str = "train", advice: str = "") -> None:
        self.require_ahead(name, 0, field, advice)

    def require_unfinished(self, name: str, field: str = "train") -> None:
        self.require_ahead(name, len(self.lines[name]) - 1, field)

    def require_future(self, name: str, departure: int, field: str = "") -> None:
        if 0 <= departure < self.now_s:
            now, hint = to_text(self.now_s), midnight_hint(departure, self.now_s)
            message = f"{name} would leave at {to_text(departure)}, but all before {now} is frozen.{hint}"
            raise refusal(field, message)

    def fixed_line(self, name: str) -> Line:
        return timed_calls(self.fixed[name], self.railway)

    def call_index(self, name: str, station: str, field: str) -> int:
        position, route = self.position(station, field), [call.position for call in self.lines[name]]
        if position not in route:
            raise refusal(field, f"{self.railway.name(position)} is not on the route of {name}.")
        return route.index(position)

    def request(self, name: str) -> Request:
        """What is asked of the train, with all defaults filled in."""
        train = self.trains[name]
        return request_of(train, self.grades[train.grade], self.frame.max_delay_s, self.railway)

    def change_train(self, name: str, **fields: Any) -> None:
        self.trains[name] = self.trains[name].model_copy(update=fields)

    def wishes(self, name: str) -> list[CallWish]:
        """One for each station of its route."""
        given = {wish.station: wish for wish in self.trains[name].calls}
        stations = map(self.station_id, route_of(self.trains[name], self.railway))
        return [given.get(station) or CallWish(station=station) for station in stations]

    def change_wishes(self, name: str, changes: Iterable[tuple[int, dict[str, Any]]]) -> None:
        """Each change has the index of a call, and its new fields."""
        wishes, joined = self.wishes(name), defaultdict[int, dict[str, Any]](dict)
        for index, fields in changes:
            joined[index] |= fields
        for index, fields in joined.items():
            wishes[index] = wishes[index].model_copy(update=fields)
        self.change_train(name, calls=wishes)

    def draw(self, name: str, line: Line) -> None:
        if line[0].departure < 0 or line[-1].arrival > LAST_SECOND:
            raise refusal("", f"{name} would run outside the times from 00:00 to {to_text(LAST_SECOND)}.")
        if self.now_s and self._past(line) != self._past(self.lines.get(name, [])):
            raise refusal(
                "", f"That would change what {name} did before the freeze at {to_text(self.now_s)}."
            )
        self.lines[name], self.edited[name] = line, None

    def _past(self, line: Line) -> list[tuple[int, int]]:
        events = [(call.position, time) for call in line for time in call[1:3]][1:-1]
        return [event for event in events if event[1] < self.now_s]

    def on_step(self, seconds: int) -> int:
        """Rounded up to the time step."""
        return seconds + -seconds % self.frame.time_step_s
