"""Rolls a timetable that repeats out into a day."""

import re
from collections.abc import Iterator
from typing import TypeVar

from railqubo.checker.links import TimedLink, timed_links
from railqubo.edits.day import Day, refusal
from railqubo.edits.fleets import keep_sets
from railqubo.edits.kinds import RollOut
from railqubo.problem.base import Model
from railqubo.problem.lines import TrainLine
from railqubo.problem.rail_problem import Link
from railqubo.problem.services import repeat_id
from railqubo.problem.st import TrainRequest
from railqubo.problem.timed_calls import shifted
from railqubo.problem.times import DAY_S, LAST_SECOND, to_seconds, to_text
from railqubo.problem.validation.faults import quoted
from railqubo.problem.validation.size import refuse_many_calls, refuse_many_trains

_Train = TypeVar("_Train", bound=TrainRequest | TrainLine)
_Timed = TypeVar("_Timed", bound=Model)
_Copies = dict[str, dict[int, str]]
"""For each train, the ids of its repeats, by how much later they run."""
_SERVICE_TRAIN = re.compile(r"(.+)-(\d\d)([0-5]\d)")


def roll_out(day: Day, edit: RollOut) -> None:
    copies, lines = _copies(day, edit), {name: day.fixed_line(name) for name in day.fixed} | day.lines

    def repeated(trains: list[_Train]) -> list[_Train]:
        return [_repeat(one, name, later) for one in trains for later, name in copies.get(one.id, {}).items()]

    def links() -> Iterator[Link]:
        # Coupled trains are the two repeats that leave together.
        together = [
            TimedLink(link, position, leaves, 0)
            for link in day.links()
            if link.kind == "coupled" and {link.from_, link.to} <= lines.keys()
            for position, _, leaves, *_ in lines[link.from_]
            if day.station_id(position) == link.station
        ]
        for link, position, begin, gap in [*timed_links(day.links(), day.railway, lines), *together]:
            leaves = next(call.departure for call in lines[link.to] if call.position == position)
            for later, name in copies[link.from_].items():
                if other := copies[link.to].get(later + begin + gap - leaves):
                    yield link.model_copy(update={"from_": name, "to": other})

    changes = {
        "period_s": None,
        "trains": repeated(list(day.trains.values())),
        "fixed_trains": repeated(list(day.fixed.values())),
        "links": list(links()),
        "fleets": [fleet.model_copy(update={"sets": None}) for fleet in day.frame.fleets],
    }
    drawn = {
        name: shifted(line, later) for one, line in day.lines.items() for later, name in copies[one].items()
    }
    day.earlier, day.rotations = repeated(day.earlier), []
    day.lay_out(day.problem().model_copy(update=changes), drawn)
    keep_sets(day, {fleet.id for fleet in day.frame.fleets})
    day.replaces = None
    day.start_plan()


def _copies(day: Day, edit: RollOut) -> _Copies:
    period_s, start, end = day.railway.period_s, to_seconds(edit.start), to_seconds(edit.end)
    if not period_s:
        raise refusal("", "This timetable does not repeat, so it is a day already.")
    if not start < end <= LAST_SECOND - 7 * DAY_S:
        fault = "too late" if start < end else "not after its start"
        advice = "After midnight the hours go on: write 24:30 for half past midnight."
        raise refusal(
            "end",
            f"The day is to end at {edit.end}, which is {fault}. {advice}",
        )
    departures = {name: to_seconds(train.departure) for name, train in day.trains.items()}
    departures |= {name: line[0].departure for name, line in day.lines.items()}
    departures |= {name: day.fixed_line(name)[0].departure for name in day.fixed}
    times = {
        name: range(start + (time - start) % period_s, end, period_s) for name, time in departures.items()
    }
    refuse_many_trains(sum(map(len, times.values())), day.limits, "/end")
    copies, taken, calls = _Copies(), set[str](), 0
    for name, departure in departures.items():
        calls += len(times[name]) * len((day.trains.get(name) or day.fixed[name]).calls)
        refuse_many_calls(calls, name, day.limits, "/end")
        # A train of a service keeps the minutes of its name.
        named = _SERVICE_TRAIN.fullmatch(name)
        stem, ahead = (
            (named[1], (departure - to_seconds(f"{named[2]}:{named[3]}")) % period_s) if named else (name, 0)
        )
        copies[name] = {
            time - departure: repeat_id(stem[:190], to_text(max(time - ahead, 0))) for time in times[name]
        }
        if twice := taken.intersection(copies[name].values()):
            raise refusal(
                "", f"Two trains would both be called {quoted(min(twice))}. Give {name} another id."
            )
        taken.update(copies[name].values())
    return copies


def _repeat(train: _Train, name: str, later: int) -> _Train:
    calls = [_later(call, later) for call in train.calls]
    return _later(train, later).model_copy(update={"id": name, "calls": calls})  # type: ignore[return-value]


def _later(timed: _Timed, seconds: int) -> _Timed:
    times = {field: time for field, time in timed if field.endswith(("arrival", "departure")) and time}
    return timed.model_copy(
        update={field: to_text(max(to_seconds(time) + seconds, 0)) for field, time in times.items()}
    )
