"""Says how a timetable differs from the warm start, and what keeps each train from its old line."""

from collections.abc import Collection, Iterator, Mapping, Sequence
from contextlib import suppress
from itertools import pairwise
from typing import Any

from railqubo.checker.kp import KpRules
from railqubo.checker.links import missed_links
from railqubo.checker.log import Log
from railqubo.checker.obstacles import explain_left_out
from railqubo.checker.passenger_stops import as_advertised, non_passenger_grades, operational_at
from railqubo.checker.rotations import Workings, fleets_by_train
from railqubo.checker.st import StRules, lateness
from railqubo.checker.traffic import Lines
from railqubo.checker.wording import duration, listed
from railqubo.checker.works import describe_part
from railqubo.problem import KpProblem, RailProblem, StProblem
from railqubo.problem.alterations import Alteration
from railqubo.problem.lines import TimetabledTrain
from railqubo.problem.railway import Railway, RouteError
from railqubo.problem.requests import run_alone
from railqubo.problem.services import patterns_of, requested_trains
from railqubo.problem.timed_calls import Line, listed_calls, timed_calls
from railqubo.problem.times import to_text
from railqubo.report import Violation
from railqubo.solution import Change, Unscheduled

_PLACE = {"rule", "station", "to_station", "time"}


def list_changes(
    problem: RailProblem,
    railway: Railway,
    planned: Lines,
    fixed: Lines,
    unscheduled: Sequence[Unscheduled],
    late: Mapping[str, int],
) -> list[Change] | None:
    """None without a warm start. `late` has the lateness of the trains that have due times."""
    if problem.warm_start is None or (earlier := problem.warm_start.last_timetable) is None:
        return None
    before, parts = {train.id: train for train in earlier}, _new_parts(problem)
    old = {name: _old_line(before[name], line, railway) for name, line in planned.items() if name in before}
    differing = {name: line for name, line in old.items() if line and _differs(line, planned[name])}
    causes = _causes(problem, railway, differing, {**fixed, **planned})
    moved = [
        _moved(name, line, planned[name], late.get(name), causes[name], railway)
        for name, line in differing.items()
    ]
    rerouted = [
        _rerouted(before[name], planned[name], railway)
        for name, line in old.items()
        if line is None and name not in parts
    ]
    altered, moves = list[Change](), {change.id: change for change in moved}
    for name, alteration in parts.items():
        if name in planned:
            altered.append(_altered(alteration, name, planned[name], moves.pop(name, None), late, railway))
    new = {name: line for name, line in planned.items() if name not in before and name not in parts}
    held = _held_up(problem, railway, [name for name in new if late.get(name)], {**fixed, **planned})
    # The far part of a train that was cut in two goes when the train runs through again.
    rests = {(one.id, railway.ids[planned[one.id][-1].position]) for one in rerouted}
    gone = [
        name
        for name, train in before.items()
        if name not in planned and name not in fixed and (name[:-1], train.calls[-1].station) not in rests
    ]
    return [
        *(_added(name, line, late.get(name, 0), held.get(name), railway) for name, line in new.items()),
        *_gone(gone, unscheduled),
        *rerouted,
        *altered,
        *sorted(moves.values(), key=lambda change: -abs(change.shift_s)),
    ]


def _new_alterations(problem: RailProblem) -> list[Alteration]:
    return [one for one in problem.alterations if one.is_new] if isinstance(problem, StProblem) else []


def _new_parts(problem: RailProblem) -> dict[str, Alteration]:
    return {name: one for one in _new_alterations(problem) for name in one.parts}


def _rerouted(old: TimetabledTrain, line: Line, railway: Railway) -> Change:
    first, last = line[0].position, line[-1].position
    message = f"{old.id} takes another route."
    if (old.calls[0].station, old.calls[-1].station) != (railway.ids[first], railway.ids[last]):
        message = f"{old.id} now runs from {railway.name(first)} to {railway.name(last)}."
    return Change(id=old.id, kind="moved", cause="request", rule="route", message=message)


