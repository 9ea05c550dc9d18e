"""Which method each solver uses on model ST."""

from railqubo.checker.impossible import impossible_requests
from railqubo.garbage import collector_paused
from railqubo.problem import StProblem
from railqubo.search.budget import StopReason
from railqubo.search.search import Search
from railqubo.st.compiler import compile_st
from railqubo.st.judging import judge_solutions
from railqubo.st.methods import (
    arc_qubo,
    coarse,
    milp,
    orders,
    path_pool,
    paths,
    peak_period,
    pinning,
    portfolio,
    tracks,
)
from railqubo.st.methods.margins import RobustPlanning
from railqubo.st.planning import MethodTable, Planning

# A problem goes to the first method of its solver that supports it. "qubo" stands for `formulation`.
METHODS: MethodTable = (
    (["qubo"], arc_qubo.METHOD),
    (["auto", "sa", "milp", "cim"], pinning.METHOD),
    (["auto", "sa", "milp", "cim"], tracks.METHOD),
    (["auto", "sa", "milp"], orders.METHOD),
    (["auto", "sa"], peak_period.METHOD),
    (["auto"], portfolio.METHOD),
    (["sa"], paths.METHOD),
    (["milp"], milp.METHOD),
    (["cim"], path_pool.METHOD),
    (["auto", "sa", "milp", "cim"], coarse.METHOD),
)


def prepare(search: Search, problem: StProblem) -> Planning:
    if problem.past and problem.past.stand_s:
        # Standing on the open line is the last resort.
        moving = problem.model_copy(update={"past": problem.past.model_copy(update={"stand_s": 0})})
        trial = prepare(search.aside(), moving)
        first, _ = trial.events.first_timetable(trial.time_to_complete())
        if first.placed[trial.model.required].all():
            return Planning(search, trial.model, trial.impossible, METHODS)
    with search.phase("compile"), collector_paused():
        return Planning(search, compile_st(problem), impossible_requests(problem), METHODS)


def solve_st(search: Search, problem: StProblem) -> StopReason:
    options = search.options
    is_qubo = options.formulation == "qubo" and options.name != "milp"
    planning, solver = prepare(search, problem), "qubo" if is_qubo else options.effective_name
    judge_solutions(search, planning.model)
    if (asked := problem.robustness) and (asked.late_cost != 0 or asked.max_shift_s is not None):
        return RobustPlanning(planning, asked, solver).run()
    return planning.run(solver)
