"""Sorts trains into grades, by the label in their file or else by their speed."""

from collections import defaultdict
from collections.abc import Mapping, Sequence

import numpy as np

from railqubo.formats.history.running_times import RunningTimes, Vector
from railqubo.formats.history.runs import Run
from railqubo.formats.report import Journal

_NAMES = {1: ["standard"], 2: ["fast", "slow"], 3: ["fast", "medium", "slow"]}
# One more grade is made while the trains' paces lie further than this share from their grade's, on average.
_TOLERANCE = 0.02


def graded(
    runs: Sequence[Run], positions: Mapping[str, int], line: RunningTimes, journal: Journal
) -> list[Run]:
    """The runs, each with a grade."""
    unlabelled = [index for index, run in enumerate(runs) if run.grade is None]
    if not unlabelled:
        return list(runs)
    paces = np.log([line.pace_of(runs[index], positions) for index in unlabelled])
    for count in _NAMES:
        groups, error = _clusters(paces, count)
        if error <= _TOLERANCE:
            break
    used = sorted(set(groups))
    names = dict(zip(used, _NAMES[len(used)], strict=True))
    grades = {index: names[group] for index, group in zip(unlabelled, groups, strict=True)}
    sizes = [f"{names[group]} {groups.count(group)}" for group in used]
    journal.add("guess", "grades", f"Trains without a grade are graded by speed: {', '.join(sizes)}.")
    return [run._replace(grade=grades.get(index, run.grade)) for index, run in enumerate(runs)]


def by_grade(runs: Sequence[Run]) -> dict[str, list[Run]]:
    grades = defaultdict(list)
    for run in runs:
        grades[run.grade or ""].append(run)
    return grades


def _clusters(paces: Vector, count: int) -> tuple[list[int], float]:
    """k-means on a line, started from the extremes so that a few fast trains get a grade of their own."""
    centres = np.linspace(np.quantile(paces, 0.02), np.quantile(paces, 0.98), count)
    for _ in range(30):
        groups = np.abs(paces[:, None] - centres).argmin(axis=1)
        centres = np.array([paces[groups == k].mean() if k in groups else centres[k] for k in range(count)])
    return groups.tolist(), float(np.abs(paces - centres[groups]).mean())
