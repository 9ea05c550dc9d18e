"""Loads the kernels, or compiles them, so that no solve spends its time limit on that.

Each method is run once on a toy problem, which gives every kernel the very types that real problems do.
"""

from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from functools import cache
from typing import Any

import numpy as np

from railqubo.checker.plan import Plan
from railqubo.delays.days import Days, Tally
from railqubo.delays.graph import DelayGraph
from railqubo.jit.records import new_table
from railqubo.kp.annealer import LineChain, RotationChain
from railqubo.kp.bound import CliqueRelaxation
from railqubo.kp.choices import polished
from railqubo.kp.compiler import compile_kp
from railqubo.kp.milp import clique_cover
from railqubo.kp.population import best_of_both
from railqubo.limits import DEFAULT_LIMITS
from railqubo.packing.reduction import restricted
from railqubo.problem import KpProblem, Problem, QuboProblem, StProblem
from railqubo.problem.lines import TimetabledTrain
from railqubo.problem.punctuality import Robustness
from railqubo.qubo.samplers import warm_up_samplers
from railqubo.railway.repeats import Gap, shortest_repeats
from railqubo.search.budget import Budget
from railqubo.search.search import Observer, Search
from railqubo.st import strategy
from railqubo.st.compiler import compile_st
from railqubo.st.methods.bound.relaxation import Relaxation
from railqubo.st.methods.margins.descent import Descent
from railqubo.st.methods.margins.goal import Goal
from railqubo.st.methods.negotiation.rounds import Negotiation
from railqubo.st.methods.orders.annealer import order_setup
from railqubo.st.methods.path_pool.pools import PathGenerator, Urgency
from railqubo.st.methods.paths.parallel_chain import ParallelPathChain
from railqubo.st.warm_start import warm_start

_CORRIDOR = {"stations": [{"id": "A"}, {"id": "B"}], "headway": {"departure_s": 180, "arrival_s": 180}}
_CALLS = [{"station": "A", "departure": "07:00"}, {"station": "B", "arrival": "07:10"}]


def load_kernels(problem: Problem) -> None:
    """Those that solving this problem may call."""
    options = problem.solver
    if isinstance(problem, KpProblem):
        _warm_kp()
        if any(link.kind == "turn" for link in problem.links):
            _warm_turns()
    if isinstance(problem, StProblem):
        _warm_st()
        _warm_margins()
    is_sampled = options.effective_name != "auto" or options.formulation == "qubo" or options.penalty
    if options.name != "milp" and not options.sampler and (is_sampled or isinstance(problem, QuboProblem)):
        _warm_samplers()


def warm_up() -> None:
    """Every kernel."""
    for group in KERNEL_GROUPS:
        warm_group(group)


def warm_group(group: str) -> None:
    """The groups do not depend on each other, so each can be compiled in a process of its own."""
    for warm in KERNEL_GROUPS[group]:
        warm()


_warm_samplers = cache(warm_up_samplers)


def _toy(model: str, **fields: Any) -> dict[str, Any]:
    return {"model": model, "corridor": _CORRIDOR, "solver": {"seed": 0, "threads": 1}, **fields}


def _toy_kp() -> KpProblem:
    return KpProblem.model_validate(_toy("kp", candidates=[{"id": name, "calls": _CALLS} for name in "ab"]))


@cache
def _warm_turns() -> None:
    RotationChain(compile_kp(_toy_kp(), DEFAULT_LIMITS, Budget()), 0).advance(1.0, 1)


@cache
def _warm_kp() -> None:
    problem = _toy_kp()
    model, both = compile_kp(problem, DEFAULT_LIMITS, Budget()), np.arange(2)
    clique_cover(model.packing.graph, DEFAULT_LIMITS, Budget())
    CliqueRelaxation(model).tighten(Search(problem, DEFAULT_LIMITS, Observer()), Budget())
    LineChain(model, 0).advance(1.0, 1)
    selection = polished(model, both).selection
    best_of_both(model.packing, both[:1], both[1:])
    selection.drop(selection.chosen())
    selection.add(both)
    restricted(model.packing, selection.addable(), model.packing.capacities)


def _toy_st() -> StProblem:
    trains = [{"id": name, "grade": "g", "departure": "07:00"} for name in "ab"]
    earlier = {"trains": [{"id": "a", "calls": _CALLS}]}
    toy = _toy("st", grades=[{"id": "g", "run_s": [600]}], trains=trains, warm_start=earlier)
    return StProblem.model_validate(toy)


@cache
def _warm_margins() -> None:
    model = compile_st(_toy_st())
    timetable = warm_start(model, [TimetabledTrain.model_validate({"id": "a", "calls": _CALLS})]).timetable
    plan = Plan(model.problem, model.railway, [], model.lines(timetable))
    descent = Descent(model, timetable, plan, Goal(Robustness(late_cost=1)), 1, DEFAULT_LIMITS, 0)
    descent.descend(1, 1.0, 1, Budget())
    graph = DelayGraph(plan, DEFAULT_LIMITS)
    days, edges = Days(graph), graph.edges()
    batch = next(days.batches(edges, 1))
    Tally(days, edges).add(batch)
    days.add_blame(edges, batch, np.zeros((len(graph.sources), 2)))


def _warm_capacity() -> None:
    shortest_repeats(new_table(Gap, 0), np.zeros(1, np.int64), np.zeros(1, np.int64))


@cache
def _warm_st() -> None:
    problem = _toy_st()
    search = Search(problem, DEFAULT_LIMITS, Observer())
    planning = strategy.prepare(search, problem)
    events, instance = planning.plain_events, planning.grid
    start, _ = events.first_timetable(Budget())
    planning.model.joint_score(start)
    orders = order_setup(events, events.graph, start, 0).new_chain()
    orders.restart(0, None)
    orders.advance(1.0, 1)
    planning.begin(instance)
    with ThreadPoolExecutor(1) as pool:
        chain = ParallelPathChain(instance, 0, pool, 2)
        chain.restart(0, None)
        chain.advance(1.0, 1)
    Relaxation(instance).tighten(search, Budget())
    Negotiation(instance, 0).play_round(0.0, 0.1)
    PathGenerator(instance, 0, 0, None).pool(start, Urgency(1.0, np.zeros(2), 0), Budget())
    search.finish("runs")


KERNEL_GROUPS: dict[str, list[Callable[[], None]]] = {
    "kp": [_warm_kp, _warm_turns],
    "samplers": [_warm_samplers, _warm_margins, _warm_capacity],
    "st": [_warm_st],
}
