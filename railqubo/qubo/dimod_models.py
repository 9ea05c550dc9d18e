"""Writes a QUBO as a dimod model, and reads the samples that come back without trusting them."""

from typing import Any

import numpy as np

from railqubo.jit.arrays import Bits
from railqubo.problem.options import MachineForm
from railqubo.qubo.matrix import Qubo
from railqubo.qubo.precision import coefficients
from railqubo.search.foreign_sampler import UnusableAnswerError


def model_of(qubo: Qubo, form: MachineForm) -> Any:
    """A copy that the sampler may change. Its variables are 0, 1, ..., and it has no offset."""
    import dimod

    linear, values = coefficients(qubo, form)
    first, second, values = Qubo(linear, qubo.row_starts, qubo.columns, values).pairs()
    pairs = tuple(part[values != 0] for part in (first, second, values))
    kind = dimod.BINARY if form == "qubo" else dimod.SPIN
    return dimod.BinaryQuadraticModel.from_numpy_vectors(linear, pairs, 0, kind)


def samples_in(answer: Any, size: int) -> Bits:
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
