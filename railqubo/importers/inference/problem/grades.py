"""Sorts trains into grades, by the label in their file or else by their speed, and ranks the grades."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from statistics import median

import numpy as np

from railqubo.importers.inference.problem.running_times import Course, RunningTimes, Vector
from railqubo.importers.inference.problem.runs import Run
from railqubo.importers.report import Journal

_NAMES = {1: ["standard"], 2: ["fast", "slow"], 3: ["fast", "medium", "slow"]}
# One more grade is made while the trains' paces lie further than this share from their grade's, on average.
_TOLERANCE = 0.02
# Trains of one pace are still graded by their journey times, if there are enough and those spread this far.
_ENOUGH_TRAINS = 10
_JOURNEY_TOLERANCE = 0.04
# A grade ranks above another if it is faster by this factor.
_FASTER = 1.03
_TOP_PRIORITY = 4


def graded(
    runs: Sequence[Run], courses: Mapping[str, Course], usual: RunningTimes, journal: Journal
) -> list[Run]:
    """The runs, each with a grade."""
    unlabelled = [run for run in runs if run.grade is None]
    if not unlabelled:
        return list(runs)
    groups = _grouped([usual.pace_of(courses[run.id]) for run in unlabelled], _TOLERANCE)
    if len(set(groups)) == 1 and len(unlabelled) >= _ENOUGH_TRAINS:
        groups = _grouped([_slowness(run, courses[run.id], usual) for run in unlabelled], _JOURNEY_TOLERANCE)
    used = sorted(set(groups))
    names = dict(zip(used, _NAMES[len(used)], strict=True))
    grades = {run.id: names[group] for run, group in zip(unlabelled, groups, strict=True)}
    sizes = [f"{names[group]} {groups.count(group)}" for group in used]
    journal.add("guess", "grades", f"Trains without a grade are graded by speed: {', '.join(sizes)}.")
    return [run._replace(grade=grades.get(run.id, run.grade)) for run in runs]


def by_grade(runs: Sequence[Run]) -> dict[str, list[Run]]:
    grades = defaultdict(list)
    for run in runs:
        grades[run.grade or ""].append(run)
    return grades


def priorities(
    runs: Sequence[Run], courses: Mapping[str, Course], usual: RunningTimes, journal: Journal
) -> dict[str, int]:
    """For each train. The slowest grade has 1, and each that is plainly faster has more."""
    slowness = {
        grade: median(_slowness(run, courses[run.id], usual) for run in members)
        for grade, members in by_grade(runs).items()
    }
    ranks: dict[str, int] = {}
    rank, slowest = 0, max(slowness.values())
    for grade in sorted(slowness, key=lambda grade: -slowness[grade]):
        if slowness[grade] * _FASTER < slowest:
            rank, slowest = rank + 1, slowness[grade]
        ranks[grade] = rank
    scale = min(1, (_TOP_PRIORITY - 1) / max(rank, 1))
    ranks = {grade: 1 + round(own * scale) for grade, own in ranks.items()}
    if rank:
        message = "Faster grades have a higher priority, which multiplies what their trains cost."
        journal.add("guess", "priority", message, items=[f"{g} {ranks[g]}" for g in reversed(ranks)])
    return {run.id: ranks[run.grade or ""] for run in runs}


def _slowness(run: Run, course: Course, usual: RunningTimes) -> float:
    """The journey time, stops included, as a multiple of the usual time without a stop."""
    unbroken = sum(usual.run_s.item(way) for leg, _ in course for way in leg.ways)
    unbroken += course[0][0].starts * usual.start_extra_s + course[-1][0].stops * usual.stop_extra_s
    return (run.visits[-1].arrival - run.visits[0].departure) / unbroken


def _grouped(paces: Sequence[float], tolerance: float) -> list[int]:
    for count in _NAMES:
        groups, error = _clusters(np.log(paces), count)
        if error <= tolerance:
            break
    return groups


def _clusters(paces: Vector, count: int) -> tuple[list[int], float]:
    """k-means on a line, started from the extremes so that a few fast trains get a grade of their own."""
    centres = np.linspace(np.quantile(paces, 0.02), np.quantile(paces, 0.98), count)
    for _ in range(30):
        groups = np.abs(paces[:, None] - centres).argmin(axis=1)
        centres = np.array([paces[groups == k].mean() if k in groups else centres[k] for k in range(count)])
    return groups.tolist(), float(np.abs(paces - centres[groups]).mean())