def _held_up(
    problem: RailProblem, railway: Railway, names: list[str], running: Lines
) -> dict[str, Unscheduled]:
    """What keeps each of these trains from the times that it would have alone."""
    if not (names and isinstance(problem, StProblem)):
        return {}
    asked = _requests(problem, railway, names).offered
    attempts = {name: run_alone(asked[name], problem.time_step_s) for name in names}
    return _late_sets(problem, railway, running, attempts) | _obstacles(problem, railway, running, attempts)


def _requests(problem: StProblem, railway: Railway, names: Collection[str]) -> StRules:
    trains = [train for train in requested_trains(problem) if train.id in names]
    return StRules(problem.model_copy(update={"trains": trains, "services": []}), railway, {})


def _altered(
    alteration: Alteration,
    name: str,
    line: Line,
    move: Change | None,
    late: Mapping[str, int],
    railway: Railway,
) -> Change:
    """The warm start has the train as it is altered, so its other times are a `move` from that."""
    fields: dict[str, Any] = move.model_dump() if move else {"id": name}
    message = describe_part(alteration, name, line, railway) + (f" {move.message}" if move else "")
    kind, cause = (alteration.kind, "closure") if alteration.is_works else ("cut_short", "request")
    fields |= {"kind": kind, "cause": cause, "message": message}
    if alteration.kind == "diverted":
        fields["lost_s"] = late.get(name, 0)
    fields["removed_stops"] = [call.station for call in alteration.missed[1:-1] if call.stop]
    return Change.model_validate(fields)


def earlier_service(problem: RailProblem, railway: Railway, now: Lines, changes: Sequence[Change]) -> Lines:
    """The lines that passengers had before these changes, from those that they have `now`."""
    names, hidden = {change.id for change in changes}, non_passenger_grades(problem)
    grades = (
        {one.id: one.grade for one in requested_trains(problem)} if isinstance(problem, StProblem) else {}
    )
    given = (problem.warm_start and problem.warm_start.last_timetable) or []
    old = {t.id: t for t in given if t.id in names and grades.get(t.id, t.grade) not in hidden}
    for number, alteration in enumerate(_new_alterations(problem)):
        old[f" {number}"] = TimetabledTrain(id=alteration.train, calls=alteration.missed)
    lines = {name: line for name, line in now.items() if name not in names}
    for name, train in old.items():
        with suppress(RouteError):
            if _is_readable(train, railway):
                lines[name] = as_advertised(timed_calls(train, railway), operational_at(train, railway))
    return lines


def _is_readable(train: TimetabledTrain, railway: Railway) -> bool:
    return all(call.station in railway.positions and (call.arrival or call.departure) for call in train.calls)


def _old_line(train: TimetabledTrain, new: Line, railway: Railway) -> Line | None:
    """The calls that it lists, if they lie along the new line. Nothing is assumed of a warm start."""
    if not _is_readable(train, railway):
        return None
    calls, indices = listed_calls(train, railway), {call.position: at for at, call in enumerate(new)}
    places = [indices.get(call.position, -1) for call in calls]
    is_along = places[0] == 0 and places[-1] == len(new) - 1 and all(a < b for a, b in pairwise(places))
    return calls if is_along else None


def _differs(old: Line, new: Line) -> bool:
    given = {call.position for call in old}
    listed_now = [call for call in new if call.stop or call.position in given]
    return [(call[:4], call.section_track) for call in old] != [
        (call[:4], call.section_track) for call in listed_now
    ]


