"""Those who are ranked: the simulated CIM, the two controls, random spins, and any dimod sampler."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from railqubo.errors import refusal
from railqubo.jit.arrays import Bits
from railqubo.problem.options import CimOptions, MachineForm
from railqubo.qubo.dimod_call import Stopwatch, sample_dimod
from railqubo.qubo.machine import LAPS, RUNS
from railqubo.qubo.matrix import Qubo
from railqubo.qubo.samplers import Run, sample_cim
from railqubo.search.budget import Budget, BudgetExhaustedError
from railqubo.search.foreign_sampler import ForeignSampler, is_done_within

CONTROLS = ("descent", "classical")
_MOST = {"num_reads": 10_000, "num_sweeps": 1_000_000}


class Call(NamedTuple):
    qubo: Qubo
    """As the machine gets it."""
    form: MachineForm
    classical: Bits
    seed: int
    budget: Budget
    watch: Stopwatch


class FailedCallError(Exception):
    """The message is the cause, as a sentence."""


@dataclass(frozen=True)
class Entrant:
    name: str
    sample: Callable[[Call], Bits]
    """Returns rows of bits, or raises `FailedCallError`."""
    warnings: set[str] = field(default_factory=set)


def steepest_descent(qubo: Qubo, rows: Bits) -> Bits:
    """In each row, flip the bit that lowers the energy most, until none does."""
    first, second, values = qubo.pairs()
    matrix, rows = np.zeros((qubo.size, qubo.size)), rows.copy()
    matrix[first, second] = matrix[second, first] = values
    fields = qubo.linear + np.einsum("ri,ij->rj", rows, matrix)
    # A smaller fall may be an error of rounding, and could be undone by the next.
    least = 1e-12 * (np.abs(qubo.linear) + np.abs(matrix).sum(axis=1)).max()
    moving = np.arange(len(rows))
    while len(moving):
        changes = (1 - 2 * rows[moving]) * fields[moving]
        falls = changes.min(axis=1) < -least
        moving, flipped = moving[falls], changes.argmin(axis=1)[falls]
        fields[moving] += (1 - 2 * rows[moving, flipped])[:, None] * matrix[flipped]
        rows[moving, flipped] ^= 1
    return rows


def _random(call: Call, num_reads: int) -> Bits:
    return np.random.default_rng(call.seed).integers(0, 2, (num_reads, call.qubo.size), np.int8)


def _descent(call: Call, num_reads: int) -> Bits:
    return steepest_descent(call.qubo, _random(call, num_reads))


def _cim(call: Call, num_reads: int, num_sweeps: int) -> Bits:
    options = CimOptions(runs=num_reads, laps=num_sweeps)
    samples = sample_cim(call.qubo, options, Run(call.budget, call.seed))
    if samples.stopped_by == "time_limit":
        raise _late(call)
    return samples.bits


# Each has as many reads as the simulated CIM has in a solve.
BUILT_IN: dict[str, tuple[Callable[..., Bits], dict[str, int]]] = {
    "cim": (_cim, {"num_reads": RUNS, "num_sweeps": LAPS}),
    "descent": (_descent, {"num_reads": RUNS}),
    "classical": (lambda call: call.classical[None], {}),
    "random": (_random, {"num_reads": RUNS}),
}


def built_in(name: str, parameters: Mapping[str, Any] | None = None) -> Entrant:
    (method, defaults), given = BUILT_IN[name], dict(parameters or {})
    for key, value in given.items():
        if key not in defaults:
            raise refusal(f"{name} has no parameter {key}. It takes {' and '.join(defaults) or 'none'}.")
        if type(value) is not int or not 1 <= value <= _MOST[key]:
            raise refusal(f"The {key} of {name} must be a whole number from 1 to {_MOST[key]:,}.")

    def sample(call: Call) -> Bits:
        with call.watch.running():
            return method(call, **defaults | given)

    return Entrant(_label(name, given), sample)


def foreign(sampler: ForeignSampler) -> Entrant:
    warnings = set[str]()

    def sample(call: Call) -> Bits:
        def work() -> Bits:
            if unknown := sampler.unknown_parameters():
                warnings.add(f"It lists no parameter {', '.join(unknown)}, and may ignore it.")
            return sample_dimod(sampler, call.qubo, call.form, call.seed, call.budget, call.watch)

        try:
            future = sampler.begin(work, lambda: True, call.budget)
        except BudgetExhaustedError:
            raise _late(call) from None
        if not is_done_within(future, call.budget):
            raise _late(call)
        if error := future.exception():
            raise FailedCallError(sampler.cause(error))
        return future.result()

    return Entrant(_label(sampler.name, sampler.parameters), sample, warnings)


def _late(call: Call) -> FailedCallError:
    return FailedCallError(f"It had not answered after {call.budget.seconds:g} s.")


def _label(name: str, parameters: Mapping[str, Any]) -> str:
    """Only numbers are shown, since a text may be a secret."""
    numbers = [f"{key}={value}" for key, value in parameters.items() if isinstance(value, int | float)]
    return " ".join([name, *numbers])
