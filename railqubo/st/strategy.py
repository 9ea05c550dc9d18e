"""Which method each solver uses on model ST."""

import math
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from functools import partial

import numpy as np

from railqubo.checker.impossible import impossible_requests
from railqubo.garbage import collector_paused
from railqubo.problem import StProblem
from railqubo.qubo.encoding import sample
from railqubo.report import Notice, Violation
from railqubo.search.annealer import Annealer, ChainSetup
from railqubo.search.budget import StopReason
from railqubo.search.incumbent import Incumbent, Origin
from railqubo.search.search import Search
from railqubo.st.annealer import chain_setup
from railqubo.st.bound import Relaxation
from railqubo.st.compiler import compile_st
from railqubo.st.instance import Instance
from railqubo.st.milp.solver import formulate, solve_exactly
from railqubo.st.negotiation_race import race
from railqubo.st.parallel_chain import ParallelPathChain
from railqubo.st.pool_search import PoolSearch
from railqubo.st.presenter import StPresenter
from railqubo.st.qubo.encoding import ArcEncoding
from railqubo.st.replanning.compiler import suits_order_search
from railqubo.st.replanning.strategy import replan
from railqubo.st.scheduler import Timetable

# With fewer trains for each thread, too many straddle the cuts, and separate runs do better than a shared
# one.
_TRAINS_PER_THREAD = 30
# HiGHS is tried for a proof on up to this many meetings of two trains for each second of the time limit.
_PROVABLE_MEETINGS_PER_S, _FALLBACK_MEETINGS_PER_S = 100, 2_000
# Shares of the time limit, which annealing goes without. Set by hand.
_BOUND_SHARE, _CONVERGED_BOUND_SHARE, _PROOF_SHARE, _OPEN_PROOF_SHARE = 0.1, 0.2, 0.7, 0.4
# Each step of the bound goes through all cells. Beyond these, it would make too few to gain anything.
_PRICED_CELLS_PER_S, _MOST_PRICED_CELLS = 250_000, 20_000_000
# Once a problem is known to be infeasible, the partial timetable gets no more time than this.
_PARTIAL_S = 0.5
# Polish routes each train again, and routing over this many times takes as long as writing a call.
_WRITING_S_PER_CALL, _TIMES_PER_CALL, _WIDEST_POLISHED = 3e-5, 5_000, 10_000
# Each thread has its own copy of the tables, which a fine time step makes large.
_ALL_TABLES_CELLS = 2**25


