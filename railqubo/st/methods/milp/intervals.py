"""Intervals of time, as arrays of where each begins and ends."""

import numpy as np

from railqubo.jit.arrays import Ints
from railqubo.jit.lists import ranges


def _sorted_copies(places: Ints, begins: Ints, ends: Ints, period: int) -> tuple[Ints, Ints, Ints, Ints]:
    """All copies in order: each one's interval and shift; the first copies, and how many each meets."""
    shifts = -(begins // period) * period if period else np.zeros_like(begins)
    copies = 1 + int((ends + shifts).max(initial=0)) // period if period else 1
    number = np.tile(np.arange(len(begins)), copies)
    shifts = np.add.outer(period * np.arange(copies), shifts).ravel()
    axis = (places[number].astype(np.int64) << 41) + shifts
    order = np.argsort(axis + begins[number], kind="stable")
    firsts = np.flatnonzero(order < len(begins))
    reached = np.searchsorted((axis + begins[number])[order], (axis + ends[number])[order[firsts]])
    return number[order], shifts[order], firsts, np.maximum(reached - firsts - 1, 0)


def count_overlapping(places: Ints, begins: Ints, ends: Ints, period: int) -> int:
    return int(_sorted_copies(places, begins, ends, period)[3].sum())


def overlapping(places: Ints, begins: Ints, ends: Ints, period: int) -> tuple[Ints, Ints, Ints]:
    """Each pair of intervals at one place that overlap if the second is moved by the shift, and that shift.

    With a period, an interval may pair with its own copy.
    """
    number, shifts, firsts, counts = _sorted_copies(places, begins, ends, period)
    one, other = np.repeat(firsts, counts), ranges(firsts + 1, counts)
    return number[one], number[other], shifts[other] - shifts[one]
