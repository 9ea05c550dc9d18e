"""The whole numbers that a machine takes, and how a QUBO is rounded to them.

With x = (1 + s) / 2, a QUBO has the couplings J[i, j] = Q[i, j] / 4 and the fields
h[i] = linear[i] / 2 + Σ_j J[i, j]. In that form too it is the QUBO that is rounded, and the fields follow.
Rounding a field itself would add the errors of all of a variable's penalties to its own cost, which they
dwarf.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from railqubo.jit.arrays import Floats
from railqubo.jit.lists import Lists, rows_of
from railqubo.problem.options import MachineForm
from railqubo.qubo.matrix import Qubo

# Wider integers are not filled, so that their sums stay exact as floats.
USEFUL_BITS = 40
_MOST_EXACT_SCALES = 2**15


class Rounded(NamedTuple):
    qubo: Qubo
    """In whole numbers, and without an offset. Erased couplings stay, as zeros."""
    scale: float
    """What 1 stands for."""
    is_exact: bool


def coefficients(qubo: Qubo, form: MachineForm) -> tuple[Floats, Floats]:
    """What a machine is given for each variable, and for each entry of `qubo.values`."""
    if form == "qubo":
        return qubo.linear, qubo.values
    couplings, rows = qubo.values / 4, rows_of(Lists(qubo.row_starts, qubo.columns))
    return qubo.linear / 2 + np.bincount(rows, couplings, qubo.size), couplings


@dataclass(frozen=True)
class Precision:
    bits: int
    form: MachineForm

    @property
    def largest(self) -> int:
        return 2 ** (min(self.bits, USEFUL_BITS) - 1) - 1

    @property
    def steps(self) -> tuple[int, int]:
        """A QUBO is whole in this form if its linear terms and its couplings are multiples of these."""
        return (1, 1) if self.form == "qubo" else (2, 4)

    def excess(self, qubo: Qubo) -> float:
        """The largest coefficient, over the largest that fits."""
        return (
            max(float(np.abs(part).max(initial=0)) for part in coefficients(qubo, self.form)) / self.largest
        )

    def nearest(self, qubo: Qubo) -> Rounded:
        """At the finest scale that keeps every coefficient. Failing that, at the finest that fits."""
        linear_step, pair_step = self.steps

        def at(scale: float) -> Qubo:
            linear = linear_step * np.rint(qubo.linear / linear_step / scale)
            return Qubo(
                linear, qubo.row_starts, qubo.columns, pair_step * np.rint(qubo.values / pair_step / scale)
            )

        finest = max(self.excess(qubo) or 1 / self.largest, 1e-300)
        values = np.unique(np.concatenate((qubo.linear / linear_step, qubo.values / pair_step)))
        exact = self._exact_scale(values, finest)
        scale = exact or finest
        while self.excess(rounded := at(scale)) > 1:
            scale *= 1.02
        return Rounded(rounded, scale, exact is not None)

    def _exact_scale(self, values: Floats, finest: float) -> float | None:
        scales = finest * self.largest / np.arange(min(self.largest, _MOST_EXACT_SCALES), 0, -1)
        # A few values are tried first, since nearly every scale fails on any of them.
        for value in values[:: 1 + len(values) // 16]:
            scales = scales[_is_whole(value / scales)]
        return next((scale for scale in scales[:127].tolist() if _is_whole(values / scale).all()), None)


def _is_whole(values: Floats) -> np.ndarray:
    return np.abs(values - np.rint(values)) <= 1e-12 * np.abs(values)


def errors_of(rounded: Rounded, given: Qubo) -> tuple[Floats, np.ndarray]:
    """How far each linear term and then each coupling has moved, and whether it has become zero."""
    kept, exact = (np.concatenate((qubo.linear, qubo.pairs()[2])) for qubo in (rounded.qubo, given))
    errors = np.zeros(len(exact)) if rounded.is_exact else np.abs(kept * rounded.scale - exact)
    return errors, (kept == 0) & (exact != 0)
