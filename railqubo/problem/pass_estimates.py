"""Estimates when a train passes the stations that its timetable leaves out."""

from collections.abc import Sequence
from itertools import accumulate, pairwise
from math import sqrt

# Mean rates in m/s² up to and down from line speed, fitted to the passes of a real high-speed day.
_ACCELERATION = 0.3
_BRAKING = 0.22
# Where km are missing, the train is taken to average this many m/s. It only sets the share of braking.
_NOMINAL_SPEED = 50


def pass_offsets(kms: Sequence[float | None], seconds: int, from_stop: bool, to_stop: bool) -> list[int]:
    """Seconds from leaving the first of these stations to passing each one before the last.

    The train gains speed evenly, cruises, and brakes evenly, so that it takes `seconds` in all.
    """
    *inner, length = _metres(kms, seconds)[1:]
    # Reaching a speed v takes `gaining` × v seconds, of which half are lost against cruising.
    gaining, losing = from_stop / _ACCELERATION, to_stop / _BRAKING
    lost = (gaining + losing) / 2
    if 4 * lost * length > seconds**2:
        # Too quick for these rates, as a metro is: raise them until the train just reaches its top speed.
        scale = seconds**2 / (4 * lost * length)
        gaining, losing, lost = gaining * scale, losing * scale, lost * scale
    # The smaller root of: seconds = length / speed + lost × speed.
    speed = 2 * length / (seconds + sqrt(max(seconds**2 - 4 * lost * length, 0)))

    def reaches(metres: float) -> float:
        if metres < gaining * speed**2 / 2:
            return sqrt(2 * gaining * metres)
        if length - metres < losing * speed**2 / 2:
            return seconds - sqrt(2 * losing * (length - metres))
        return metres / speed + gaining * speed / 2

    least = 1 if seconds > len(inner) else 0
    offsets = [0]
    for index, metres in enumerate(inner):
        latest = seconds - least * (len(inner) - index)
        offsets.append(min(max(round(reaches(metres)), offsets[-1] + least), latest))
    return offsets[1:]


def _metres(kms: Sequence[float | None], seconds: int) -> list[float]:
    """Each station's distance from the first. Stations without km are spread evenly."""
    known = [(index, km) for index, km in enumerate(kms) if km is not None]
    if len(known) < 2 or abs(known[-1][1] - known[0][1]) < 1e-6:
        return [_NOMINAL_SPEED * seconds * index / (len(kms) - 1) for index in range(len(kms))]
    usual = abs(known[-1][1] - known[0][1]) / (known[-1][0] - known[0][0])
    sections = [usual] * (len(kms) - 1)
    for (first, here), (last, there) in pairwise(known):
        sections[first:last] = [abs(there - here) / (last - first)] * (last - first)
    return list(accumulate((1_000 * km for km in sections), initial=0.0))
