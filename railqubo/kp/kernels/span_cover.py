"""Lists the variables whose spans hold each of some evenly spaced moments."""

import numpy as np

from railqubo.jit.arrays import Indices, Ints
from railqubo.jit.compiler import kernel


@kernel
def cover_moments(
    spans: Ints, shifts: Ints, steps: Ints, gate_starts: Ints, period: int
) -> tuple[Ints, Indices]:
    """The starts and items of one list for each moment. A gate's moments are 0, step, 2·step and so on.

    A span is a row of (gate, first variable, end variable, beginning, end), and is no longer than the period.
    """
    starts, items = np.zeros(gate_starts[-1] + 2, np.int64), np.empty(0, np.int32)
    for is_writing in (False, True):
        for span in spans:
            step, first = steps[span[0]], gate_starts[span[0]]
            count = gate_starts[span[0] + 1] - first
            for variable in range(span[1], span[2]):
                begins = span[3] + shifts[variable]
                begins = begins % period if begins >= period else begins
                moment, ends = (begins + step - 1) // step, begins + span[4] - span[3]
                while True:
                    if moment >= count:
                        moment, ends = 0, ends - period
                    if moment * step >= ends:
                        break
                    if is_writing:
                        items[starts[first + moment + 1]] = variable
                    starts[first + moment + 2 - is_writing] += 1
                    moment += 1
        if not is_writing:
            for moment in range(2, len(starts)):
                starts[moment] += starts[moment - 1]
            items = np.empty(starts[-1], np.int32)
    return starts[:-1], items
