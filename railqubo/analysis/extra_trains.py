"""How many more trains like a given one fit into a timetable: model KP, with all other trains fixed."""

import math
import threading
from collections.abc import Iterator
from itertools import count
from typing import NamedTuple

from railqubo.analysis.options import CapacityOptions
from railqubo.analysis.reports import ExtraPaths
from railqubo.checker.checker import Checker
from railqubo.checker.plan import Plan, positions_of
from railqubo.checker.wording import counted, duration, listed
from railqubo.errors import LimitError, refusal, too_large
from railqubo.exporters.diagram.route import Route
from railqubo.exporters.trains import Run, grades_with_fixed
from railqubo.limits import Limits
from railqubo.problem import KpProblem, StProblem
from railqubo.problem.kp import Candidate
from railqubo.problem.lines import TimetabledTrain
from railqubo.problem.options import SolverOptions
from railqubo.problem.railway import Railway
from railqubo.problem.timed_calls import Line, written_calls
from railqubo.problem.times import to_seconds, to_text
from railqubo.report import Notice
from railqubo.solution import Progress, Solution
from railqubo.solve import solve_valid

_TIME_LIMIT_S, _SHORTENING_S = 10, 1
# Departures are tried further apart where, with all their waits, they or their candidates' calls are more.
_MOST_LINES, _MOST_CALLS = 40_000, 600_000
# Each extra train is worth 1. All their waits together take at most this off, so more trains always win.
_WAITING_COST = 0.1


class ExtraTrains(NamedTuple):
    paths: ExtraPaths
    trains: list[TimetabledTrain]
    warnings: list[Notice]


def find_extra_trains(
    plan: Plan, options: CapacityOptions, stretch: Route, window_s: tuple[int, int], limits: Limits
) -> ExtraTrains:
    """Each is a copy of the whole train that enters the stretch in the window."""
    assert options.like is not None
    like, line, railway, step_s = options.like, plan.lines[options.like], plan.railway, _finest_step(plan)
    if not (parts := stretch.stretches(Run(like, None, line))):
        raise refusal(f"{like} does not run between {stretch.names[0]} and {stretch.names[-1]}.", "/like")
    entry = positions_of(line).index(stretch.positions[parts[0][0].position])
    start_s, end_s = window_s[0], min(window_s[1], window_s[0] + (railway.period_s or window_s[1]))
    # No further train can leave in the past.
    start_s = max(start_s, railway.now_s and railway.now_s + line[entry].departure - line[0].departure)
    if start_s >= end_s:
        raise refusal(f"No further train fits: all before {to_text(railway.now_s)} is frozen.", "/end")
    lines = [line, *_with_a_wait(line, railway, options.allowance_s, step_s)]
    offered_s, finest_s = len(lines) * (end_s - start_s), step_s
    shortest_slot_s = offered_s * len(line) / _MOST_CALLS
    is_long = shortest_slot_s > _slot_s(railway, line, step_s)
    step_s = _round_multiple(step_s, max(offered_s / _MOST_LINES, shortest_slot_s * is_long))
    slot_s = _slot_s(railway, line, step_s)
    slots = range(start_s, end_s, slot_s)
    # Longer than any id in the timetable, so none is used twice.
    prefix, candidates = "+" * max(map(len, plan.lines)), list[Candidate]()
    for own in lines:
        calls, waited = (
            written_calls(own, railway),
            (own[-1].arrival - line[-1].arrival) / (options.allowance_s or 1),
        )
        for first_s in slots:
            if shifts_s := list(_shifts(own[entry].departure, first_s, min(first_s + slot_s, end_s), step_s)):
                name, weight = f"{prefix}{len(candidates)}", 1 - _WAITING_COST * waited / len(slots)
                candidates.append(
                    Candidate.model_construct(id=name, calls=calls, weight=weight, shifts_s=shifts_s)
                )
    problem, warnings = _among_fixed_trains(plan, candidates, limits)
    solution = _solved(problem, limits)
    trains = _named(solution.trains or [], plan, like)
    bound = max(len(trains), min(_most_trains(solution.bound), len(slots)))
    paths = ExtraPaths(
        like=like,
        count=len(trains),
        bound=bound,
        allowance_s=options.allowance_s,
        step_s=step_s,
        method=f"{solution.solver.name}: {solution.solver.method}",
        message="",
    )
    paths.message = _summary(paths, window_s, railway.period_s, is_coarse=step_s > finest_s)
    return ExtraTrains(
        paths, trains, [*warnings, *_unknown_tracks(railway, line, like)] if trains else warnings
    )


def _most_trains(worth: float | None) -> int:
    """That can be worth no more than this."""
    return _MOST_LINES if worth is None else math.floor(worth + _WAITING_COST + 1e-6)


def _solved(problem: KpProblem, limits: Limits) -> Solution:
    """Once the number of trains is proved, shorter waits are not worth the whole time limit."""
    is_enough = threading.Event()

    def watch(progress: Progress) -> None:
        is_proved = progress.objective and math.ceil(progress.objective - 1e-6) >= _most_trains(
            progress.bound
        )
        if is_proved and progress.elapsed_s > _SHORTENING_S:
            is_enough.set()

    try:
        return solve_valid(problem, limits, None, watch, None, is_enough.is_set)
    except LimitError as error:
        message = "There are too many paths to compare. Choose a shorter window, or a smaller allowance."
        raise too_large(message + limits.how_to_avoid(error), "/like") from None


