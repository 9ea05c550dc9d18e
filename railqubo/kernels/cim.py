"""Integrates the oscillator equations of a coherent Ising machine, in sixteen runs at once."""

import math
from typing import NamedTuple

import numpy as np

from railqubo.kernels.arrays import Floats, Indices, Ints, Singles
from railqubo.kernels.dice import Dice, below, random_bits
from railqubo.kernels.jit import fast_kernel
from railqubo.kernels.lanes import WIDTH, at_most, choose, load, maximum, minimum, splat, store

LAP, PULSE = range(2)
_NOISE_WINDOW = 2_048
_PULSE_WORK = 10


class Machine(NamedTuple):
    laps: int
    dt: float
    first_pump: float
    last_pump: float
    first_noise: float
    last_noise: float
    first_target: float
    last_target: float
    control_rate: float
    least_gain: float
    most_gain: float
    saturation: float
    ceiling: float
    normalization: float


class Pulses(NamedTuple):
    amplitudes: Singles
    gains: Singles
    readings: Singles
    bits: Ints
    energies: Floats
    changes: Singles
    best_bits: Ints
    best_energies: Floats
    cursor: Ints


@fast_kernel
def circulate(
    linear: Singles,
    starts: Ints,
    columns: Indices,
    values: Singles,
    machine: Machine,
    pulses: Pulses,
    draws: Singles,
    dice: Dice,
    work: int,
) -> bool:
    amplitudes, gains, readings, bits, energies, changes, best_bits, best_energies, cursor = pulses
    lap, pulse = cursor[LAP], cursor[PULSE]
    zero, one, half, dt = splat(0.0), splat(1.0), splat(0.5), splat(machine.dt)
    while work > 0 and lap < machine.laps:
        progress = (lap + 1) / machine.laps
        target = machine.first_target + progress * (machine.last_target - machine.first_target)
        net_gain = splat(machine.first_pump + progress * (machine.last_pump - machine.first_pump) - 1)
        noise = machine.first_noise + progress * (machine.last_noise - machine.first_noise)
        kick = splat(noise * math.sqrt(machine.dt))
        ceiling = splat(machine.ceiling * math.sqrt(target))
        slope = splat(0.5 / (machine.saturation * math.sqrt(target)))
        control = splat(machine.control_rate * machine.dt)
        coupling = splat(machine.normalization * math.sqrt(target))
        window = below(dice, len(draws) - _NOISE_WINDOW - WIDTH)
        change = zero
        while work > 0 and pulse < len(bits):
            first, end = np.uint64(starts[pulse]), np.uint64(starts[pulse + 1])
            field = splat(linear[pulse])
            for entry in range(first, end):
                field = field + splat(values[entry]) * load(readings, WIDTH * columns[entry])
            cell = WIDTH * pulse
            x, gain = load(amplitudes, cell), load(gains, cell)
            power = x * x
            x = x + dt * ((net_gain - power) * x - coupling * gain * field)
            x = x + kick * load(draws, window + (random_bits(dice) & (_NOISE_WINDOW - 1)))
            x = maximum(minimum(x, ceiling), zero - ceiling)
            gain = gain - control * (power - splat(target)) * gain
            store(amplitudes, cell, x)
            store(gains, cell, maximum(minimum(gain, splat(machine.most_gain)), splat(machine.least_gain)))
            store(readings, cell, maximum(minimum(half + slope * x, one), zero))
            on = at_most(x, zero) ^ 0xFFFF
            flips = on ^ bits[pulse]
            if flips:
                bits[pulse] = on
                cost = splat(linear[pulse])
                for entry in range(first, end):
                    cost = cost + choose(bits[np.uint32(columns[entry])], splat(values[entry]), zero)
                change = change + choose(flips, choose(on, cost, zero - cost), zero)
            work -= _PULSE_WORK + np.int64(end - first)
            pulse += 1
        store(changes, 0, change)
        for lane in range(WIDTH):
            energies[lane] += changes[lane]
        if pulse == len(bits):
            lap, pulse = lap + 1, 0
            better = 0
            for lane in range(WIDTH):
                better |= int(energies[lane] < best_energies[lane]) << lane
                best_energies[lane] = min(best_energies[lane], energies[lane])
            if better:
                for variable in range(len(bits)):
                    best_bits[variable] ^= (best_bits[variable] ^ bits[variable]) & better
    cursor[LAP], cursor[PULSE] = lap, pulse
    return bool(lap >= machine.laps)
