"""The running times of each grade on the time grid: fitted to its trains, or taken from the file's tables."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from math import log
from statistics import median
from typing import Any

import numpy as np

from railqubo.importers.inference.problem.running_times import Course, Legs, RunningTimes, Vector, fit
from railqubo.importers.inference.problem.runs import Run, RunTimeTable
from railqubo.importers.report import Journal
from railqubo.problem.railway import Railway
from railqubo.problem.times import DAY_S

# A train runs by a table if its time in motion is within this factor of the table's.
_TABLE_TOLERANCE = 1.2


def fitted_times(courses: Sequence[Course], usual: RunningTimes, step: int) -> RunningTimes:
    """Where the grade's trains never ran, it takes the usual times at its own pace."""
    pace = median(map(usual.pace_of, courses))
    legs = Legs(courses, len(usual.run_s))
    exact = fit(legs, replace(usual, run_s=usual.run_s * pace))
    extras = round((exact.start_extra_s + exact.stop_extra_s) / step)
    start = min(extras, int(exact.start_extra_s / step + 0.45))
    on_grid = replace(exact, start_extra_s=start * step, stop_extra_s=(extras - start) * step)
    refitted = fit(legs, on_grid, keep_extras=True)
    return replace(on_grid, run_s=_rounded(refitted.run_s, usual.railway, step))


def table_times(table: RunTimeTable, usual: RunningTimes, step: int) -> RunningTimes | None:
    """Sections that the table leaves out take the usual times at its pace. None if it covers no section."""
    railway, given = usual.railway, np.zeros(len(usual.run_s))
    for (here, there), seconds in table.run_s.items():
        if here in railway.positions and there in railway.positions:
            way = railway.neighbours[railway.positions[here]].get(railway.positions[there])
            if way is not None:
                given[way] = seconds
    if not given.any():
        return None
    pace = given.sum() / usual.run_s[given > 0].sum()
    run_s = _rounded(np.where(given > 0, given, usual.run_s * pace), railway, step)
    run_s = np.where((given > 0) & (given % step == 0), given, run_s)
    start, stop = (round(extra / step) * step for extra in table[1:])
    return replace(usual, run_s=run_s, start_extra_s=start, stop_extra_s=stop)


def by_nearest_table(
    runs: Sequence[Run], courses: Mapping[str, Course], tables: Mapping[str, RunningTimes], journal: Journal
) -> list[Run]:
    regraded = []
    for run in runs:
        misfits = {name: abs(log(times.pace_of(courses[run.id]))) for name, times in tables.items()}
        best = min(misfits, key=misfits.__getitem__, default=None)
        if best is not None and misfits[best] <= log(_TABLE_TOLERANCE):
            message = f"These trains run by the table {best}, which is the nearest to their own times."
            journal.add("guess", "run_time_table", message, run.file, [run.id])
            run = run._replace(grade=best)
        regraded.append(run)
    return regraded


def written_grade(name: str, times: RunningTimes) -> dict[str, Any]:
    forward, reverse = list[int](), list[int]()
    for first, *_ in times.railway.onward.values():
        (forward if times.railway.ways[first].is_forward else reverse).append(int(times.run_s[first]))
    return {
        "id": name,
        "run_s": forward,
        **({} if reverse in ([], forward) else {"reverse_run_s": reverse}),
        "start_extra_s": int(times.start_extra_s),
        "stop_extra_s": int(times.stop_extra_s),
    }


def _rounded(run_s: Vector, railway: Railway, step: int) -> Vector:
    """Rounding errors are carried to the next section, so that they do not add up along a line."""
    rounded, carried = [], [0.0, 0.0]
    for way, seconds in zip(railway.ways, run_s.tolist(), strict=True):
        rounded.append(max(1, round((seconds + carried[way.is_forward]) / step)) * step)
        if railway.neighbours[way.start][way.end] == len(rounded) - 1:
            carried[way.is_forward] += seconds - rounded[-1]
    return np.minimum(np.array(rounded, dtype=float), DAY_S // step * step)