def _causes(problem: RailProblem, railway: Railway, old: Lines, running: Lines) -> dict[str, dict[str, Any]]:
    """What each old line would break if it were put back, the others standing as they are."""
    rules = KpRules(problem, railway) if isinstance(problem, KpProblem) else _requests(problem, railway, old)
    lines = {name: _completed(rules, name, line, running[name]) for name, line in old.items()}
    log, own = Log(railway, sum(map(len, running.values()))), dict[str, Violation]()
    rules.check(lines, set(), log)
    # A report or a delay breaks a limit, and the running times and dwells around it.
    for violation in sorted(log.violations, key=lambda broken: broken.rule != "call_time"):
        if len(violation.trains) == 1:
            own.setdefault(violation.trains[0], violation)
    attempts = {name: line for name, line in lines.items() if name not in own}
    obstacles = _late_sets(problem, railway, running, attempts) | _obstacles(
        problem, railway, running, attempts
    )
    repeating = patterns_of(problem) if isinstance(problem, StProblem) else ()
    blamed = own.keys() | obstacles.keys()
    dragged = {
        t.id: one.name for one in repeating if any(t.id in blamed for t in one.trains) for t in one.trains
    }
    causes: dict[str, dict[str, Any]] = {}
    for name in old:
        if name in own:
            message = _what_is_asked(own[name], railway)
            causes[name] = {"cause": "request", "message": message, **own[name].model_dump(include=_PLACE)}
        elif _late_s(rules, name, lines[name]) > _late_s(rules, name, running[name]):
            causes[name] = {"cause": "request", "message": "That brings it nearer to its planned times."}
        elif name in obstacles:
            causes[name] = _blame(obstacles[name]) | {"message": f"As it was, {obstacles[name].message}"}
        elif name in dragged:
            message = f"It keeps the pattern of {dragged[name]}, of which another train had to move."
            causes[name] = {"cause": "request", "rule": "pattern", "message": message}
        elif isinstance(problem, StProblem) and problem.robustness:
            causes[name] = {"cause": "objective", "message": "That gives it or other trains better margins."}
        else:
            causes[name] = {"cause": "objective", "message": "Nothing is in the way of its old line."}
    return causes


def _what_is_asked(broken: Violation, railway: Railway) -> str:
    if broken.rule == "call_time" and broken.station and broken.required and broken.actual is not None:
        place, time = railway.name(railway.positions[broken.station]), to_text(broken.required)
        if broken.required < railway.now_s:
            return f"It was really at {place} at {time}."
        if broken.required > broken.actual:
            return f"It is held at {place} until {time}."
    return f"Its old line is no longer what is asked for: {broken.message}"


def _late_sets(
    problem: RailProblem, railway: Railway, running: Lines, attempts: Lines
) -> dict[str, Unscheduled]:
    """The attempts that would leave before the set that now works the train is ready."""
    workings, found = Workings(railway, problem.links, running, fleets_by_train(problem)), {}
    earlier = problem.warm_start.rotations if problem.warm_start else None
    for turn in workings.turns(workings.circulations(earlier or ())):
        comes, name = running[turn.from_][-1], turn.to
        sooner_s = running[name][0].departure - attempts.get(name, running[name])[0].departure
        if sooner_s > 0 and workings.wait_s(turn.from_, name) - sooner_s < turn.min_s:
            message = (
                f"{name} would have no train set at {railway.name(comes.position)}: that arrives as "
                f"{turn.from_} at {to_text(comes.arrival)}, and needs {duration(turn.min_s)} to turn."
            )
            place = {"station": railway.ids[comes.position], "time": to_text(attempts[name][0].departure)}
            found[name] = Unscheduled(id=name, rule="fleet", **place, trains=[turn.from_], message=message)
    return found


def _obstacles(
    problem: RailProblem, railway: Railway, running: Lines, attempts: Lines
) -> dict[str, Unscheduled]:
    """A spacing moves its trains together, and each would blame the other. So it is the last reason given."""
    missed = {id(one.link) for one in missed_links(problem.links, railway, running)}
    held = [link.model_copy(update={"miss_cost": None}) for link in problem.links if id(link) not in missed]
    problem = problem.model_copy(update={"links": held})
    links = [
        link
        for link in problem.links
        if not (link.kind == "spacing" and link.from_ in attempts and link.to in attempts)
    ]
    found = explain_left_out(problem.model_copy(update={"links": links}), railway, running, attempts)
    if len(links) < len(problem.links):
        unexplained = {name: line for name, line in attempts.items() if name not in found}
        found |= explain_left_out(problem, railway, running, unexplained)
    return found


