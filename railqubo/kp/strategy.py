"""Which method each solver uses on model KP."""

import contextlib
import math
from functools import partial

import numpy as np

from railqubo.errors import InputError, LimitError
from railqubo.jit.arrays import Ints
from railqubo.kp.bound import CliqueRelaxation, all_lines_weight
from railqubo.kp.choices import encoding_of, greedy_choice, rank_of, required_lines, warm_choice
from railqubo.kp.cim_windows import sample_windows
from railqubo.kp.compiler import KpModel, compile_kp
from railqubo.kp.milp import solve_exactly
from railqubo.kp.population import anneal_lines
from railqubo.kp.presenter import present
from railqubo.packing.qubo import conflict_count
from railqubo.problem import KpProblem
from railqubo.qubo.encoding import Kernel, fitted, sample, sample_on_machine
from railqubo.search.budget import StopReason
from railqubo.search.incumbent import Incumbent, Origin
from railqubo.search.search import Search

# Up to this size a kernel samples the whole QUBO. Beyond it, single flips fall behind compound moves.
_WHOLE_QUBO_VARIABLES = 1_000
# HiGHS is tried on a graph of up to this many conflicts for each second of the time limit, and for each
# variable.
_PROVABLE_CONFLICTS_PER_S, _PROVABLE_DEGREE = 10_000, 30
_DOUBTFUL_CONFLICTS_PER_S = 100_000
# Shares of the time limit, which annealing goes without. Set by hand.
_PROOF_SHARE, _BOUND_SHARE = 0.3, 0.15
# Time for HiGHS to start, so that it works while the greedy choice is written out.
_HEAD_START_S = 0.2
# What writing and checking a solution takes, roughly. Counting tracks doubles that, and so does a period.
_WRITING_S_PER_CALL, _POLISH_S_PER_VARIABLE = 2e-5, 2e-6


def prepare(search: Search, model: KpModel) -> None:
    search.present = partial(present, model)
    calls = sum(map(len, [*model.lines, *model.fixed.values()]))
    doublings = bool(len(model.rules.pools)) + bool(model.rules.period_s)
    search.reserve(_WRITING_S_PER_CALL * calls * 2**doublings + _POLISH_S_PER_VARIABLE * len(model.shifts))
    search.prove(-all_lines_weight(model), "the weight of all lines that could run alone")
    if not np.isin(list(required_lines(model)), model.candidates).all():
        search.prove(math.inf, "a fixed train needs the train set of a line that cannot run")


def solve_kp(search: Search, problem: KpProblem) -> StopReason:
    with search.phase("compile"):
        model = compile_kp(problem, search.limits, search.budget)
    prepare(search, model)
    if not len(model.shifts):
        _offer(search, model, model.shifts, "no candidate can run")
        return "proof"
    if search.bound == math.inf:
        begin_greedily(search, model)
        return "proof"
    start = None
    if problem.warm_start and problem.warm_start.trains:
        start = warm_choice(model, problem.warm_start.trains)
        _offer(search, model, start, "the warm start")
    name = search.options.name
    if reason := search.settled_by():
        return reason
    if search.options.has_machine:
        with search.phase("solve"):
            return _use_machine(search, model, start)
    if name in ("sa", "cim"):
        with search.phase("solve"):
            return _sample(search, model, name, start)
    begin_greedily(search, model)
    if name == "auto":
        return _combine(search, model, start)
    search.hold_solutions(_HEAD_START_S)
    with search.phase("solve"):
        return solve_exactly(search, model, search.budget)


def begin_greedily(search: Search, model: KpModel) -> None:
    _offer(search, model, greedy_choice(model), "a greedy choice, heaviest line first", order=2**62)


def _offer(search: Search, model: KpModel, chosen: Ints, method: str, order: int = 0) -> None:
    search.update_incumbent(Incumbent(chosen, rank_of(model, chosen), Origin("none", method), order=order))


def _wants_whole_qubo(search: Search) -> bool:
    return search.options.formulation == "qubo" or search.options.penalty is not None


def _is_sampled_whole(search: Search, model: KpModel) -> bool:
    is_pairwise = not len(model.packing.capacities) and not model.has_turns
    return (is_pairwise and len(model.shifts) <= _WHOLE_QUBO_VARIABLES) or _wants_whole_qubo(search)


def _machine_start(search: Search, model: KpModel, warm: Ints | None) -> Ints:
    """A full timetable, as calls may be few or fail. It is the same for every machine, so gains compare."""
    if warm is None:
        begin_greedily(search, model)
    assert search.best is not None
    start: Ints = search.best.answer
    return start


def _use_machine(search: Search, model: KpModel, warm: Ints | None) -> StopReason:
    options, start = search.options, _machine_start(search, model, warm)
    must_be_whole, spins = options.formulation == "qubo", options.machine and options.machine.spins
    if must_be_whole or (_is_sampled_whole(search, model) and len(model.shifts) <= (spins or math.inf)):
        try:
            encoding = encoding_of(model, options.penalty, search.limits)
            rounded = fitted(encoding, options.machine)
        except InputError:
            if must_be_whole:
                raise
        else:
            return sample_on_machine(search, encoding, rounded, search.budget)
    return sample_windows(search, model, start, search.budget)


def _sample(search: Search, model: KpModel, kernel: Kernel, start: Ints | None) -> StopReason:
    if _is_sampled_whole(search, model):
        encoding, bits = encoding_of(model, search.options.penalty, search.limits), None
        if start is not None:
            bits = np.zeros(encoding.qubo.size, np.int8)
            bits[start] = 1
        return sample(search, encoding, kernel, search.budget, bits)
    if kernel == "cim":
        return sample_windows(search, model, _machine_start(search, model, start), search.budget)
    return anneal_lines(search, model, start)


def _combine(search: Search, model: KpModel, start: Ints | None) -> StopReason:
    """A proof where one is likely to be quick. Otherwise a bound, and annealing for the rest of the time."""
    budget, conflicts = search.budget, conflict_count(model.packing)
    is_provable = conflicts <= min(
        _PROVABLE_CONFLICTS_PER_S * budget.seconds, _PROVABLE_DEGREE * len(model.shifts)
    )
    # Only HiGHS can tell whether every fixed train can get its train set.
    is_in_doubt = search.best is not None and search.best.rank.faults > 0
    if is_provable or (is_in_doubt and conflicts <= _DOUBTFUL_CONFLICTS_PER_S * budget.seconds):
        with search.phase("milp"), contextlib.suppress(LimitError):
            solve_exactly(search, model, budget.part(_PROOF_SHARE * budget.seconds))
    if search.bound == math.inf:
        return "proof"
    if reason := search.over():
        return reason
    with search.phase("bound"):
        CliqueRelaxation(model).tighten(search, budget.part(_BOUND_SHARE * budget.seconds))
    with search.phase("anneal"):
        if _wants_whole_qubo(search):
            return _sample(search, model, "sa", start)
        return anneal_lines(search, model, start)
