"""An Ising machine as a solve sees it: our simulated CIM or a dimod sampler, within `solver.machine`."""

import time
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from railqubo.jit.arrays import Bits
from railqubo.problem.options import MachineForm, MachineOptions
from railqubo.qubo.matrix import Qubo
from railqubo.qubo.precision import Precision, coefficients
from railqubo.qubo.samplers import Run, sample_cim
from railqubo.search.budget import Budget, BudgetExhaustedError, StopReason
from railqubo.search.foreign_sampler import ForeignSampler, UnusableAnswerError, is_done_within
from railqubo.search.incumbent import Origin, Rank
from railqubo.search.search import Search
from railqubo.solution import Parameter, QuboSize, RawSample

SIMULATED_CIM = "a simulated coherent Ising machine"
# Many short calls do more than a few long ones, as each is followed by a fresh QUBO.
_RUNS, _LAPS = 16, 300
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
        self._options = given.model_copy(update={"runs": given.runs or _RUNS, "laps": given.laps or _LAPS})
        self._method = f"{f'the sampler {self._sampler.name}' if self._sampler else SIMULATED_CIM} {task}"
        if self._log.start is None and search.best:
            self._log.start = search.best.rank

    @property
    def width(self) -> int:
        """How many calls may be made side by side now. At 0, `stop_reason` says why."""
        return int(min(1 if self._sampler else self._search.threads, self._log.calls_left))

    @property
    def stop_reason(self) -> StopReason | None:
        return self._log.stop_reason

    def credit(self, before: Rank, after: Rank) -> None:
        """For a step of the best answer that a sample made as it came, with nothing dropped or added."""
        self._log.credit(before, after)

    def call(
        self, qubo: Qubo, rounded: Qubo, step: int, budget: Budget, is_feasible: Callable[[Bits], bool]
    ) -> Answer | None:
        """Sample `rounded`, and judge by `qubo`. None if the call fails, or if no call or time is left."""
        if not qubo.size or qubo.size > (self.spins or qubo.size):
            raise ValueError(f"A QUBO of {qubo.size} variables does not fit the machine.")
        seed = int(np.random.SeedSequence((self._search.seed, step)).generate_state(1)[0])
        began, answer = time.perf_counter(), None
        if self._sampler:
            answer = self._ask(self._sampler, qubo, rounded, seed, budget)
        elif self._log.begin_call(qubo.size):
            samples = sample_cim(rounded, self._options, Run(budget=budget, seed=seed))
            answer = _lowest(qubo, samples.bits[: 1 if rounded is qubo else None], samples.parameters)
        if answer:
            seconds = time.perf_counter() - began
            answer = replace(answer, is_feasible=is_feasible(answer.bits))
            self._log.answered(seconds, answer.is_feasible)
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
        self, sampler: ForeignSampler, qubo: Qubo, rounded: Qubo, seed: int, budget: Budget
    ) -> Answer | None:
        def sample() -> Answer:
            if self._log.calls == 1 and (unknown := sampler.unknown_parameters()):
                message = f"{sampler.name} lists no parameter {', '.join(unknown)}, and may ignore it."
                self._search.warn("unused_field", message, "/solver/sampler")
            rows = _samples_in(sampler.sample(_model_of(rounded, self._form), seed), qubo.size)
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
        is_done, seconds = is_done_within(future, budget), time.perf_counter() - began
        if is_done and future.exception() is None:
            return future.result()
        cause = None
        if is_done and (error := future.exception()):
            cause = sampler.cause(error)
        elif not self._log.slowest_s or seconds > _OVERDUE * self._log.slowest_s + _OVERDUE_S:
            cause = f"It had not answered after {seconds:.1f} s, when the solve ended."
        self._log.unanswered(seconds, cause)
        return None


def _lowest(qubo: Qubo, rows: Bits, parameters: dict[str, Parameter]) -> Answer:
    best = rows[int(qubo.energies(rows).argmin()) if len(rows) > 1 else 0].copy()
    return Answer(best, qubo.energy(best), parameters)


def _model_of(qubo: Qubo, form: MachineForm) -> Any:
    """As a dimod model, which the sampler may change. Its variables are 0, 1, ..., and it has no offset."""
    import dimod

    linear, values = coefficients(qubo, form)
    first, second, values = Qubo(linear, qubo.row_starts, qubo.columns, values).pairs()
    pairs = tuple(part[values != 0] for part in (first, second, values))
    kind = dimod.BINARY if form == "qubo" else dimod.SPIN
    return dimod.BinaryQuadraticModel.from_numpy_vectors(linear, pairs, 0, kind)


def _samples_in(answer: Any, size: int) -> Bits:
    """The sound samples of a sample set, as rows of bits. Waits for a set that is resolved lazily."""
    import dimod

    if not isinstance(answer, dimod.SampleSet):
        raise UnusableAnswerError(f"{'None' if answer is None else type(answer).__name__}, not a SampleSet")
    rows = np.asarray(answer.record.sample)
    if not len(rows):
        raise UnusableAnswerError("no samples")
    places = {str(label): place for place, label in enumerate(answer.variables)}
    if missing := [index for index in range(size) if str(index) not in places]:
        raise UnusableAnswerError(f"samples that lack variables, such as number {missing[0]}")
    rows = rows[:, [places[str(index)] for index in range(size)]]
    # Whether they are bits or spins is read off the values, and 1 means the same in both.
    on = rows == 1
    is_sound = (on | (rows == 0)).all(axis=1) | (on | (rows == -1)).all(axis=1)
    if not is_sound.any():
        raise UnusableAnswerError("values that are neither bits nor spins")
    return on[is_sound].astype(np.int8)
