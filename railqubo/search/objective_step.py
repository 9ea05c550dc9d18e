"""Tightens bounds where every objective is a multiple of one number."""

import math

from railqubo.jit.arrays import Floats


def round_up(bound: float, step: float) -> float:
    """Tighten a bound, given that every objective is a multiple of `step` (0: nothing is known)."""
    return step * math.ceil(bound / step - 1e-6) if step and math.isfinite(bound) else bound


def objective_step_of(values: Floats) -> float:
    """A number of which all the values are multiples, or 0."""
    for scale in (1, 2, 4, 10, 20, 60, 100, 120, 600, 1_000, 6_000):
        whole = (values * scale).round()
        if abs(whole).max(initial=0) < 2**52 and (abs(whole - values * scale) <= 1e-13 * abs(whole)).all():
            return math.gcd(*map(int, set(whole.tolist()))) / scale
    return 0.0
