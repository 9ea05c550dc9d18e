"""One call of a dimod sampler: the model that it gets, the samples that it returns, and the time it takes."""

import time
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np

from railqubo.jit.arrays import Bits
from railqubo.problem.options import MachineForm
from railqubo.qubo.matrix import Qubo
from railqubo.qubo.precision import coefficients
from railqubo.search.budget import Budget
from railqubo.search.embedding import embedding_apart
from railqubo.search.foreign_sampler import ForeignSampler, UnusableAnswerError


class Stopwatch:
    """Another thread may read it while it runs."""

    def __init__(self) -> None:
        self._began: float | None = None
        self._ended: float | None = None

    @property
    def seconds(self) -> float:
        return 0.0 if self._began is None else (self._ended or time.perf_counter()) - self._began

    @contextmanager
    def running(self) -> Iterator[None]:
        self._began = time.perf_counter()
        try:
            yield
        finally:
            self._ended = time.perf_counter()


def sample_dimod(
    sampler: ForeignSampler, qubo: Qubo, form: MachineForm, seed: int, budget: Budget, watch: Stopwatch
) -> Bits:
    """The sound samples, as rows of bits. `watch` runs only while the sampler works."""
    import dimod

    model, made, keywords = _model_of(qubo, form), sampler.made(), sampler.keywords(seed)
    with embedding_apart(made, budget), watch.running():
        answer = made.sample(model, **keywords)
        if not isinstance(answer, dimod.SampleSet):
            kind = "None" if answer is None else type(answer).__name__
            raise UnusableAnswerError(f"{kind}, not a SampleSet")
        # Hardware answers at once, with a set that waits for its samples when it is first read.
        answer.resolve()
    return _samples_in(answer, qubo.size)


def _model_of(qubo: Qubo, form: MachineForm) -> Any:
    """As a dimod model, which the sampler may change. Its variables are 0, 1, ..., and it has no offset."""
    import dimod

    linear, values = coefficients(qubo, form)
    first, second, values = Qubo(linear, qubo.row_starts, qubo.columns, values).pairs()
    pairs = tuple(part[values != 0] for part in (first, second, values))
    kind = dimod.BINARY if form == "qubo" else dimod.SPIN
    return dimod.BinaryQuadraticModel.from_numpy_vectors(linear, pairs, 0, kind)


def _samples_in(answer: Any, size: int) -> Bits:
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
