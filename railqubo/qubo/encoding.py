"""Samples a model's whole QUBO with one of the two kernels."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any, Literal

from railqubo.jit.arrays import Bits
from railqubo.qubo.matrix import Qubo
from railqubo.qubo.samplers import Run, sample_cim, sample_sa
from railqubo.search.budget import Budget, StopReason
from railqubo.search.incumbent import Incumbent, Origin, Rank
from railqubo.search.search import Search
from railqubo.solution import Parameter, QuboSize, RawSample

Kernel = Literal["sa", "cim"]
_KERNELS = {"sa": "single-flip simulated annealing", "cim": "a simulated coherent Ising machine"}


@dataclass(frozen=True)
class Encoding:
    """A model's QUBO, whose energy is the cost wherever no constraint is broken, and the way back from it."""

    title: str
    qubo: Qubo
    penalties: dict[str, float]
    is_feasible: Callable[[Bits], bool]
    repair: Callable[[Bits], tuple[Any, Rank, Any]]
    """A sample's repaired answer, the rank of that, and the sample as an answer before repair."""

    def incumbent(self, bits: Bits, energy: float, origin: Origin, order: int = 0) -> Incumbent:
        answer, rank, raw = self.repair(bits)
        origin = replace(
            origin,
            parameters=origin.parameters | self.penalties,
            qubo=QuboSize(variables=self.qubo.size, couplings=self.qubo.couplings),
            raw_sample=RawSample(energy=energy, feasible=self.is_feasible(bits)),
        )
        return Incumbent(answer, rank, origin, raw, order)


def sample(
    search: Search, encoding: Encoding, kernel: Kernel, budget: Budget, start: Bits | None = None
) -> StopReason:
    """Offer the kernel's lowest sample, repaired. Others might repair to more, but that would be repair's
    work.
    """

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
        target=goal if goal > float("-inf") and goal < float("inf") else None,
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
    if (
        interim is not before
        and interim is not None
        and interim.rank < final.rank
        and samples.stopped_by != "runs"
    ):
        final = replace(interim, origin=replace(interim.origin, parameters=final.origin.parameters))
    search.best = before
    # An equally good sample does not replace a warm start.
    search.update_incumbent(replace(final, order=-1 if start is None else 1))
    return search.settled_by() or samples.stopped_by
