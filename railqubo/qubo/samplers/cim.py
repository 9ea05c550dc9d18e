"""A simulated coherent Ising machine for any QUBO. The equations are in `railqubo.qubo.kernels.cim`."""

import math
from functools import cache, partial

import numpy as np

from railqubo.jit.arrays import Ints, Singles
from railqubo.jit.records import new_record
from railqubo.jit.rng import Rng
from railqubo.jit.vectors import WIDTH
from railqubo.problem.options import CimOptions
from railqubo.qubo.kernels.cim import LOADING, Couplings, Cursor, Machine, Pulses, Ramp, circulate
from railqubo.qubo.matrix import Qubo
from railqubo.qubo.samplers.batches import DRAWS, SLICE_WORK, Batch, Schedule, search
from railqubo.qubo.samplers.fixed_point import in_units, unit_for
from railqubo.qubo.samplers.landscape import landscape_of, lowest_eigenvalue
from railqubo.qubo.samplers.rows import Rows, aligned_rows
from railqubo.qubo.samplers.samples import Parameters, Run, Samples

# The settings come from a numerical search for the lowest energies in a fixed number of laps, each over a
# family of problems. Here ε is per unit of the most negative eigenvalue, whose mode oscillates first.
_ANALOGUE = Machine(
    laps=0,
    dt=0.7,
    pump=Ramp(-0.9, 0.1),
    noise=Ramp(0.03, 0.025),
    target=Ramp(0.8, 1.0),
    normalization=5.1,
    control_rate=0.86,
    least_gain=0.95,
    most_gain=40.0,
    ceiling=1.13,
    saturation=0.88,
)
# With no control to stir it, the machine needs noise and a stronger coupling.
_PLAIN_ANALOGUE = _ANALOGUE._replace(
    pump=Ramp(-1.05, 0.0), noise=Ramp(0.45, 0.1), target=Ramp(1.0, 1.0), normalization=12.0, saturation=0.4
)
# Penalties give large fields that the couplings cancel only at readings of exactly 0 or 1. So this machine
# reads signs alone, which also spares it the rows of pulses that keep theirs. ε is per mean cost of a flip.
_SIGNS = Machine(
    laps=0,
    dt=0.7,
    pump=Ramp(-1.5, 0.5),
    noise=Ramp(0.92, 0.62),
    target=Ramp(0.05, 0.9),
    normalization=6.8,
    control_rate=0.2,
    least_gain=0.85,
    most_gain=20.0,
    ceiling=1.2,
    saturation=0.0,
)
# In mean costs of a flip. Spin glasses have a bias under 1, and problems with penalties one of 2 or far more.
_MOST_ANALOGUE_BIAS = 1.5
# Coefficients and ε stay below this, so that no product overflows float32.
_LARGEST = 2.0**50


def sample_cim(qubo: Qubo, options: CimOptions, run: Run) -> Samples:
    """Integrate the oscillator equations with the given parameters, deriving those left out."""
    return search(qubo, options, run, partial(_Simulator, options))


@cache
def normal_draws() -> Singles:
    """Each number comes with its negative, so that the noise favours neither sign."""
    generator = np.random.default_rng(0)
    half = generator.standard_normal(DRAWS // 2, np.float32)
    return generator.permutation(np.concatenate((half, -half)))


def _with_options(machine: Machine, given: CimOptions) -> Machine:
    """A given pump or noise moves the whole ramp: the pump ends at its value, and the noise begins at its."""
    if given.pump is not None:
        machine = machine._replace(
            pump=Ramp(given.pump - (machine.pump.last - machine.pump.first), given.pump)
        )
    if given.noise is not None:
        machine = machine._replace(
            noise=Ramp(given.noise, given.noise * (machine.noise.last / machine.noise.first))
        )
    if given.amplitude_control is False:
        machine = machine._replace(control_rate=0.0, least_gain=1.0, most_gain=1.0)
    return machine._replace(
        dt=given.dt or machine.dt, normalization=given.normalization or machine.normalization
    )


def _second_half(ramp: Ramp) -> Ramp:
    return Ramp((ramp.first + ramp.last) / 2, ramp.last)


class _Simulator:
    lanes = WIDTH
    shortest = 64

    def __init__(self, options: CimOptions, rows: Rows) -> None:
        landscape = landscape_of(rows)
        machine, scale = _SIGNS, landscape.scale
        if rows.entries and landscape.coefficients.bias <= _MOST_ANALOGUE_BIAS * scale:
            machine = _PLAIN_ANALOGUE if options.amplitude_control is False else _ANALOGUE
            if options.normalization is None:
                scale = max(-lowest_eigenvalue(rows, landscape), scale)
        self._machine = _with_options(machine._replace(normalization=machine.normalization / scale), options)
        self._laps = options.laps

        # The kernel counts energy in a power of two near the cost of a flip.
        self._unit = unit_for(max(scale, landscape.coefficients.reach / _LARGEST), 0)
        step = unit_for(landscape.coefficients.heaviest_row, 23)
        values = in_units(rows, step, np.float32)
        values *= np.float32(min(step / self._unit, _LARGEST))
        linear, starts, columns, _ = rows.matrix
        self._qubo = Couplings((linear / self._unit).astype(np.float32), starts, columns, values)

    def schedule(self, length: int, warm: bool) -> Schedule:
        machine = self._machine._replace(laps=self._laps or length)
        parameters: Parameters = {
            "pump": machine.pump.last,
            "noise": machine.noise.first,
            "laps": machine.laps,
            "dt": machine.dt,
            "normalization": machine.normalization,
            "amplitude_control": machine.control_rate > 0,
            "feedback": "amplitudes" if machine.saturation else "signs",
        }
        if warm:
            pump, noise, target = map(_second_half, (machine.pump, machine.noise, machine.target))
            machine = machine._replace(pump=pump, noise=noise, target=target)
        machine = machine._replace(normalization=min(machine.normalization * self._unit, _LARGEST))
        return Schedule(parameters, partial(self._begin, machine))

    def _begin(self, machine: Machine, rng: Rng, start: Ints | None) -> Batch:
        size = len(self._qubo.linear)
        amplitudes, gains, readings, fields = aligned_rows(4 * size, WIDTH, np.float32).reshape(4, -1)
        gains[:] = 1
        if start is not None:
            signs = np.where(start, 1, -1)[:, None]
            amplitudes.reshape(size, WIDTH)[:] = signs * math.sqrt(machine.target.first)
        pulses = Pulses(
            amplitudes,
            gains,
            readings,
            fields,
            bits=np.zeros(size, np.int64),
            energies=np.zeros(WIDTH, np.float32),
            best_bits=np.zeros(size, np.int64),
            best_energies=np.full(WIDTH, math.inf),
            cursor=new_record(Cursor, lap=LOADING),
        )
        advance = partial(circulate, self._qubo, machine, pulses, normal_draws(), rng, SLICE_WORK)
        return Batch(advance, pulses.best_bits, pulses.best_energies)
