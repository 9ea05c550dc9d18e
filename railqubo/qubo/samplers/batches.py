"""What both samplers share: batches of runs on threads, rounds of growing length, and when to stop."""

import math
import threading
from collections.abc import Callable, Iterator
from contextlib import closing
from typing import NamedTuple, Protocol

import numpy as np

from railqubo.jit.arrays import Floats, Ints
from railqubo.jit.rng import Rng, new_rng
from railqubo.problem.options import CimOptions, SaOptions
from railqubo.qubo.matrix import Qubo
from railqubo.qubo.samplers.fan_in import gathered
from railqubo.qubo.samplers.rows import Rows
from railqubo.qubo.samplers.samples import BestSamples, Parameters, Run, Samples, tolerance
from railqubo.search.budget import BudgetExhaustedError, StopReason

# Sweeps or laps of each run, when their number is given and their length is not.
DEFAULT_LENGTH = 1_000
# Work is counted in vector operations on a row, of one to five nanoseconds each.
SLICE_WORK = 2_000_000
_WORK_WORTH_A_THREAD = 500_000
_LONGEST = 1 << 24
# A cautious guess for the first round. Later rounds go by the clock.
_WORK_PER_SECOND = 2e8
# A kernel fills all its lanes with one load from a random place in a table of so many random numbers.
DRAWS = 1 << 16


class Batch(NamedTuple):
    """Independent runs, one in each lane of a vector."""

    advance: Callable[[], bool]
    """Does `SLICE_WORK`, and says whether the runs have ended."""
    best_bits: Ints
    """Bit r of `best_bits[i]` is variable i in the best state of run r."""
    best_energies: Ints | Floats
    """In the kernel's own units."""


class Schedule(NamedTuple):
    parameters: Parameters
    begin: Callable[[Rng, Ints | None], Batch]
    """Makes a batch that starts at random, or from these masks."""


class Sampler(Protocol):
    lanes: int
    shortest: int
    """The fewest sweeps or laps that are worth a run."""

    def schedule(self, length: int, warm: bool) -> Schedule:
        """Runs of about `length` sweeps or laps, unless the options fix their length."""


class _Harvest(NamedTuple):
    masks: Ints
    energies: Floats
    runs_ended: int


def search(
    qubo: Qubo, options: SaOptions | CimOptions, run: Run, build: Callable[[Rows], Sampler]
) -> Samples:
    return _Search(qubo, options, run).samples(build)


