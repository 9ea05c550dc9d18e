"""Records the sub-QUBOs that a solve hands to its machine, each with the samples to measure others by."""

import itertools
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from railqubo.bench.documents import FORMAT, MOST_QUBOS, BenchmarkSet, Sample, SubQubo, Terms
from railqubo.errors import refusal
from railqubo.jit.arrays import Bits, Ints
from railqubo.limits import Limits
from railqubo.packing.ising_machine import Meaning, Question
from railqubo.packing.selection import Selection
from railqubo.problem import Problem
from railqubo.problem.options import CimOptions, MachineOptions, SaOptions
from railqubo.qubo.matrix import Qubo
from railqubo.qubo.samplers import Run, sample_cim, sample_sa
from railqubo.search.budget import Budget
from railqubo.solution import Solution
from railqubo.solve import solve_valid

# The best known sample comes from both kernels on the exact QUBO, with far more work than a call gets.
_THOROUGH_SA, _THOROUGH_CIM = SaOptions(runs=128), CimOptions(runs=64, laps=1_000)
_HEADER_BYTES = 4_096


@dataclass(frozen=True)
class Recording:
    benchmark: BenchmarkSet
    solution: Solution
    is_cut: bool
    """Whether sub-QUBOs were left out, to keep the set within what can be read."""


def record(problem: Problem, limits: Limits, on_qubo: Callable[[], object] = lambda: None) -> Recording:
    """Solve a valid problem that has a `solver.machine`. `on_qubo` is called as each is worked out."""
    asked: list[tuple[Question, Meaning]] = []
    terms = 0

    def note(question: Question, meaning: Meaning) -> None:
        nonlocal terms
        asked.append((question, meaning))
        terms += question.qubo.size + question.qubo.couplings

    def is_full() -> bool:
        # No term is written in fewer than 8 bytes.
        return len(asked) > MOST_QUBOS or 8 * terms > limits.body_bytes

    solution = solve_valid(problem, limits, None, None, None, is_full, note)
    if not asked:
        raise refusal(
            "The solve made no sub-QUBO: the problem was sampled whole or needed no search, or time ran "
            "out. Give fewer spins, a larger problem or more time."
        )
    parts, room = [], limits.body_bytes - _HEADER_BYTES
    for question, meaning in asked[:MOST_QUBOS]:
        part = _sub_qubo(question, meaning)
        if (room := room - len(part.model_dump_json().encode()) - 1) < 0:
            break
        parts.append(part)
        on_qubo()
    if not parts:
        raise refusal(f"Not even one sub-QUBO fits a file of {limits.body_bytes:,} bytes. Give fewer spins.")
    machine, seed = problem.solver.machine or MachineOptions(), int(solution.solver.parameters["seed"])
    benchmark = BenchmarkSet(format=FORMAT, problem=problem.name, machine=machine, seed=seed, qubos=parts)
    return Recording(benchmark, solution, len(parts) < len(asked))


def classical_pick(question: Question, meaning: Meaning) -> Bits:
    """The best that is at hand without a machine: the start, a proposal, or the heaviest first that fit."""
    packing = question.packing
    heaviest_first = np.argsort(-packing.weights, kind="stable")
    greedy = Selection(packing, len(packing.weights)).reset(heaviest_first).chosen()
    picks = (_with_slack(question, pick) for pick in (meaning.start, *meaning.proposals, greedy))
    return min(picks, key=question.qubo.energy)


def _sub_qubo(question: Question, meaning: Meaning) -> SubQubo:
    qubo, classical, run = question.qubo, classical_pick(question, meaning), Run(Budget(), seed=0)
    thorough = sample_sa(qubo, _THOROUGH_SA, run).bits[0], sample_cim(qubo, _THOROUGH_CIM, run).bits[0]

    def sample(bits: Bits) -> Sample:
        return Sample(ones=np.flatnonzero(bits).tolist(), energy=qubo.energy(bits))

    return SubQubo(
        variables=meaning.names + question.slack_names,
        terms=_terms(qubo),
        offset=qubo.offset,
        rounded_terms=None if question.rounded is qubo else _terms(question.rounded),
        start=sample(_with_slack(question, meaning.start)),
        classical=sample(classical),
        best_known=sample(min((classical, *thorough), key=qubo.energy)),
    )


def _with_slack(question: Question, chosen: Ints) -> Bits:
    """Each constraint has a few slack bits of its own, so trying all their values finds the best."""
    bits = np.zeros(question.qubo.size, np.int8)
    bits[chosen] = 1
    slack = enumerate(question.slack_names, len(question.packing.weights))
    for _, own in itertools.groupby(slack, key=lambda entry: entry[1].rpartition(",")[0]):
        places = [place for place, _ in own]
        rows = np.tile(bits, (2 ** len(places), 1))
        rows[:, places] = list(itertools.product((0, 1), repeat=len(places)))
        bits = rows[question.qubo.energies(rows).argmin()]
    return bits


def _terms(qubo: Qubo) -> Terms:
    linear = [(index, index, value) for index, value in enumerate(qubo.linear.tolist())]
    return linear + list(zip(*(part.tolist() for part in qubo.pairs()), strict=True))
