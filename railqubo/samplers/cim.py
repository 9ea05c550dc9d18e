"""A simulated coherent Ising machine for any QUBO."""

from functools import partial

import numpy as np

from railqubo.kernels.arrays import Ints
from railqubo.kernels.cim import Machine, Pulses, circulate
from railqubo.kernels.dice import Dice
from railqubo.kernels.lanes import WIDTH
from railqubo.problem.options import CimOptions
from railqubo.qubo.matrix import Qubo
from railqubo.samplers.draws import normal_draws
from railqubo.samplers.landscape import landscape_of
from railqubo.samplers.rows import Rows, aligned_rows
from railqubo.samplers.run import Parameters, Run, Samples
from railqubo.samplers.search import SLICE_WORK, Batch, Schedule, search


def sample_cim(qubo: Qubo, options: CimOptions, run: Run) -> Samples:
    """Integrate the oscillator equations with the given parameters, deriving those left out from the matrix."""
    return search(qubo, options, run, partial(_Simulator, options))


class _Simulator:
    lanes = WIDTH
    shortest = 64

    def __init__(self, options: CimOptions, rows: Rows) -> None:
        self._options, self._rows = options, rows
        self._scale = landscape_of(rows).scale
        self._linear = (rows.matrix.linear / self._scale).astype(np.float32)
        self._values = (rows.matrix.values / self._scale).astype(np.float32)

    def schedule(self, length: int, warm: bool) -> Schedule:
        given = self._options
        laps, dt = given.laps or length, given.dt or 0.3
        pump = 0.9 if given.pump is None else given.pump
        noise = 0.3 if given.noise is None else given.noise
        normalization = given.normalization or 1 / self._scale
        control = given.amplitude_control is not False
        machine = Machine(
            laps,
            dt,
            pump - 1,
            pump,
            noise,
            0.0,
            1.0,
            1.0,
            0.2 * control,
            1.0,
            20.0,
            0.8,
            1.5,
            normalization * self._scale,
        )
        parameters: Parameters = {
            "pump": pump,
            "noise": noise,
            "laps": laps,
            "dt": dt,
            "normalization": normalization,
            "amplitude_control": control,
        }
        return Schedule(parameters, partial(self._begin, machine))

    def _begin(self, machine: Machine, dice: Dice, start: Ints | None) -> Batch:
        size = self._rows.size
        amplitudes, gains, readings = aligned_rows(3 * size, WIDTH, np.float32).reshape(3, -1)
        gains[:] = 1
        pulses = Pulses(
            amplitudes,
            gains,
            readings,
            np.zeros(size, np.int64),
            np.zeros(WIDTH),
            np.zeros(WIDTH, np.float32),
            np.zeros(size, np.int64),
            np.full(WIDTH, 1e300),
            np.zeros(2, np.int64),
        )
        _, starts, columns, _ = self._rows.matrix
        advance = partial(
            circulate,
            self._linear,
            starts,
            columns,
            self._values,
            machine,
            pulses,
            normal_draws(),
            dice,
            SLICE_WORK,
        )
        return Batch(advance, pulses.best_bits, pulses.best_energies)
