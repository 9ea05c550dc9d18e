"""An Ising machine as a solve sees it: our simulated CIM or a dimod sampler, within `solver.machine`."""

import threading
import time
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from railqubo.jit.arrays import Bits
from railqubo.problem.options import MachineOptions
from railqubo.qubo.dimod_call import Stopwatch, sample_dimod
from railqubo.qubo.matrix import Qubo
from railqubo.qubo.precision import Precision
from railqubo.qubo.samplers import Run, sample_cim
from railqubo.search.budget import Budget, BudgetExhaustedError, StopReason
from railqubo.search.foreign_sampler import ForeignSampler, is_done_within
from railqubo.search.incumbent import Origin, Rank
from railqubo.search.search import Search
from railqubo.solution import Parameter, QuboSize, RawSample

SIMULATED_CIM = "a simulated coherent Ising machine"
# Many short calls do more than a few long ones, as each is followed by a fresh QUBO.
RUNS, LAPS = 16, 300
# A call that the end of the solve cuts off has hung if it took this many times as long as any answer.
_OVERDUE, _OVERDUE_S = 3, 0.5


@dataclass(frozen=True)
class Answer:
    """Of all samples of one call, the one of least energy in the QUBO as it was before rounding."""

    bits: Bits
    energy: float
    parameters: dict[str, Parameter]
    is_feasible: bool = False


class QuboMachine:
    """Make it once the search has its start. `task` follows the machine's name in the solution's method."""

    def __init__(self, search: Search, task: str) -> None:
        self._search, self._log, self._sampler = search, search.machine_log, search.sampler
        limits, given = search.options.machine or MachineOptions(), search.options.cim
        self.spins, self._form = limits.spins, limits.form
        self.precision = Precision(limits.bits, limits.form) if limits.bits else None
        self._options = given.model_copy(update={"runs": given.runs or RUNS, "laps": given.laps or LAPS})
        self._method = f"{f'the sampler {self._sampler.name}' if self._sampler else SIMULATED_CIM} {task}"
        if self._log.start is None and search.best:
            self._log.start, self._log.start_method = search.best.rank, search.best.origin.method

    @property
    def width(self) -> int:
        """How many calls may be made side by side now. At 0, `stop_reason` says why."""
        return int(min(1 if self._sampler else self._search.threads, self._log.calls_left))

    @property
    def stop_reason(self) -> StopReason | None:
        return self._log.stop_reason

    def account(self, origin: Origin, before: Rank, after: Rank, is_unaided: bool) -> Origin:
        """Credit a step that a sample made as it came, with nothing dropped or added. Returns whom to name.

        Until the machine has made such a step, the method is repair.
        """
        if is_unaided:
            self._log.credit(before, after)
        if is_unaided or self._log.has_improved:
            return origin
        return replace(origin, method=f"repair of the samples of {origin.method}")

    def call(
        self, qubo: Qubo, rounded: Qubo, step: int, budget: Budget, is_feasible: Callable[[Bits], bool]
    ) -> Answer | None:
        """Sample `rounded`, and judge by `qubo`. None if the call fails, or if no call or time is left."""
        if not qubo.size or qubo.size > (self.spins or qubo.size):
            raise ValueError(f"A QUBO of {qubo.size} variables does not fit the machine.")
        seed = int(np.random.SeedSequence((self._search.seed, step)).generate_state(1)[0])
        watch, answer = Stopwatch(), None
        if self._sampler:
            answer = self._ask(self._sampler, qubo, rounded, seed, budget, watch)
        elif self._log.begin_call(qubo.size):
            with watch.running():
                samples = sample_cim(rounded, self._options, Run(budget=budget, seed=seed))
            answer = _lowest(qubo, samples.bits[: 1 if rounded is qubo else None], samples.parameters)
        if answer:
            answer = replace(answer, is_feasible=is_feasible(answer.bits))
            self._log.answered(watch.seconds, answer.is_feasible)
        return answer

    def origin(self, qubo: Qubo, answer: Answer, parameters: dict[str, Parameter]) -> Origin:
        return Origin(
            "external" if self._sampler else "cim",
            self._method,
            answer.parameters | parameters,
            QuboSize(variables=qubo.size, couplings=qubo.couplings),
            RawSample(energy=answer.energy, feasible=answer.is_feasible),
        )

    def _ask(
        self, sampler: ForeignSampler, qubo: Qubo, rounded: Qubo, seed: int, budget: Budget, watch: Stopwatch
    ) -> Answer | None:
        # A solve forgets its cancel when it ends, which the call's thread may not have seen by then.
        abandoned = threading.Event()

        def sample() -> Answer:
            if self._log.calls == 1 and (unknown := sampler.unknown_parameters()):
                message = f"{sampler.name} lists no parameter {', '.join(unknown)}, and may ignore it."
                self._search.warn("unused_field", message, "/solver/sampler")
            own = Budget(budget.remaining, abandoned.is_set)
            rows = sample_dimod(sampler, rounded, self._form, seed, own, watch)
            return _lowest(qubo, rows, {"sampler": sampler.name, "samples": len(rows)})

        def may_call() -> bool:
            return not budget.exhausted() and self._log.begin_call(qubo.size)

        began = time.perf_counter()
        try:
            future = sampler.begin(sample, may_call, budget)
        except BudgetExhaustedError:
            if time.perf_counter() - began > _OVERDUE_S:
                self._search.warn(
                    "sampler_failed", f"{sampler.name} was still busy with another solve's call."
                )
            return None
        try:
            is_done, seconds = is_done_within(future, budget), time.perf_counter() - began
        finally:
            abandoned.set()
        if is_done and future.exception() is None:
            return future.result()
        cause = None
        if is_done and (error := future.exception()):
            cause = sampler.cause(error)
        elif not self._log.slowest_s or seconds > _OVERDUE * self._log.slowest_s + _OVERDUE_S:
            cause = f"It had not answered after {seconds:.1f} s, when the solve ended."
        self._log.unanswered(watch.seconds, cause)
        return None


def _lowest(qubo: Qubo, rows: Bits, parameters: dict[str, Parameter]) -> Answer:
    best = rows[int(qubo.energies(rows).argmin()) if len(rows) > 1 else 0].copy()
    return Answer(best, qubo.energy(best), parameters)