class _Search:
    def __init__(self, qubo: Qubo, options: SaOptions | CimOptions, run: Run) -> None:
        if run.initial is not None and np.shape(run.initial) != (qubo.size,):
            raise ValueError(f"The initial sample has shape {np.shape(run.initial)}, not ({qubo.size},).")
        self._rows, self._run, self._runs = Rows(qubo, run.budget), run, options.runs
        self._initial = None if run.initial is None else -(np.asarray(run.initial) != 0).astype(np.int64)
        self._best = BestSamples(run)
        self._stop = threading.Event()
        self._parameters: Parameters = options.model_dump(exclude_none=True)
        self._parameters_energy = math.inf
        self._runs_made = self._rounds = 0
        self._cut_short = False

    def samples(self, build: Callable[[Rows], Sampler]) -> Samples:
        if self._initial is not None:
            self._best.add(self._initial, self._rows.energies(self._initial, 1))
        try:
            reason = self._search(build)
        except BudgetExhaustedError:
            reason = self._run.budget.reason()
        if self._best.best_energy == math.inf:
            self._best.add(np.zeros(self._rows.size, np.int64), np.array([self._rows.offset], np.float64))
        return Samples(*self._best.samples(), self._parameters | {"runs": self._runs_made}, reason)

    def _search(self, build: Callable[[Rows], Sampler]) -> StopReason:
        if self._best.met_target:
            return "target"
        if self._rows.size == 0:
            return "converged"
        sampler, budget = build(self._rows), self._run.budget
        if self._runs is not None:
            self._round(sampler, DEFAULT_LENGTH, self._runs, self._run.threads)
            return self._interruption() or "runs"
        work = self._rows.entries + 4 * self._rows.size
        length, convergence = _first_length(sampler.shortest, work, budget.remaining), _Convergence()
        while True:
            threads = self._run.threads if length * work >= _WORK_WORTH_A_THREAD else 1
            began = budget.elapsed
            energies = self._round(sampler, length, threads * sampler.lanes, threads)
            if reason := self._interruption():
                return reason
            if convergence.reached(energies, self._best.best_energy):
                return "converged"
            length = _next_length(length, sampler.shortest, budget.elapsed - began, budget.remaining)

    def _interruption(self) -> StopReason | None:
        if self._best.met_target:
            return "target"
        return self._run.budget.reason() if self._cut_short else None

    def _round(self, sampler: Sampler, length: int, runs: int, threads: int) -> Floats:
        """Make `runs` runs, and return the best energy of each."""
        # Later rounds start afresh, so that the search is not tied to the valley of the initial sample.
        start = self._initial if self._rounds == 0 else None
        schedule = sampler.schedule(length, warm=start is not None)
        self._rounds += 1

        def task(number: int) -> Iterator[_Harvest]:
            if not self._should_stop():
                batch = schedule.begin(new_rng(self._run.seed, self._rounds, number), start)
                yield from self._harvests(batch, min(sampler.lanes, runs - number * sampler.lanes))

        finals = [np.zeros(0)]
        with closing(gathered(task, range(-(-runs // sampler.lanes)), threads, self._stop)) as harvests:
            for masks, energies, runs_ended in harvests:
                self._best.add(masks, energies)
                if self._best.met_target:
                    self._stop.set()
                if runs_ended:
                    self._runs_made += runs_ended
                    finals.append(energies)
        energies = np.concatenate(finals)
        best = float(energies.min(initial=math.inf))
        if self._rounds == 1 or best + tolerance(best) < self._parameters_energy:
            self._parameters, self._parameters_energy = schedule.parameters, best
        return energies

    def _should_stop(self) -> bool:
        if not self._stop.is_set() and self._run.budget.exhausted():
            self._cut_short = True
            self._stop.set()
        return self._stop.is_set()

    def _harvests(self, batch: Batch, count: int) -> Iterator[_Harvest]:
        """The best state of each run at its end, and on the way each new best state of the batch."""
        # Exact energies cost about one sweep, so they are taken at most every twentieth.
        pause = 1 + 20 * self._rows.entries // SLICE_WORK
        slices = 0
        reported = nothing = batch.best_energies[0]
        while not batch.advance() and not self._should_stop():
            slices += 1
            if slices >= pause and batch.best_energies[:count].min() < reported:
                slices, reported = 0, batch.best_energies[:count].min()
                yield self._leader(batch, count, runs_ended=0)
        if batch.best_energies[0] == nothing:
            return
        try:
            yield _Harvest(batch.best_bits, self._rows.energies(batch.best_bits, count), count)
        except BudgetExhaustedError:
            self._should_stop()
            yield self._leader(batch, count, runs_ended=count)

    def _leader(self, batch: Batch, count: int, runs_ended: int) -> _Harvest:
        masks = batch.best_bits >> int(batch.best_energies[:count].argmin()) & 1
        return _Harvest(masks, self._rows.energies(masks, 1), runs_ended)


def _first_length(shortest: int, work_per_step: int, seconds: float) -> int:
    """The shortest useful run, or less if even that would not end in half the time."""
    return max(4, int(min(shortest, seconds / 2 * _WORK_PER_SECOND / work_per_step)))


def _next_length(length: int, shortest: int, took: float, remaining: float) -> int:
    """Double, until it is better to put the remaining time into one last round that can still cool down."""
    fitting = 0.9 * remaining * length / max(took, 1e-9)
    wanted = 2 * length if fitting > 8 * length else fitting
    return int(min(max(wanted, min(length, shortest)), _LONGEST))


class _Convergence:
    """A search has converged when independent runs keep ending at the best energy, and none gets below it.

    That is: half of all runs in each of three rounds on end, or a thousand runs in all. A single round is no
    evidence, because short runs tend to fall into the same wide valley.
    """

    def __init__(self) -> None:
        self._best = math.inf
        self._streak = self._hits = 0

    def reached(self, energies: Floats, best: float) -> bool:
        if best + tolerance(best) < self._best:
            self._best, self._streak, self._hits = best, 0, 0
        hits = int(np.count_nonzero(energies <= best + tolerance(best)))
        self._hits += hits
        self._streak = self._streak + 1 if 2 * hits >= len(energies) else 0
        return self._streak >= 3 or self._hits >= 1_000