def _late_s(rules: KpRules | StRules, name: str, line: Line) -> int:
    if isinstance(rules, KpRules):
        return 0
    calls = zip(rules.offered[name].calls, line, strict=True)
    return sum(sum(lateness(asked.wish, call)) for asked, call in calls if asked.wish)


def _completed(rules: KpRules | StRules, name: str, old: Line, new: Line) -> Line:
    """With the passes that it leaves out, which are on the new line's route."""
    if len(old) < len(new) and all(a.departure + len(new) <= b.arrival for a, b in pairwise(old)):
        with suppress(RouteError):
            return rules.complete(name, old)
    return old


def _blame(obstacle: Unscheduled) -> dict[str, Any]:
    if obstacle.rule in ("drop_cost", "not_chosen"):
        return {"cause": "objective"}
    cause = "closure" if obstacle.rule == "maintenance" else "train" if obstacle.trains else "request"
    return {"cause": cause, "trains": obstacle.trains, **obstacle.model_dump(include=_PLACE)}


def _moved(
    name: str, old: Line, new: Line, late_s: int | None, cause: dict[str, Any], railway: Railway
) -> Change:
    now = {call.position: call for call in new}
    shifts = [
        (seconds, call.position)
        for call in old
        for seconds in (
            now[call.position].arrival - call.arrival,
            now[call.position].departure - call.departure,
        )
    ]
    shift_s, position = max(shifts, key=lambda shift: abs(shift[0]))
    arrivals = [now[call.position].arrival - call.arrival for call in old[1:] if call.stop or call is old[-1]]
    # A train that was moved on purpose is due at its new times, and has lost nothing.
    lost_s = max(0, *arrivals) if late_s is None else min(late_s, max(0, *arrivals))
    stopped, stops = ([call.position for call in line if call.stop] for line in (old, new))
    added, removed = [at for at in stops if at not in stopped], [at for at in stopped if at not in stops]
    parts = [f"is up to {_offset(shift_s)} (at {railway.name(position)})"] if shift_s else []
    if shift_s and arrivals[-1] != shift_s:
        parts.append(f"arrives {_offset(arrivals[-1]) if arrivals[-1] else 'as before'}")
    for verb, places in (("also stops", added), ("no longer stops", removed)):
        parts += [f"{verb} at {listed([railway.name(at) for at in places])}"] if places else []
    if others := [railway.name(c.position) for c in old if c.section_track != now[c.position].section_track]:
        parts.append(f"leaves {listed(others)} on another track")
    return Change(
        id=name,
        kind="moved",
        departure_s=new[0].departure - old[0].departure,
        arrival_s=arrivals[-1],
        shift_s=shift_s,
        lost_s=lost_s,
        added_stops=[railway.stations[at].id for at in added],
        removed_stops=[railway.stations[at].id for at in removed],
        **cause | {"message": f"{name} {listed(parts)}. {cause['message']}"},
    )


def _offset(seconds: int) -> str:
    return f"{duration(abs(seconds))} {'later' if seconds > 0 else 'earlier'}"


def _added(name: str, line: Line, late_s: int, obstacle: Unscheduled | None, railway: Railway) -> Change:
    first, last = line[0], line[-1]
    message = (
        f"{name} is new. It leaves {railway.name(first.position)} at {to_text(first.departure)} "
        f"and reaches {railway.name(last.position)} at {to_text(last.arrival)}."
    )
    if obstacle:
        message += f" That is up to {duration(late_s)} late. At the times asked for, {obstacle.message}"
        return Change(id=name, kind="added", message=message, **_blame(obstacle))
    return Change(id=name, kind="added", cause="request", message=message)


def _gone(names: list[str], unscheduled: Sequence[Unscheduled]) -> Iterator[Change]:
    reasons = {reason.id: reason for reason in unscheduled}
    for name in names:
        if reason := reasons.get(name):
            message = f"{name} no longer runs. " * (" is cancelled " not in reason.message) + reason.message
            yield Change(id=name, kind="dropped", message=message, **_blame(reason))
        else:
            yield Change(id=name, kind="removed", cause="request", message=f"{name} was taken out.")
