"""Integrates the oscillator equations of a coherent Ising machine, in sixteen runs at once.

    dx = ((p − 1)·x − x³ − ε·√a·e·(linear + Q·y))·dt + noise·dW
    de = −β·(x² − a)·e·dt

Each variable is a pulse of amplitude x, and is 1 where x > 0. y is the reading of x, from 0 to 1.
A lap is one Euler–Maruyama step, taken pulse after pulse, so each pulse sees the latest readings.
"""

import math
from typing import NamedTuple

import numpy as np

from railqubo.jit.arrays import Floats, Indices, Ints, Singles
from railqubo.jit.compiler import helper, lean_kernel
from railqubo.jit.records import record
from railqubo.jit.rng import Rng, below, random_bits
from railqubo.jit.vectors import WIDTH, at_most, choose, load, maximum, minimum, splat, store

LOADING = -1
# Amplitudes start this far apart. With less, the linear terms would send short runs all the same way.
_FIRST_SPREAD = 0.25
# The noise dies away over this last share of the laps, or cheap conflicts would survive in the samples.
_FADE = 0.1
_NOISE_WINDOW = 2_048
_PULSE_WORK = 10
_EVERY_RUN = (1 << WIDTH) - 1


class Couplings(NamedTuple):
    """Sums within a row of `values` must be exact in float32, or `Pulses.fields` would drift."""

    linear: Singles
    starts: Ints
    columns: Indices
    values: Singles


class Ramp(NamedTuple):
    """The values before the first lap and at the last, joined by a straight line."""

    first: float
    last: float


@record
class Cursor:
    lap: int
    pulse: int


class Machine(NamedTuple):
    laps: int
    dt: float
    pump: Ramp
    noise: Ramp
    target: Ramp
    """a"""
    normalization: float
    """ε"""
    control_rate: float
    """β"""
    least_gain: float
    most_gain: float
    ceiling: float
    """|x| is clipped here, in units of √a, so that no step size can make it diverge."""
    saturation: float
    """Where the reading reaches 0 or 1, in units of √a. With 0, only the sign is read."""


class Pulses(NamedTuple):
    """The float32 tables hold `WIDTH` runs for each variable. Bit r of `bits[i]` is variable i in run r."""

    amplitudes: Singles
    gains: Singles
    readings: Singles
    fields: Singles
    """Q·bits."""
    bits: Ints
    energies: Singles
    best_bits: Ints
    best_energies: Floats
    cursor: Cursor


@helper
def _along(ramp: Ramp, progress: float) -> float:
    return ramp.first + progress * (ramp.last - ramp.first)


@helper
def _keep_best(linear: Singles, pulses: Pulses) -> None:
    bits, best_bits = pulses.bits, pulses.best_bits
    energy = zero = splat(0.0)
    for pulse in range(len(bits)):
        share = splat(linear[pulse]) + splat(0.5) * load(pulses.fields, WIDTH * pulse)
        energy = energy + choose(bits[pulse], share, zero)
    store(pulses.energies, 0, energy)
    better = 0
    for lane in range(WIDTH):
        better |= int(pulses.energies[lane] < pulses.best_energies[lane]) << lane
        pulses.best_energies[lane] = min(pulses.best_energies[lane], pulses.energies[lane])
    if better:
        for pulse in range(len(bits)):
            best_bits[pulse] ^= (best_bits[pulse] ^ bits[pulse]) & better


@helper
def _advance(qubo: Couplings, machine: Machine, pulses: Pulses, draws: Singles, rng: Rng, work: int) -> int:
    """Go on until the lap ends or `work` is spent, and return what is left of it."""
    linear, starts, columns, values = qubo
    amplitudes, gains, readings, fields, bits, _, _, _, cursor = pulses
    progress, pulse = (cursor.lap + 1) / machine.laps, cursor.pulse
    step = 0.0 if cursor.lap == LOADING else machine.dt
    strength = _along(machine.noise, progress) * min(1.0, (1 - progress) / _FADE)
    kick = splat(_FIRST_SPREAD if cursor.lap == LOADING else strength * math.sqrt(step))
    root = math.sqrt(_along(machine.target, progress))
    zero, half, one, dt, target = splat(0.0), splat(0.5), splat(1.0), splat(step), splat(root * root)
    net_gain, control = splat(_along(machine.pump, progress) - 1), splat(machine.control_rate * step)
    coupling, ceiling = splat(machine.normalization * root), splat(machine.ceiling * root)
    least_gain, most_gain = splat(machine.least_gain), splat(machine.most_gain)
    slope = splat(0.5 / (machine.saturation * root) if machine.saturation else 0.0)
    window, unit = below(rng, len(draws) - _NOISE_WINDOW - WIDTH), np.uint64(1)
    while work > 0 and pulse < len(bits):
        row, cell = np.uint64(pulse), WIDTH * pulse
        first, end = np.uint64(starts[row]), np.uint64(starts[row + unit])
        field = splat(linear[row])
        if machine.saturation:
            # Two sums, so that neither waits for its last addition.
            entry, other = first, zero
            while entry + unit < end:
                field = field + splat(values[entry]) * load(readings, WIDTH * columns[entry])
                other = other + splat(values[entry + unit]) * load(readings, WIDTH * columns[entry + unit])
                entry += unit + unit
            if entry < end:
                field = field + splat(values[entry]) * load(readings, WIDTH * columns[entry])
            field = field + other
            work -= int(np.int64(end - first))
        else:
            field = field + load(fields, cell)

        x, gain = load(amplitudes, cell), load(gains, cell)
        power, noise = x * x, load(draws, window + (random_bits(rng) & (_NOISE_WINDOW - 1)))
        x = x + dt * ((net_gain - power) * x - coupling * gain * field) + kick * noise
        x = maximum(minimum(x, ceiling), zero - ceiling)
        gain = gain - control * (power - target) * gain
        store(amplitudes, cell, x)
        store(gains, cell, maximum(minimum(gain, most_gain), least_gain))
        if machine.saturation:
            store(readings, cell, maximum(minimum(half + slope * x, one), zero))

        on = at_most(x, zero) ^ _EVERY_RUN
        if on != bits[row]:
            change = choose(on, one, zero) - choose(bits[row], one, zero)
            bits[row] = on
            for link in range(first, end):
                neighbour = WIDTH * columns[link]
                store(fields, neighbour, load(fields, neighbour) + splat(values[link]) * change)
            work -= int(np.int64(end - first))
        work -= _PULSE_WORK
        pulse += 1
    cursor.pulse = pulse
    return work


@lean_kernel
def circulate(qubo: Couplings, machine: Machine, pulses: Pulses, draws: Singles, rng: Rng, work: int) -> bool:
    """Go on for about `work` row updates, and say whether the runs have ended. `draws` is standard normal."""
    cursor = pulses.cursor
    while work > 0 and cursor.lap < machine.laps:
        work = _advance(qubo, machine, pulses, draws, rng, work) - _PULSE_WORK
        if cursor.pulse == len(pulses.bits):
            if cursor.lap != LOADING:
                _keep_best(qubo.linear, pulses)
            cursor.lap, cursor.pulse = cursor.lap + 1, 0
    return bool(cursor.lap >= machine.laps)
