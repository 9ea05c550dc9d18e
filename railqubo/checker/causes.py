"""Says what keeps a train from its old line, or an added one from the times that were asked for."""

from collections import defaultdict
from collections.abc import Collection
from contextlib import suppress
from itertools import pairwise
from typing import Any

from railqubo.checker.kp import KpRules
from railqubo.checker.links import missed_links
from railqubo.checker.log import Log
from railqubo.checker.obstacles import explain_left_out
from railqubo.checker.rotations import Workings, fleets_by_train
from railqubo.checker.st import StRules, lateness
from railqubo.checker.traffic import Lines
from railqubo.checker.wording import duration
from railqubo.problem import KpProblem, RailProblem, StProblem
from railqubo.problem.railway import Railway, RouteError
from railqubo.problem.requests import run_alone
from railqubo.problem.services import patterns_of, requested_trains
from railqubo.problem.timed_calls import Line
from railqubo.problem.times import to_text
from railqubo.report import Violation
from railqubo.solution import Unscheduled

_PLACE = {"rule", "station", "to_station", "time"}


def held_up(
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


def causes_of(
    problem: RailProblem, railway: Railway, old: Lines, running: Lines
) -> dict[str, dict[str, Any]]:
    """What each old line would break if it were put back, the others standing as they are."""
    rules = KpRules(problem, railway) if isinstance(problem, KpProblem) else _requests(problem, railway, old)
    lines = {name: _completed(rules, name, line, running[name]) for name, line in old.items()}
    log, own = Log(railway, sum(map(len, running.values()))), dict[str, Violation]()
    rules.check(lines, set(), log)
    delays_s = defaultdict[str, int](int)
    # A report or a delay also changes the running times and dwells around it, which explain nothing.
    for violation in sorted(log.violations, key=lambda broken: broken.rule in ("run_time", "dwell")):
        if len(violation.trains) == 1:
            own.setdefault(name := violation.trains[0], violation)
            if violation.rule == "call_time" and violation.required and violation.actual is not None:
                delays_s[name] = max(delays_s[name], violation.required - violation.actual)
    least_late = {
        name: line
        for name, delay_s in delays_s.items()
        if delay_s and (line := _no_later_than(lines[name], delay_s, running[name])) != running[name]
    }
    knock_ons = explain_left_out(problem, railway, running, least_late)
    attempts = {name: line for name, line in lines.items() if name not in own}
    obstacles = _late_sets(problem, railway, running, attempts) | _obstacles(
        problem, railway, running, attempts
    )
    if linked := [name for name, obstacle in obstacles.items() if obstacle.rule == "link"]:
        # Linked trains move together and blame each other. Put back together, they show what moved them.
        roots = explain_left_out(
            problem, railway, {**running, **attempts}, {one: attempts[one] for one in linked}
        )
        obstacles |= {name: root for name, root in roots.items() if root.rule != "link"}
    is_rebuilt = bool(problem.warm_start and problem.warm_start.replaces)
    repeating = patterns_of(problem) if isinstance(problem, StProblem) else ()
    blamed = own.keys() | obstacles.keys()
    dragged = {
        t.id: one.name for one in repeating if any(t.id in blamed for t in one.trains) for t in one.trains
    }
    causes: dict[str, dict[str, Any]] = {}
    for name in old:
        is_less_late = _late_s(rules, name, lines[name]) > _late_s(rules, name, running[name])
        if name in own and not (is_rebuilt and is_less_late):
            message = _what_is_asked(own[name], railway)
            causes[name] = {"cause": "request", "message": message, **own[name].model_dump(include=_PLACE)}
            if further := knock_ons.get(name):
                message += f" With only that delay, {further.message}"
                causes[name] |= {"message": message, "trains": further.trains}
        elif is_less_late:
            causes[name] = {"cause": "request", "message": "That brings it nearer to its planned times."}
        elif name in obstacles:
            causes[name] = blame(obstacles[name]) | {"message": f"As it was, {obstacles[name].message}"}
        elif name in dragged:
            message = f"It keeps the pattern of {dragged[name]}, of which another train had to move."
            causes[name] = {"cause": "request", "rule": "pattern", "message": message}
        elif isinstance(problem, StProblem) and problem.robustness:
            causes[name] = {"cause": "objective", "message": "That gives it or other trains better margins."}
        else:
            causes[name] = {"cause": "objective", "message": "Nothing is in the way of its old line."}
    return causes


def _no_later_than(old: Line, delay_s: int, new: Line) -> Line:
    """The new line, without the time that it loses beyond the delay."""
    if len(old) != len(new):
        return new
    return [
        now._replace(
            arrival=min(now.arrival, was.arrival + delay_s),
            departure=min(now.departure, was.departure + delay_s),
        )
        for was, now in zip(old, new, strict=True)
    ]


def _what_is_asked(broken: Violation, railway: Railway) -> str:
    if broken.rule == "call_time" and broken.station and broken.required and broken.actual is not None:
        place, time = railway.name(railway.positions[broken.station]), to_text(broken.required)
        if broken.required < railway.now_s:
            return f"It was really at {place} at {time}."
        if broken.required > broken.actual and "earliest arrival" in broken.message:
            return f"It is delayed, and cannot reach {place} before {time}."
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


def blame(obstacle: Unscheduled) -> dict[str, Any]:
    if obstacle.rule in ("drop_cost", "not_chosen"):
        return {"cause": "objective"}
    cause = "closure" if obstacle.rule == "maintenance" else "train" if obstacle.trains else "request"
    return {"cause": cause, "trains": obstacle.trains, **obstacle.model_dump(include=_PLACE)}