def _finest_step(plan: Plan) -> int:
    """That of model ST, or else one that all times and headways are multiples of."""
    if isinstance(plan.problem, StProblem):
        return plan.problem.time_step_s
    railway = plan.railway
    headways = [railway.headway, *(station.headway for station in railway.stations)]
    gaps_s = [gap_s for given in headways if given for gap_s in given.model_dump(exclude_none=True).values()]
    times_s = {time_s for line in plan.lines.values() for call in line for time_s in call[1:3]}
    return math.gcd(60, railway.period_s, *gaps_s, *times_s)


def _round_multiple(step_s: int, least_s: float) -> int:
    """Headways are multiples of such a step, so no room is lost between two extra trains."""
    multiples = count(step_s * math.ceil(least_s / step_s), step_s)
    return step_s if least_s <= step_s else next(own for own in multiples if not (60 % own and own % 60))


def _with_a_wait(line: Line, railway: Railway, allowance_s: int, step_s: int) -> Iterator[Line]:
    """The line with one stop longer, by each quarter of the allowance."""
    for wait_s in sorted({allowance_s * quarters // 4 // step_s * step_s for quarters in (1, 2, 3, 4)} - {0}):
        for index, call in enumerate(line[1:-1], 1):
            if call.stop:
                later = [
                    c._replace(arrival=c.arrival + wait_s, departure=c.departure + wait_s)
                    for c in line[index:]
                ]
                yield [*line[:index], later[0]._replace(arrival=call.arrival), *later[1:]]


def _slot_s(railway: Railway, line: Line, step_s: int) -> int:
    """No two like trains enter within so short a time, so each slot needs one candidate."""
    headways = [railway.headway, *(railway.stations[call.position].headway for call in line)]
    given = (
        headway.model_dump(exclude_none=True, exclude={"buffer_s", "clear_s"})
        for headway in headways
        if headway
    )
    return max(min(gap_s for gaps_s in given for gap_s in gaps_s.values()) // step_s, 1) * step_s


def _shifts(enters_s: int, first_s: int, end_s: int, step_s: int) -> range:
    return range(first_s - enters_s + (enters_s - first_s) % step_s, end_s - enters_s, step_s)


def _among_fixed_trains(
    plan: Plan, candidates: list[Candidate], limits: Limits
) -> tuple[KpProblem, list[Notice]]:
    """It is not validated, since a turn between two fixed trains, which holds a track, cannot be posted."""
    railway, given = plan.railway, plan.problem
    fixed = [
        TimetabledTrain(id=name, calls=written_calls(line, railway)) for name, line in plan.lines.items()
    ]
    turns = [
        link for link in given.links if link.kind == "turn" and {link.from_, link.to} <= plan.lines.keys()
    ]
    problem = KpProblem.model_construct(
        model="kp",
        network=given.network,
        corridor=given.corridor,
        period_s=given.period_s,
        links=turns,
        fixed_trains=fixed,
        candidates=candidates,
        solver=SolverOptions(time_limit_s=min(_TIME_LIMIT_S, limits.time_limit_s), seed=0),
    )
    if not turns or (report := Checker(problem).check([])).valid:
        return problem, []
    message = f"Train sets that wait for a turn are not counted at stations. {report.violations[0].message}"
    return problem.model_copy(update={"links": []}), [Notice(code="broken_rules", message=message)]


def _named(trains: list[TimetabledTrain], plan: Plan, like: str) -> list[TimetabledTrain]:
    """In order of departure, with ids that the problem does not use. Tracks are named when a plan is made."""
    grades = grades_with_fixed(plan.problem)
    names = (name for number in count(1) if (name := f"{like[:190]}+{number}") not in grades)
    return [
        TimetabledTrain(
            id=next(names),
            grade=grades.get(like),
            calls=[call.model_copy(update={"track": None}) for call in train.calls],
            travel_s=train.travel_s,
            stops=train.stops,
        )
        for train in sorted(trains, key=lambda train: to_seconds(train.calls[0].departure or ""))
    ]


def _summary(paths: ExtraPaths, window_s: tuple[int, int], period_s: int, is_coarse: bool) -> str:
    like, found, (start_s, end_s) = paths.like, paths.count, window_s
    trains = f"{counted(found, 'more train')} like {like} {'fits' if found == 1 else 'fit'}"
    trains = trains if found else f"No further train like {like} {'was found' if paths.bound else 'fits'}"
    when = (
        "in each period"
        if 0 < period_s <= end_s - start_s
        else f"from {to_text(start_s)} to {to_text(end_s)}"
    )
    proof = "That is proved to be the most" if found == paths.bound else f"At most {paths.bound:,} could fit"
    terms = f"takes exactly as long as {like}"
    if paths.allowance_s:
        terms = f"may wait at one stop for {duration(paths.allowance_s)}, or for ¼, ½ or ¾ of that"
    if is_coarse:
        terms += f", with departures tried only {duration(paths.step_s)} apart. A shorter window tries more"
    return f"{trains} {when} while no other train moves. {proof}, if each {terms}."


def _unknown_tracks(railway: Railway, line: Line, like: str) -> list[Notice]:
    """Where the train stands, or may meet another on single track, an unlimited station is a guess."""
    unknown = [
        railway.name(call.position)
        for index, call in enumerate(line)
        if not railway.is_limited[call.position]
        and 0 < index < len(line) - 1
        and (
            call.stop
            or any(railway.section_of(way).is_single for way in railway.neighbours[call.position].values())
        )
    ]
    message = (
        f"The tracks of {listed(unknown)} are not known, so any number of trains may stand or cross there. "
        f"With the real tracks, fewer trains like {like} may fit."
    )
    return [Notice(code="tracks_unknown", message=message, pointer=f"/{railway.field}/stations")] * bool(
        unknown
    )
