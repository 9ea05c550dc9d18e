"""Samples a model's whole QUBO with one of the two kernels, or on a machine."""

import itertools
import math
from bisect import bisect_left
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any, Literal

from railqubo.errors import refusal
from railqubo.jit.arrays import Bits
from railqubo.problem.options import MachineOptions
from railqubo.problem.validation.meaning import WITHOUT_FORMULATION, too_few_spins
from railqubo.qubo.machine import SIMULATED_CIM, QuboMachine
from railqubo.qubo.matrix import Qubo
from railqubo.qubo.precision import USEFUL_BITS, Precision, errors_of
from railqubo.qubo.samplers import Run, sample_cim, sample_sa
from railqubo.search.budget import Budget, StopReason
from railqubo.search.incumbent import Incumbent, Origin, Rank
from railqubo.search.search import Search
from railqubo.solution import Parameter, QuboSize, RawSample

Kernel = Literal["sa", "cim"]
_KERNELS = {"sa": "single-flip simulated annealing", "cim": SIMULATED_CIM}
# Calls to a machine are dear. After this many without a gain, the search has converged.
_FRUITLESS_CALLS = 20
_AFTER_ANY_START = 2**63


@dataclass(frozen=True)
class Encoding:
    """A model's QUBO, whose energy is the cost wherever no constraint is broken, and the way back from it."""

    title: str
    qubo: Qubo
    penalties: dict[str, float]
    is_feasible: Callable[[Bits], bool]
    repair: Callable[[Bits], tuple[Any, Rank, Any]]
    """A sample's repaired answer, the rank of that, and the sample as an answer before repair."""
    rounded: Callable[[Precision], Qubo | None]
    """The QUBO in whole numbers, if that leaves its penalties intact."""

    def incumbent(self, bits: Bits, energy: float, origin: Origin, order: int = 0) -> Incumbent:
        answer, rank, raw = self.repair(bits)
        origin = replace(
            origin,
            parameters=origin.parameters | self.penalties,
            qubo=QuboSize(variables=self.qubo.size, couplings=self.qubo.couplings),
            raw_sample=RawSample(energy=energy, feasible=self.is_feasible(bits)),
        )
        return Incumbent(answer, rank, origin, raw, order)


def fitted(encoding: Encoding, machine: MachineOptions | None) -> Qubo:
    """The QUBO as the machine gets it. Raises `InputError` if it does not fit."""
    machine, qubo = machine or MachineOptions(), encoding.qubo
    if machine.spins and qubo.size > machine.spins:
        message = too_few_spins(qubo.size, machine.spins, is_divisible=True)
        raise refusal(message, "/solver/machine/spins")
    if not machine.bits:
        return qubo
    if rounded := encoding.rounded(Precision(machine.bits, machine.form)):
        return rounded
    wider = range(machine.bits + 1, USEFUL_BITS + 1)
    first = bisect_left(wider, True, key=lambda bits: bool(encoding.rounded(Precision(bits, machine.form))))
    needed = wider[first] if first < len(wider) else f"more than {USEFUL_BITS}"
    message = f"The QUBO needs {needed} bits to keep its penalties, and the machine has {machine.bits}."
    raise refusal(f"{message} {WITHOUT_FORMULATION}", "/solver/machine/bits")


def rounded_within(qubo: Qubo, tolerance: float, precision: Precision) -> Qubo | None:
    """The nearest whole numbers, if they move the energy of no sample by more than `tolerance`."""
    rounded = precision.nearest(qubo)
    return rounded.qubo if errors_of(rounded, qubo)[0].sum() <= tolerance else None


def sample_on_machine(search: Search, encoding: Encoding, rounded: Qubo, budget: Budget) -> StopReason:
    """The same QUBO again and again, each time with another seed."""
    machine, qubo, improved_at = QuboMachine(search, f"on {encoding.title}"), encoding.qubo, 0
    for step in itertools.count():
        if qubo.size and (answer := machine.call(qubo, rounded, step, budget, encoding.is_feasible)):
            # Repair can make a greedy start of any sample. So a repaired one must be better to replace it.
            order, best = 1 if answer.is_feasible else _AFTER_ANY_START, search.best
            found = encoding.incumbent(answer.bits, answer.energy, machine.origin(qubo, answer, {}), order)
            before = best.rank if best else found.rank
            origin = machine.account(found.origin, before, found.rank, answer.is_feasible)
            search.update_incumbent(replace(found, origin=origin))
            if best is None or found.rank < before:
                improved_at = step
        if reason := search.over() or machine.stop_reason:
            return reason
        if step - improved_at >= _FRUITLESS_CALLS:
            break
    return "converged"


def sample(
    search: Search, encoding: Encoding, kernel: Kernel, budget: Budget, start: Bits | None = None
) -> StopReason:
    """Offer the kernel's lowest sample, repaired. Others might repair to more, but that would be repair's
    work.
    """
    if search.options.has_machine:
        return sample_on_machine(search, encoding, fitted(encoding, search.options.machine), budget)

    def offer(bits: Bits, energy: float, parameters: dict[str, Parameter]) -> Incumbent:
        return encoding.incumbent(
            bits, energy, Origin(kernel, f"{_KERNELS[kernel]} on {encoding.title}", parameters), order=1
        )

    before = search.best
    goal = max(search.target, search.bound)
    run = Run(
        budget=budget,
        seed=search.seed,
        threads=search.threads,
        target=goal if math.isfinite(goal) else None,
        on_best=lambda bits, energy: search.update_incumbent(offer(bits, energy, {})),
        initial=start,
        accept=encoding.is_feasible,
    )
    if kernel == "sa":
        samples = sample_sa(encoding.qubo, search.options.sa, run)
    else:
        samples = sample_cim(encoding.qubo, search.options.cim, run)
    final = offer(samples.bits[0], float(samples.energies[0]), dict(samples.parameters))
    interim = search.best
    if interim and interim is not before and interim.rank < final.rank and samples.stopped_by != "runs":
        final = replace(interim, origin=replace(interim.origin, parameters=final.origin.parameters))
    search.best = before
    # An equally good sample does not replace a warm start.
    search.update_incumbent(replace(final, order=-1 if start is None else 1))
    return search.settled_by() or samples.stopped_by
