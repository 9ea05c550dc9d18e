"""The solvers of model QUBO. An answer is an array of bits."""

import numpy as np

from railqubo.jit.arrays import Bits, Floats
from railqubo.jit.lists import starts_of
from railqubo.problem import QuboProblem
from railqubo.qubo.encoding import Encoding, sample
from railqubo.qubo.matrix import Qubo
from railqubo.qubo.precision import Precision, errors_of
from railqubo.search.budget import Budget, StopReason
from railqubo.search.highs import LinearModel, Milp, Task
from railqubo.search.incumbent import Draft, Incumbent, Origin, Rank
from railqubo.search.objective_step import objective_step_of
from railqubo.search.search import Search

# HiGHS rarely proves a QUBO of more couplings within its share of the time limit. Set by hand.
_PROVABLE_COUPLINGS = 400
_PROOF_SHARE = 0.3
_WRITING_S_PER_TERM = 3e-7


def given_qubo(problem: QuboProblem) -> Qubo:
    first, second, values = np.array(problem.terms, np.float64).reshape(-1, 3).T
    return Qubo.from_terms(problem.size, first, second, values, problem.offset)


def prepare(search: Search, problem: QuboProblem) -> Qubo:
    with search.phase("compile"):
        qubo = given_qubo(problem)
    search.present = present
    search.reserve(_WRITING_S_PER_TERM * len(problem.terms))
    lowest = qubo.offset + np.minimum(qubo.linear, 0).sum() + np.minimum(qubo.values, 0).sum() / 2
    search.prove(float(lowest), "the sum of the negative coefficients")
    return qubo


def solve_qubo(search: Search, problem: QuboProblem) -> StopReason:
    qubo, name, budget = prepare(search, problem), search.options.effective_name, search.budget
    if search.options.has_machine:
        _begin_for_machine(search, qubo)
    with search.phase("solve"):
        if name == "milp":
            return _solve_exactly(search, qubo, budget)
        reason = sample(search, encoding_of(qubo), "cim" if name == "cim" else "sa", budget)
    if name == "auto" and qubo.couplings <= _PROVABLE_COUPLINGS and not search.over():
        with search.phase("milp"):
            _solve_exactly(search, qubo, budget.part(_PROOF_SHARE * budget.seconds))
    return search.over() or reason


def _begin_for_machine(search: Search, qubo: Qubo) -> None:
    """A start, in case no call succeeds, and a word on what rounding erases."""
    start = Origin("none", "every bit 0")
    search.update_incumbent(Incumbent(np.zeros(qubo.size, np.int8), Rank(0, qubo.offset), start, order=2**62))
    if (machine := search.options.machine) and machine.bits:
        _, erased = errors_of(Precision(machine.bits, machine.form).nearest(qubo), qubo)
        if count := int(erased.sum()):
            message = f"In {machine.bits} bits, {count:,} of the QUBO's coefficients reach the machine as 0."
            search.warn("coefficients_erased", message, "/solver/machine/bits")


def present(incumbent: Incumbent) -> Draft:
    return Draft(bits=incumbent.answer.tolist())


def encoding_of(qubo: Qubo) -> Encoding:
    def keep(bits: Bits) -> tuple[Bits, Rank, None]:
        return bits.copy(), Rank(0, qubo.energy(bits)), None

    return Encoding(
        "the given QUBO", qubo, {}, lambda _: True, keep, lambda precision: precision.nearest(qubo).qubo
    )


def _solve_exactly(search: Search, qubo: Qubo, budget: Budget) -> StopReason:
    """Each product x·y gets a variable z, held on the side that its coefficient pushes towards."""
    first, second, values = qubo.pairs()
    products, costly = qubo.size + np.arange(len(values), dtype=np.int32), values > 0
    at_least = np.column_stack((first, second, products))[costly]  # x + y − z ≤ 1
    # z − x ≤ 0, z − y ≤ 0
    at_most = np.column_stack((products, first, products, second))[~costly].reshape(-1, 2)
    size, counts = qubo.size + len(values), [len(at_least), len(at_most)]
    linear = LinearModel(
        costs=np.concatenate((qubo.linear, values)),
        low=np.zeros(size),
        high=np.ones(size),
        integer=np.arange(size) < qubo.size,
        row_starts=starts_of(np.repeat([3, 2], counts)),
        columns=np.concatenate((at_least.ravel(), at_most.ravel())),
        factors=np.concatenate((np.tile([1.0, 1.0, -1.0], counts[0]), np.tile([1.0, -1.0], counts[1]))),
        row_low=np.full(sum(counts), -np.inf),
        row_high=np.repeat([1.0, 0.0], counts),
        offset=qubo.offset,
    )
    origin = Origin("milp", "HiGHS on the QUBO with each product made linear", linear.size())

    def read(solved: Floats) -> Incumbent:
        bits = (solved[: qubo.size] > 0.5).astype(np.int8)
        return Incumbent(bits, Rank(0, qubo.energy(bits)), origin)

    start = None
    if search.best is not None:
        bits = search.best.answer.astype(np.float64)
        start = np.concatenate((bits, bits[first] * bits[second]))
    objective_step = objective_step_of(np.append(linear.costs, qubo.offset))
    return Milp(search, Task(linear, read, objective_step, start)).run(budget)