def prepare(search: Search, problem: StProblem) -> Instance:
    """Compile the problem, and prove what can be proved without a search."""
    with search.phase("compile"), collector_paused():
        instance, impossible = Instance(compile_st(problem, search.limits)), impossible_requests(problem)
        search.present = StPresenter(instance, impossible)
    model = instance.model
    calls = len(model.network.calls) + sum(map(len, model.fixed.values())) / 3
    search.reserve(_WRITING_S_PER_CALL * calls * (1 + min(model.widest, _WIDEST_POLISHED) / _TIMES_PER_CALL))
    search.threads = min(search.threads, max(2, _ALL_TABLES_CELLS // model.cells))
    _report_impossible(search, instance, impossible)
    search.prove(instance.lone_bound(), "each train's best path if it ran alone")
    search.unavoidable_cost = instance.lone_bound()
    return instance


def solve_st(search: Search, problem: StProblem) -> StopReason:
    instance, options = prepare(search, problem), search.options
    if search.bound == math.inf:
        begin(search, instance)
        with search.phase("solve"):
            if options.effective_name in ("auto", "sa"):
                Annealer(search, chain_setup(instance, search.seed)).opening(search.budget.part(_PARTIAL_S))
        return "proof"
    if options.formulation == "qubo" and options.name != "milp":
        with search.phase("solve"):
            arcs = ArcEncoding(instance, options.penalty, search.limits, search.budget)
            bits = arcs.bits(begin(search, instance)) if instance.warm or options.has_machine else None
            return sample(
                search, arcs.encoding, "cim" if options.name == "cim" else "sa", search.budget, bits
            )
    start = begin(search, instance)
    if not instance.possible.any():
        search.prove(math.inf if instance.network.needed.any() else instance.lone_bound(), "no train can run")
        return "proof"
    if options.effective_name == "cim":
        with search.phase("solve"):
            return PoolSearch(search, instance).run(start, search.budget)
    if instance.warm and search.settled_by() == "proof":
        return "proof"
    is_warm = instance.warm is not None
    if suits_order_search(instance):
        if reason := replan(search, instance, start):
            return reason
        assert search.best is not None
        start, is_warm = search.best.answer, True
    return _plan_paths(search, instance, start if is_warm else None)


def _plan_paths(search: Search, instance: Instance, start: Timetable | None) -> StopReason:
    options = search.options
    with ThreadPoolExecutor(max(search.threads - 1, 1), thread_name_prefix="railqubo") as pool:
        annealer = Annealer(search, _shared_setup(search, instance, pool), start)
        if options.name == "sa":
            with search.phase("solve"):
                return annealer.run(search.budget)
        if options.name == "auto":
            return _combine(search, instance, annealer, pool)
        with search.phase("warm_start"):
            annealer.opening(search.budget.part(search.budget.seconds / 2))
    with search.phase("solve"):
        return solve_exactly(search, instance, formulate(search, instance), search.budget)


def _shared_setup(
    search: Search, instance: Instance, pool: ThreadPoolExecutor, leader: Incumbent | None = None
) -> ChainSetup:
    """With trains enough, the threads share the long run. It goes on from `leader`, under its method."""
    layout = leader.answer if leader else None
    setup = chain_setup(instance, search.seed, layout)
    threads = min(search.threads, len(instance.possible) // _TRAINS_PER_THREAD)
    shared = partial(ParallelPathChain, instance, search.seed, pool, threads, layout)
    return replace(
        setup,
        method=leader.origin.method if leader else setup.method,
        new_parallel_chain=shared if threads > 1 else None,
    )


def _report_impossible(search: Search, instance: Instance, impossible: list[Violation]) -> None:
    requests = instance.model.problem.trains
    required = {train.id for train in requests if train.drop_cost is None}
    for violation in impossible:
        if not violation.trains or required.intersection(violation.trains):
            search.prove(math.inf, violation.message)
            search.warnings.append(Notice(code="impossible_request", message=violation.message))
    named = {name for violation in impossible for name in violation.trains}
    for train in np.flatnonzero(instance.model.required & ~instance.possible).tolist():
        if requests[train].id not in named:
            message = (
                f"{requests[train].id} must run, but has no path even with no other planned train in its way."
            )
            search.prove(math.inf, message)
            search.warnings.append(
                Notice(code="impossible_request", message=message, pointer=f"/trains/{train}")
            )


def begin(search: Search, instance: Instance) -> Timetable:
    """A first timetable: the given trains that still fit, and the others one by one on their cheapest free
    paths.
    """
    scheduler, kept = instance.new_scheduler(), None
    if instance.warm:
        kept = scheduler.adopt(instance.warm, instance.possible).timetable()
        if not kept.placed.any():
            message = "No train of the warm start fits this problem as it is given, so all are planned anew."
            search.warnings.append(Notice(code="warm_start_unused", message=message, pointer="/warm_start"))
    scheduler.insert(instance.by_departure, instance.worthwhile(), instance.shortage)
    method = (
        "the warm start, completed by greedy routing" if kept else "greedy routing, one train after another"
    )
    search.update_incumbent(
        Incumbent(scheduler.timetable(), scheduler.rank(), Origin("none", method), kept, 0 if kept else 2**61)
    )
    return scheduler.timetable()


def _combine(search: Search, instance: Instance, annealer: Annealer, pool: ThreadPoolExecutor) -> StopReason:
    """Short anneals; a bound; HiGHS if it may prove something, or if nothing valid was found; a race of
    negotiation and annealing; one long anneal.
    """
    budget = search.budget
    with search.phase("anneal"):
        ended = annealer.opening(budget)
    if reason := search.over():
        return reason
    is_priced = instance.model.cells <= min(_PRICED_CELLS_PER_S * budget.seconds, _MOST_PRICED_CELLS)
    if is_priced:
        with search.phase("bound"):
            share = _BOUND_SHARE if ended is None else _CONVERGED_BOUND_SHARE
            Relaxation(instance).tighten(search, budget.part(share * budget.seconds))
    is_incomplete = search.best is None or search.best.rank.faults > 0
    if search.bound < math.inf and not search.over():
        with search.phase("milp"):
            formulation = formulate(search, instance)
            allowed = (
                _FALLBACK_MEETINGS_PER_S if is_incomplete else _PROVABLE_MEETINGS_PER_S
            ) * budget.seconds
            if formulation.meetings() <= min(allowed, search.limits.qubo_terms // 100):
                share = _PROOF_SHARE if ended else _OPEN_PROOF_SHARE
                solve_exactly(search, instance, formulation, budget.part(share * budget.seconds))
    if search.bound == math.inf:
        return "proof"
    is_incomplete = search.best is None or search.best.rank.faults > 0
    if reason := search.over() or (None if is_incomplete else ended):
        return reason
    if is_priced and not search.options.sa.runs:
        with search.phase("negotiate"):
            if leader := race(search, instance, annealer):
                start = leader.answer if leader.origin.parameters.get("warm_start") else None
                annealer = Annealer(search, _shared_setup(search, instance, pool, leader), start)
    with search.phase("anneal"):
        return search.over() or annealer.long_run(budget)
