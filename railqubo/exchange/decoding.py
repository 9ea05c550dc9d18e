"""From samples in any form to a checked solution."""

from typing import Any

from railqubo.exchange.decoder import decode_samples
from railqubo.exchange.qubo_writer import labelled_qubo
from railqubo.exchange.samples import read_samples
from railqubo.limits import DEFAULT_LIMITS, Limits
from railqubo.problem import Problem
from railqubo.solution import Solution


def decode(problem: Problem, samples: Any, limits: Limits = DEFAULT_LIMITS) -> Solution:
    """`samples` is parsed JSON. Faults in it raise `InputError`, with pointers under `/samples`."""
    return decode_samples(problem, read_samples(samples, labelled_qubo(problem, limits).names), limits)
