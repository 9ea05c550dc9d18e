"""Gives a solution of model ST its punctuality, from simulated days that no search has used."""

from railqubo.checker.plan import Plan
from railqubo.checker.wording import duration
from railqubo.delays.days import punctuality
from railqubo.delays.graph import DelayGraph, copies_in_a_day
from railqubo.garbage import collector_paused
from railqubo.problem.timed_calls import timed_calls
from railqubo.report import Notice
from railqubo.search.search import Search
from railqubo.solution import Solution
from railqubo.st.compiler import StModel

# What it takes, measured on a national network: once for each call, and again for each period of the day.
_LEAST_S, _S_PER_CALL, _S_PER_SIMULATED_CALL = 3e-3, 6e-6, 4e-6
_SHARE_OF_TIME_LIMIT = 0.1


def judge_solutions(search: Search, model: StModel) -> None:
    """Without `robustness`, only if that takes a small part of the time limit."""
    calls, copies = len(model.rules.calls), copies_in_a_day(model.railway.period_s)
    seconds = _LEAST_S + calls * (_S_PER_CALL + copies * _S_PER_SIMULATED_CALL)
    is_quick = (
        seconds < _SHARE_OF_TIME_LIMIT * search.options.time_limit_s and calls * copies <= search.limits.calls
    )
    if is_quick or model.problem.robustness:
        search.reserve(seconds)
        search.judge = lambda solution: _judged(solution, model, search)


@collector_paused()
def _judged(solution: Solution, model: StModel, search: Search) -> Solution:
    if solution.objective is None or solution.trains is None:
        return solution
    problem, railway, asked = model.problem, model.railway, model.problem.robustness
    lines = {train.id: timed_calls(train, railway) for train in solution.trains}
    plan = Plan(problem, railway, solution.trains, lines, rotations=solution.rotations)
    figures, cost = punctuality(DelayGraph(plan, search.limits, model.requests))
    solution = solution.model_copy(update={"punctuality": figures, "delay_cost": cost})
    if asked and asked.punctuality and figures.within_180 < asked.punctuality:
        shift_s = solution.solver.parameters.get("max_shift_s")
        room = "More slack in the running times, longer stops or fewer trains would leave room for margins."
        message = (
            f"No timetable was found in which {100 * asked.punctuality:g}% of arrivals are under 3 minutes "
            f"late. This is the nearest, with {figures.within_180:.1%}. "
        ) + (f"No train was allowed to move by more than {duration(int(shift_s))}." if shift_s else room)
        missed = Notice(code="punctuality_missed", message=message, pointer="/robustness/punctuality")
        solution.warnings = [missed, *solution.warnings]
    return solution
