"""Sets the figures of two plans side by side."""

from railqubo.analysis.capacity import between, by_hour
from railqubo.analysis.reports import ComparedPlan, Comparison, TrainDifference
from railqubo.analysis.variants import Side, trains_of
from railqubo.analysis.verdict import judge
from railqubo.checker.checker import Checker
from railqubo.checker.plan import Plan
from railqubo.delays.days import punctuality
from railqubo.delays.graph import DelayGraph
from railqubo.errors import faults_under
from railqubo.limits import Limits
from railqubo.problem import StProblem
from railqubo.problem.lines import TimetabledTrain
from railqubo.problem.services import requested_trains
from railqubo.problem.times import to_seconds


def compare_sides(one: Side, other: Side, limits: Limits) -> Comparison:
    with faults_under("/a"):
        a = _figures(one, limits)
    with faults_under("/b"):
        b = _figures(other, limits)
    trains = _differences(trains_of(one), trains_of(other))
    return Comparison(a=a, b=b, **judge(a, one, b, other)._asdict(), trains=trains)


def _figures(side: Side, limits: Limits) -> ComparedPlan:
    plan, solution, trains = side.plan, side.solution, trains_of(side)
    figures = ComparedPlan(
        name=solution.name if solution else None,
        status=solution.status if solution else "feasible",
        objective=solution.objective if solution else None,
        delay_cost=solution.delay_cost if solution else None,
        bound=solution.bound if solution else None,
        trains=len(trains),
        unscheduled=len(solution.unscheduled) if solution else 0,
        stops=sum(call.stop for train in trains for call in train.calls[1:-1]),
        travel_minutes=round(sum(_times(train)[1] for train in trains) / 60, 2),
        delay_minutes=round(sum(train.delay_s or 0 for train in trains) / 60, 2),
        sets=solution.totals.sets if solution and solution.totals else None,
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
    problem, report, graph = (
        plan.problem,
        Checker(plan.problem).check(plan.trains, plan.rotations),
        DelayGraph(plan, limits),
    )
    objective = report.objective if report.valid else None
    if objective != figures.objective or (objective is None and figures.status == "feasible"):
        figures.status, figures.bound = "unknown" if objective is None else "feasible", None
    figures.name, figures.objective = problem.name, objective
    figures.sets = sum(own.sets for own in plan.circulations) if plan.workings.fleets else None
    figures.punctuality, figures.delay_cost = punctuality(graph)
    figures.unscheduled = (
        len(requested_trains(problem) if isinstance(problem, StProblem) else problem.candidates)
        - figures.trains
    )
    if isinstance(problem, StProblem):
        running = [train for train in requested_trains(problem) if train.id in plan.planned]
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
