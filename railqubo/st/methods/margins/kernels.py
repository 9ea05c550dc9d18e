"""Moves times into a set of spacings: exactly in whole steps, or by a projection in real numbers."""

from typing import NamedTuple

from railqubo.jit.arrays import Floats, Ints
from railqubo.jit.compiler import lean_kernel
from railqubo.jit.records import Table, compact_record


@compact_record
class Spacing:
    """One time is at least so many steps after another. A negative number makes that an upper limit."""

    earlier: int
    later: int
    least: int


class TimeLimits(NamedTuple):
    earliest: Ints
    latest: Ints
    dues: Floats
    pulls: Floats
    """A time after its due time is pulled back towards it, by this much at most."""


@lean_kernel
def push_later(spacings: Table[Spacing], times: Ints) -> None:
    """To the earliest times from these on that keep every spacing. There must be some."""
    has_moved = True
    while has_moved:
        has_moved = False
        for step in range(2 * len(spacings)):
            # Back again, since upper limits pull on the events before.
            spacing = spacings[min(step, 2 * len(spacings) - 1 - step)]
            if times[spacing.later] < times[spacing.earlier] + spacing.least:
                times[spacing.later], has_moved = times[spacing.earlier] + spacing.least, True


@lean_kernel
def project(spacings: Table[Spacing], limits: TimeLimits, forces: Floats, times: Floats, sweeps: int) -> None:
    """Hildreth's method: towards the nearest times that keep the spacings and their own limits.

    `forces` holds how far each spacing, and then each limit, pushed the last time. A descent meets much the
    same resistance at every step, so beginning from these, a few sweeps are enough.
    """
    count, (earliest, latest, dues, pulls) = len(spacings), limits
    for index in range(count):
        if forces[index] > 0:
            times[spacings[index].earlier] -= forces[index]
            times[spacings[index].later] += forces[index]
    for event in range(len(times)):
        times[event] += forces[count + event]
    for sweep in range(sweeps):
        for step in range(count):
            index = count - 1 - step if sweep % 2 else step
            earlier, later = spacings[index].earlier, spacings[index].later
            push = max(0.5 * (spacings[index].least - times[later] + times[earlier]), -forces[index])
            if push != 0:
                forces[index] += push
                times[earlier] -= push
                times[later] += push
        for event in range(len(times)):
            free = times[event] - forces[count + event]
            pulled = min(free, max(dues[event], free - pulls[event]))
            times[event] = min(max(pulled, earliest[event]), latest[event])
            forces[count + event] = times[event] - free
