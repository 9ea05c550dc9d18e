"""Turns samples from someone else's machine into a checked solution."""

from typing import Any

from railqubo.errors import refusal
from railqubo.exchange.qubo_writer import labelled_qubo
from railqubo.exchange.samples import read_samples
from railqubo.jit.arrays import Bits
from railqubo.kp import choices as kp_answers
from railqubo.kp import strategy as kp
from railqubo.kp.compiler import compile_kp
from railqubo.limits import DEFAULT_LIMITS, Limits
from railqubo.problem import KpProblem, Problem, StProblem
from railqubo.qubo import strategy
from railqubo.qubo.encoding import Encoding
from railqubo.search.budget import Budget
from railqubo.search.incumbent import Origin
from railqubo.search.search import Observer, Search
from railqubo.solution import Solution
from railqubo.st import strategy as st
from railqubo.st.methods.arc_qubo.encoding import ArcEncoding


def decode(problem: Problem, samples: Any, limits: Limits = DEFAULT_LIMITS) -> Solution:
    """`samples` is parsed JSON. Faults in it raise `InputError`, with pointers under `/samples`."""
    return decode_samples(problem, read_samples(samples, labelled_qubo(problem, limits).names), limits)


def decode_samples(problem: Problem, samples: Bits, limits: Limits = DEFAULT_LIMITS) -> Solution:
    """The best sample after repair. Each row has a bit for every variable of `compile_qubo(problem)`."""
    search = Search(problem, limits, Observer())
    encoding = prepared_encoding(search, problem)
    if samples.shape[1] != encoding.qubo.size:
        message = (
            f"A sample has {samples.shape[1]:,} bits, but the QUBO has {encoding.qubo.size:,} variables."
        )
        raise refusal(message, "/samples")
    with search.phase("decode"):
        energies = [encoding.qubo.energy(bits) for bits in samples]
        for order, number in enumerate(sorted(range(len(samples)), key=energies.__getitem__)):
            parameters = {"samples": len(samples), "sample": number}
            origin = Origin("external", f"decoded from given samples of {encoding.title}", dict(parameters))
            search.update_incumbent(encoding.incumbent(samples[number], energies[number], origin, order))
    return search.finish("runs")


def prepared_encoding(search: Search, problem: Problem) -> Encoding:
    penalty, limits = problem.solver.penalty, search.limits
    if isinstance(problem, KpProblem):
        model = compile_kp(problem, limits, Budget(), by_time=False)
        kp.prepare(search, model)
        return kp_answers.encoding_of(model, penalty, limits)
    if isinstance(problem, StProblem):
        return ArcEncoding(st.prepare(search, problem).grid, penalty, limits, Budget()).encoding
    return strategy.encoding_of(strategy.prepare(search, problem))
