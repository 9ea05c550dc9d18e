"""Derives grades, dwell times and requests from imported trains, so that their day can be planned anew."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import replace
from math import ceil
from statistics import median
from typing import Any

import numpy as np

from railqubo.formats.history.grades import by_grade, graded
from railqubo.formats.history.running_times import RunningTimes, fit, fit_line, legs
from railqubo.formats.history.runs import History, Run
from railqubo.formats.options import ImportOptions
from railqubo.formats.report import Journal
from railqubo.problem.network import Corridor, Station
from railqubo.problem.times import to_text

_DEFAULT_STEP_S = 60
_DEFAULT_MAX_DELAY_S = 1_800
# Leaving a train out costs this many times the most that running one could.
_DROP_FACTOR = 10


def st_fields(
    history: History, corridor: Corridor, options: ImportOptions, journal: Journal
) -> dict[str, Any]:
    positions, step = history.positions(), options.step or _DEFAULT_STEP_S
    line = fit_line(history)
    runs = graded([run for run in history.runs if not run.fixed], positions, line, journal)
    grades = {name: _fitted(members, positions, line, step) for name, members in by_grade(runs).items()}
    _report_fit(runs, grades, positions, step, journal)
    max_delay = ceil(_DEFAULT_MAX_DELAY_S / step) * step if options.max_delay is None else options.max_delay
    if options.max_delay is None:
        message = f"A train may leave up to {max_delay} s later than it did. Change that with --max-delay."
        journal.add("default", "max_delay", message)
    drop = {} if options.require_all else {"drop_cost": _drop_cost(runs, max_delay, journal)}
    stations = _with_dwell_times(history, step, journal)
    return {
        "corridor": corridor.model_copy(update={"stations": stations}).model_dump(exclude_unset=True),
        "time_step_s": step,
        "max_delay_s": max_delay,
        "grades": [
            {
                "id": name,
                "run_s": [int(seconds) for seconds in times.run_s],
                "start_extra_s": int(times.start_extra_s),
                "stop_extra_s": int(times.stop_extra_s),
            }
            for name, times in grades.items()
        ],
        "trains": [_request(run, step, journal) | drop for run in runs],
    }


def _fitted(runs: Sequence[Run], positions: Mapping[str, int], line: RunningTimes, step: int) -> RunningTimes:
    """A grade's times on the grid. Where its trains never ran, it takes the line's times at its own pace."""
    pace = median(line.pace_of(run, positions) for run in runs)
    exact = fit(runs, positions, replace(line, run_s=line.run_s * pace))
    extras = round((exact.start_extra_s + exact.stop_extra_s) / step)
    start = min(extras, int(exact.start_extra_s / step + 0.45))
    on_grid = RunningTimes(exact.run_s, start * step, (extras - start) * step)
    run_s = []
    carried = 0.0
    # Rounding errors are carried to the next section, so that they do not add up along the line.
    for seconds in fit(runs, positions, on_grid, keep_extras=True).run_s:
        run_s.append(max(1, round((seconds + carried) / step)) * step)
        carried += seconds - run_s[-1]
    return replace(on_grid, run_s=np.array(run_s, dtype=float))


def _report_fit(
    runs: Sequence[Run],
    grades: Mapping[str, RunningTimes],
    positions: Mapping[str, int],
    step: int,
    journal: Journal,
) -> None:
    errors = {
        run.id: abs(sum(grades[run.grade or ""].over(leg) - taken for leg, taken in legs(run, positions)))
        for run in runs
    }
    worst = max(errors, key=errors.__getitem__)
    message = (
        f"Running times and supplements are fitted to the trains of each grade, in steps of {step} s. "
        f"A train's time in motion differs from the file's by {median(errors.values()):.0f} s at the median, "
        f"and by {errors[worst]:.0f} s at most ({worst})."
    )
    journal.add("guess", "running_times", message)


def _with_dwell_times(history: History, step: int, journal: Journal) -> list[Station]:
    dwells = defaultdict(list)
    for run in history.runs:
        for visit in run.visits[1:-1]:
            if visit.stop:
                dwells[visit.station].append(visit.departure - visit.arrival)
    stations = []
    for station in history.stations:
        seen = dwells[station.id] or [station.min_dwell_s]
        least = max(min(seen) // step, min(seen) > 0) * step
        most = ceil(max(*seen, station.max_dwell_s) / step) * step
        stations.append(station.model_copy(update={"min_dwell_s": least, "max_dwell_s": most}))
    message = (
        "A stop lasts from the shortest seen at its station to the longest, or to 900 s if that is more."
    )
    journal.add("guess", "dwell_times", message)
    return stations


def _drop_cost(runs: Sequence[Run], max_delay: int, journal: Journal) -> int:
    longest = max(run.visits[-1].arrival - run.visits[0].departure for run in runs)
    cost = ceil(_DROP_FACTOR * (longest + max_delay) / 2 / 60 / 100) * 100
    message = f"A train that does not fit is left out at a cost of {cost}. Forbid that with --require-all."
    journal.add("default", "drop_cost", message)
    return cost


def _request(run: Run, step: int, journal: Journal) -> dict[str, Any]:
    first, *middle, last = run.visits
    if first.departure % step:
        message = f"Desired departures are rounded down to the time step of {step} s."
        journal.add("changed", "rounded_departure", message, run.file, [run.id])
    return {
        "id": run.id,
        "grade": run.grade,
        "departure": to_text(first.departure // step * step),
        "origin": first.station,
        "destination": last.station,
        "must_stop": [visit.station for visit in middle if visit.stop],
    }
