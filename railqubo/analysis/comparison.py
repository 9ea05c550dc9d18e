"""Sets two plans side by side, and says whether their difference is more than the solver's gap."""

import math

from railqubo.analysis.capacity import between, by_hour
from railqubo.analysis.reports import ComparedPlan, Comparison, TrainDifference
from railqubo.analysis.variants import Side, faults_under, trains_of
from railqubo.checker.checker import Checker
from railqubo.checker.plan import Plan
from railqubo.delays.days import punctuality
from railqubo.delays.graph import DelayGraph
from railqubo.limits import Limits
from railqubo.problem import StProblem
from railqubo.problem.lines import TimetabledTrain
from railqubo.problem.times import to_seconds

_ROUNDING = 1e-6


def compare_sides(one: Side, other: Side, limits: Limits) -> Comparison:
    with faults_under("/a"):
        a = _figures(one, limits)
    with faults_under("/b"):
        b = _figures(other, limits)
    trains = _differences(trains_of(one), trains_of(other))
    unjudged = Comparison(a=a, b=b, difference=None, within_gap=None, message="", trains=trains)
    if _model(one) != _model(other):
        message = "The plans are of different models, so their objectives cannot be compared."
        return unjudged.model_copy(update={"message": message})
    if a.objective is None or b.objective is None:
        which = (
            "Neither plan is" if a.objective == b.objective else f"Plan {'AB'[b.objective is None]} is not"
        )
        message = f"{which} a complete and valid timetable, so there is no objective to compare."
        return unjudged.model_copy(update={"message": message})
    sign, difference = -1 if _model(one) == "kp" else 1, round(b.objective - a.objective, 6)
    (worse, worse_name, worse_side), (_, better_name, better_side) = sorted(
        [(a, "A", one), (b, "B", other)], key=lambda entry: -sign * (entry[0].objective or 0)
    )
    gap = max(_gap(a), _gap(b)) if not difference else _gap(worse)
    is_open = abs(difference) <= gap + _ROUNDING and gap > _ROUNDING
    message = "The plans have the same objective."
    if difference:
        change = "is worth {} more" if sign < 0 else "costs {} less"
        share = f" ({abs(difference / a.objective):.1%})" if a.objective else ""
        message = (
            f"Plan {better_name} {change.format(f'{abs(difference):,.6g}{share}')} than plan {worse_name}."
        )
    message += " " + _verdict(is_open, gap, worse_name if difference else None)
    if difference and _would_do_better(better_side, worse_side, sign * (worse.objective or 0), sign):
        message += (
            f" The timetable of {better_name} is also valid in the problem of {worse_name}, and better "
            f"there, so the search for {worse_name} was too short. Solve it again with plan {better_name} as "
            "its warm start."
        )
    return unjudged.model_copy(update={"difference": difference, "within_gap": is_open, "message": message})


def _model(side: Side) -> str | None:
    return side.plan.problem.model if side.plan else side.solution.model if side.solution else None


def _gap(plan: ComparedPlan) -> float:
    return math.inf if plan.bound is None or plan.objective is None else abs(plan.objective - plan.bound)


def _verdict(is_open: bool, gap: float, worse: str | None) -> str:
    if worse is None:
        return (
            "A longer search may still find a difference." if is_open else "Both are proved to be the best."
        )
    if not is_open:
        return f"The difference is real: no timetable for the problem of {worse} could make it up."
    known = "No bound is known" if gap == math.inf else f"That is inside the solver's gap of {gap:,.6g}"
    return f"{known} for {worse}, so the difference may come from the search and not from the problems."


def _would_do_better(better: Side, worse: Side, cost: float, sign: int) -> bool:
    if worse.plan is None:
        return False
    report = Checker(worse.plan.problem).check(trains_of(better))
    return report.valid and report.objective is not None and sign * report.objective < cost - _ROUNDING


def _figures(side: Side, limits: Limits) -> ComparedPlan:
    plan, solution, trains = side.plan, side.solution, trains_of(side)
    figures = ComparedPlan(
        name=solution.name if solution else None,
        status=solution.status if solution else "feasible",
        objective=solution.objective if solution else None,
        bound=solution.bound if solution else None,
        trains=len(trains),
        unscheduled=len(solution.unscheduled) if solution else 0,
        stops=sum(call.stop for train in trains for call in train.calls[1:-1]),
        travel_minutes=round(sum(_times(train)[1] for train in trains) / 60, 2),
        delay_minutes=round(sum(train.delay_s or 0 for train in trains) / 60, 2),
        punctuality=solution.punctuality if solution else None,
        occupancy=None,
        bottleneck=None,
        solution=solution if side.is_solved_here else None,
    )
    if plan:
        _measure(figures, plan, limits)
    return figures


def _measure(figures: ComparedPlan, plan: Plan, limits: Limits) -> None:
    """What a solution says of itself holds only for the problem that it was made for."""
    problem, report, graph = plan.problem, Checker(plan.problem).check(plan.trains), DelayGraph(plan, limits)
    objective = report.objective if report.valid else None
    if objective != figures.objective or (objective is None and figures.status == "feasible"):
        figures.status, figures.bound = "unknown" if objective is None else "feasible", None
    figures.name, figures.objective, figures.punctuality = problem.name, objective, punctuality(graph)
    figures.unscheduled = (
        len(problem.trains if isinstance(problem, StProblem) else problem.candidates) - figures.trains
    )
    if isinstance(problem, StProblem):
        running = [train for train in problem.trains if train.id in plan.planned]
        late_s = sum(plan.planned[train.id][0].departure - to_seconds(train.departure) for train in running)
        figures.delay_minutes = round(late_s / 60, 2)
    cells = [(hour, section) for section, hours in enumerate(by_hour(graph.events, limits)) for hour in hours]
    if cells:
        hour, section = max(cells, key=lambda cell: cell[0].occupancy)
        ends = (plan.railway.ids[end] for end in plan.railway.sections[section][:2])
        figures.occupancy, figures.bottleneck = hour.occupancy, f"{between(plan, *ends)}, from {hour.hour}"


def _times(train: TimetabledTrain) -> tuple[int, int]:
    """When it leaves, and how long it takes."""
    first, last = train.calls[0], train.calls[-1]
    leaves_s = to_seconds(first.departure or first.arrival or "0:00")
    return leaves_s, to_seconds(last.arrival or last.departure or "0:00") - leaves_s


def _differences(one: list[TimetabledTrain], other: list[TimetabledTrain]) -> list[TrainDifference]:
    a, b = ({train.id: _times(train) for train in trains} for trains in (one, other))
    changed = [
        TrainDifference(
            id=name, runs_in="both", departure_s=b[name][0] - leaves_s, travel_s=b[name][1] - takes_s
        )
        for name, (leaves_s, takes_s) in a.items()
        if name in b and a[name] != b[name]
    ]
    return [
        *(TrainDifference(id=name, runs_in="a") for name in a if name not in b),
        *(TrainDifference(id=name, runs_in="b") for name in b if name not in a),
        *sorted(changed, key=lambda train: -abs(train.departure_s) - abs(train.travel_s)),
    ]
