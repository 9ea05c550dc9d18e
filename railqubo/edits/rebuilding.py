"""Builds a day anew: from its plan, the edits that are in force, and its past.

Edits to trains are made again as if nothing had happened yet, and the past is then laid over the result. A
closure is made again from where the trains are now, so it cuts or diverts only those that it can still reach.
"""

from collections import defaultdict
from contextlib import suppress

from railqubo.checker.plan import positions_of, read_plan
from railqubo.checker.wording import listed
from railqubo.checker.works import missed_times
from railqubo.edits import past
from railqubo.edits.day import Day, refusal
from railqubo.edits.delays import hold_until
from railqubo.edits.fleets import free_end, release_turns
from railqubo.edits.in_force import ACTIONS
from railqubo.edits.kinds import AddTrain, DelayTrain, Edit, MoveTrain, PinTrain
from railqubo.edits.reading import read_edits
from railqubo.edits.trains import place
from railqubo.edits.works.replacing import Part, replace_train
from railqubo.edits.works.short_turns import cut_between
from railqubo.errors import InputError
from railqubo.problem.alterations import Alteration
from railqubo.problem.lines import TimetabledTrain
from railqubo.problem.replanning import EditInForce
from railqubo.problem.timed_calls import timed_calls, written_calls
from railqubo.problem.times import to_seconds, to_text
from railqubo.problem.validation.meaning import validate


def edit_of(entry: EditInForce) -> Edit:
    try:
        (edit,) = read_edits([entry.edit])
    except InputError as error:
        raise refusal("", f"The edit in force {entry.id} is damaged: {error.faults[0].message}") from None
    if edit.kind not in ACTIONS or (edit.kind in ("delay", "move") and not entry.time):
        raise refusal("", f"The edit in force {entry.id} is damaged: it cannot be made again.")
    return edit


def draw_unsolved(day: Day) -> None:
    """For a problem that is edited again before it is solved: its warm start lacks the last delays."""
    for entry in day.in_force.values():
        with suppress(InputError):
            if isinstance(edit := edit_of(entry), DelayTrain) and edit.train in day.lines:
                index, time = day.call_index(edit.train, edit.station or "", ""), to_seconds(entry.time or "")
                call = day.lines[edit.train][index]
                if day.now_s <= (call.arrival if entry.en_route else call.departure) < time:
                    train = day.trains[edit.train]
                    hold_until(day, edit.train, index, time, entry.en_route)
                    day.trains[edit.train] = train
    day.edited.clear()


def rebuild(day: Day, old: Edit, number: int) -> None:
    """After the edit `old`, which had this id, was withdrawn or amended."""
    day.is_rebuilding = True
    _Rebuilding(day, old, number).run()
    day.is_rebuilding = False


