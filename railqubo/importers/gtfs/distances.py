"""Turns a feed's shape_dist_traveled, whose unit it does not state, into km."""

from collections.abc import Mapping, Sequence
from itertools import pairwise
from math import log
from statistics import median

from railqubo.importers.inference.problem.runs import Run
from railqubo.importers.inference.railway.geography import Point, km_between
from railqubo.importers.report import Journal

_UNITS = {"km": 1.0, "metres": 0.001, "miles": 1.609344, "feet": 0.0003048}
# Track is longer than the straight line by about this much.
_WINDING = 1.1


def km_per_unit(runs: Sequence[Run], points: Mapping[str, Point], journal: Journal) -> float | None:
    """None if the feed has no distances, or no coordinates to compare them with."""
    lengths = {
        (here.station, there.station): abs(there.km - here.km)
        for run in runs
        for here, there in pairwise(run.visits)
        if here.km is not None and there.km is not None and here.km != there.km
    }
    ratios = [
        straight * _WINDING / length
        for (here, there), length in lengths.items()
        if here in points and there in points and (straight := km_between(points[here], points[there]))
    ]
    if not ratios:
        return None
    ratio = median(ratios)
    unit = min(_UNITS, key=lambda name: abs(log(_UNITS[name] / ratio)))
    message = f"km come from shape_dist_traveled, which the coordinates show to be in {unit}."
    journal.add("guess", "km", message, runs[0].file)
    return _UNITS[unit]


def in_km(run: Run, factor: float | None) -> Run:
    if all(visit.km is None for visit in run.visits):
        return run
    visits = (v._replace(km=None if factor is None or v.km is None else v.km * factor) for v in run.visits)
    return run._replace(visits=tuple(visits))