class _Rebuilding:
    def __init__(self, day: Day, old: Edit, number: int) -> None:
        self._day, self._old, self._number, self._now_s = day, old, number, day.now_s
        self._frame, self._trains, self._lines = day.frame, day.trains, day.lines
        self._rotations = day.rotations
        record = past.record(day)
        day.records = {train.id: train for train in (record.trains if record else [])}
        self._running = {*day.lines, old.train} if old.kind == "remove" else set(day.lines)
        works = [one for one in day.frame.alterations[len(day.plan.problem.alterations) :] if one.is_works]
        begun = _evened(works, {one.train for one in works if self._has_begun(one)})
        self._facts = [one for one in works if one.train in begun]
        """Short turns and diversions that cannot be undone, until they are made again."""
        self._still_held: list[str] = []
        self._altered = {name for one in self._facts for name in one.parts}
        kinds = {entry.edit.get("kind") for entry in day.in_force.values()}
        self._has_works = bool(day.records and ("close" in kinds or self._facts))
        has_fleets = day.plan.problem.fleets or "fleet" in kinds or self._has_works
        self._keeps_sets = bool(day.records and day.frame.fleets and has_fleets and old.kind != "fleet")

    def run(self) -> None:
        day, told, unplanned = self._day, dict(self._day.notices), self._day.unplanned
        if day.replaces is None:
            day.replaces = day.earlier
        self._lay_out_plan()
        lost = [entry for entry in list(day.in_force.values()) if not self._make_again(entry)]
        self._catch_up()
        if strays := [name for name, done in day.records.items() if not past.fits(day, done)]:
            raise refusal("change", f"That would undo what {listed(strays)} did before the freeze.")
        day.notices, day.unplanned = told, unplanned
        for message in self._still_held if self._old.kind == "close" else ():
            day.tell("still_held", message)
        for entry in lost:
            del day.in_force[entry.id]
            day.tell("edit_lapsed", f"“{entry.summary}” no longer applies, and is withdrawn too.")
        self._keep_ways_out()
        self._restart()

    def _has_begun(self, alteration: Alteration) -> bool:
        day = self._day
        leaves, rejoins = (day.railway.positions[alteration.missed[at].station] for at in (0, -1))
        for name in (name for name in alteration.parts if name in day.lines):
            route = positions_of(day.lines[name])
            if leaves in route and day.last_left(name) >= route.index(leaves):
                return True
            if route[0] == rejoins and day.has_left(name):
                return True
        is_tail = all(
            day.lines[name][0].position == rejoins for name in alteration.parts if name in day.lines
        )
        return is_tail and to_seconds(alteration.missed[0].departure or "0:00") < self._now_s

    def _lay_out_plan(self) -> None:
        day, plan = self._day, self._day.plan
        # Grades and the time step only ever gain what added trains need.
        fields = {"grades": list(day.grades.values()), "time_step_s": day.frame.time_step_s}
        problem = plan.problem.model_copy(update=fields | {"past": None, "warm_start": None})
        # The other trains are those of the problem, which is valid.
        linked = {name for link in problem.links for name in (link.from_, link.to)}
        stored = [one for one in problem.trains if one.id in linked or one is not self._trains.get(one.id)]
        try:
            validate(problem.model_copy(update={"trains": stored or problem.trains[:1]}), day.limits)
            lines = read_plan(problem, list(plan.timetable.values()), day.limits, "edit").planned
        except InputError as error:
            raise refusal(
                "", f"The planned day no longer fits the problem: {error.faults[0].message}"
            ) from None
        day.lay_out(problem, lines)
        day.earlier, day.rotations = [*plan.timetable.values(), *problem.fixed_trains], list(plan.rotations)
        if self._keeps_sets:
            # The sets are out on the line, and no others can be had.
            day.change_frame(fleets=self._frame.fleets)
            for name in day.trains.keys() & self._trains.keys():
                day.change_train(name, fleet=self._trains[name].fleet)

    def _make_again(self, entry: EditInForce) -> bool:
        """Returns whether it still applies."""
        day, edit = self._day, edit_of(entry)
        try:
            if edit.kind == "close":
                self._catch_up()
            self._apply(entry, edit)
        except InputError:
            if entry.id == self._number:
                raise
            return False
        finally:
            day.now_s = 0
        return True

    def _apply(self, entry: EditInForce, edit: Edit) -> None:
        day = self._day
        if isinstance(edit, AddTrain | PinTrain) and entry.id in day.plan.drawn:
            self._put_back(entry, edit)
        elif isinstance(edit, MoveTrain):
            ACTIONS["move"](day, MoveTrain(train=edit.train, departure=entry.time))
        elif isinstance(edit, DelayTrain):
            line, index = day.running_line(edit.train), day.call_index(edit.train, edit.station or "", "")
            time = to_seconds(entry.time or "")
            if not self._now_s and not entry.en_route:
                time = max(time, line[index].departure + day.on_step(edit.by_s))
            if time > max(line[index].departure + day.on_step(edit.by_s), self._now_s):
                held = f"{edit.train} is still held at {day.place(edit.station or '')} until {to_text(time)}"
                self._still_held.append(
                    f"{held}. “{entry.summary}” was counted from a time that was late already."
                )
            hold_until(day, edit.train, index, time, entry.en_route)
        elif edit.kind != "fleet" or not self._keeps_sets:
            ACTIONS[edit.kind](day, edit)

    def _put_back(self, entry: EditInForce, edit: AddTrain | PinTrain) -> None:
        day, drawn = self._day, self._day.plan.drawn[entry.id]
        train, name = drawn.train, drawn.train.id
        if any(call.station not in day.railway.positions for call in drawn.line.calls):
            raise refusal("", f"The railway no longer has the stations of {name}.")
        line = timed_calls(drawn.line, day.railway)
        if isinstance(edit, PinTrain):
            if positions_of(day.running_line(name)) != positions_of(line):
                raise refusal("", f"{name} has another route now.")
            train = train.model_copy(update={"fleet": day.trains[name].fleet})
        elif name in day.trains or name in day.fixed:
            raise refusal("", f"There is a train {name} already.")
        fleet = self._trains[name].fleet if self._keeps_sets and name in self._trains else train.fleet
        is_known = any(own.id == fleet for own in day.frame.fleets)
        day.trains[name], day.lines[name] = (
            train.model_copy(update={"fleet": fleet if is_known else None}),
            line,
        )
        if isinstance(edit, AddTrain):
            if day.on_step(to_seconds(edit.departure)) != line[0].departure:
                place(day, name, line, to_seconds(edit.departure))
            free_end(day, name)

    def _catch_up(self) -> None:
        """Brings the day to the present."""
        day = self._day
        day.now_s = 0
        for one in list(self._facts):
            with suppress(KeyError, ValueError):
                self._alter_again(one)
                self._facts.remove(one)
        day.now_s = self._now_s
        if self._now_s:
            past.take_up(day, day.records, self._running | self._altered.intersection(self._lines))

    def _alter_again(self, one: Alteration) -> None:
        """Raises `KeyError` or `ValueError` if the train is not there yet."""
        day, name = self._day, one.parts[0]
        route = list(map(day.station_id, positions_of(line := day.lines[name])))
        first, last = (route.index(one.missed[at].station) for at in (0, -1))
        if one.kind == "cut_short":
            cut_between(day, name, first, last)
            return
        train, diverted = self._trains[name], self._lines[name]
        # The delays that are still in force come back by themselves.
        planned = {wish.station: wish for wish in day.wishes(name)}
        calls = [
            wish.model_copy(update={"earliest_departure": planned[wish.station].earliest_departure})
            if wish.station in planned and wish.stop
            else wish
            for wish in train.calls
        ]
        part = Part(
            train.model_copy(update={"calls": calls, "fleet": day.trains[name].fleet}), diverted, diverted
        )
        replace_train(day, name, "diverted", [part], line[first : last + 1])

    def _keep_ways_out(self) -> None:
        """Trains that works have cancelled or left without their sets may still have to be cancelled."""
        day = self._day
        if not self._now_s:
            return
        optional = []
        for name, train in list(day.trains.items()):
            cost = self._trains[name].drop_cost if name in self._trains else None
            is_missed = name not in day.lines and to_seconds(train.departure) < self._now_s
            if is_missed or (self._has_works and cost is not None):
                day.change_train(name, drop_cost=cost or 0)
                optional.append(name)
        if self._has_works:
            day.change_frame(max_delay_s=max(day.frame.max_delay_s, self._frame.max_delay_s))
            release_turns(day, [*optional, *self._altered])
        if self._keeps_sets:
            day.rotations = self._rotations

    def _restart(self) -> None:
        """The next search begins from the planned times, as far as the past has left them."""
        day, known = self._day, {(*one.parts, one.missed[0].station): one for one in self._frame.alterations}
        alterations = [
            one.model_copy(update={"is_new": known.get((*one.parts, one.missed[0].station), one).is_new})
            for one in day.frame.alterations
        ]
        day.change_frame(alterations=alterations)
        earlier = {train.id: train for train in day.earlier if train.id in day.lines or train.id in day.fixed}
        for name, line in day.lines.items():
            may_differ = name in day.records or line[0].departure == day.on_step(self._now_s)
            if name not in earlier or (may_differ and _times(earlier[name]) != [call[1:3] for call in line]):
                calls = written_calls(line, day.railway)
                earlier[name] = TimetabledTrain(id=name, grade=day.trains[name].grade, calls=calls)
        day.earlier = list(earlier.values())
        day.edited = {name: None for name, line in day.lines.items() if line != self._lines.get(name)}


def _evened(works: list[Alteration], begun: set[str]) -> set[str]:
    """A set that has turned back takes over a train from the other direction, which so stays cut as well."""
    ways, kept = defaultdict[tuple[str, str], list[Alteration]](list), set(begun)
    for one in sorted((one for one in works if one.kind == "cut_short"), key=missed_times):
        ways[one.missed[0].station, one.missed[-1].station].append(one)
    for ends, own in ways.items():
        others = ways.get(ends[::-1], [])
        lacking = sum(one.train in begun for one in others) - sum(one.train in begun for one in own)
        kept.update([one.train for one in own if one.train not in begun][: max(lacking, 0)])
    return kept


def _times(train: TimetabledTrain) -> list[tuple[int, int]]:
    return [
        (to_seconds(call.arrival or call.departure), to_seconds(call.departure or call.arrival))
        for call in train.calls
    ]
