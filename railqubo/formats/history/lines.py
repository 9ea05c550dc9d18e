"""Imported trains as train lines with a call at every station."""

from collections import defaultdict
from collections.abc import Mapping

import numpy as np

from railqubo.formats.history.pass_gaps import Day
from railqubo.formats.history.running_times import RunningTimes, fit_line
from railqubo.formats.history.runs import History, Run
from railqubo.formats.report import Journal
from railqubo.problem.lines import TrainLine
from railqubo.problem.network import Corridor
from railqubo.problem.railway import Railway
from railqubo.problem.timed_calls import TimedCall, with_passes, written_calls

# Turns running times into distances of a likely size. Only their ratios matter much.
_NOMINAL_KM_PER_S = 0.06
# From this many trains on, their running times, which reflect speed limits, place a pass better than km do.
_ENOUGH_TRAINS = 10
_MOST_TRAINS_SETTLED = 2_000


def full_lines(history: History, corridor: Corridor, journal: Journal) -> dict[str, TrainLine]:
    """By id. The passes that a file leaves out are estimated, and marked so."""
    positions, usual = history.positions(), fit_line(history)
    by_km = len(history.runs) < _ENOUGH_TRAINS and all(
        station.km is not None for station in corridor.stations
    )
    scale = corridor if by_km else _scaled_by_time(corridor, usual)
    files = defaultdict(list)
    for run in history.runs:
        files[run.file].append(run)
    lines = {}
    for file, runs in files.items():
        estimates = [with_passes(_listed_calls(run, positions, journal), Railway(scale)) for run in runs]
        listed = [{positions[visit.station] for visit in run.visits} for run in runs]
        day = Day(estimates, usual, corridor.headway.departure_s)
        # Settling compares every two trains, and no real day of one line has more than these.
        settled = day.settled(listed) if len(runs) <= _MOST_TRAINS_SETTLED else estimates
        if day.crowded:
            message = (
                "With their estimated passes these trains come within the headway of others, so not all "
                "lines can be chosen. Try a smaller --headway, a --shift, or --model st."
            )
            journal.add("info", "close_passes", message, file, (runs[n].id for n in sorted(day.crowded)))
        for run, estimate, calls in zip(runs, estimates, settled, strict=True):
            if len(calls) > len(run.visits):
                basis = "km" if by_km else "the running times of all trains"
                message = f"Pass times that the file leaves out are estimated from {basis}."
                journal.add("guess", "estimated_passes", message, file, [run.id])
            if calls != estimate:
                message = (
                    "Some estimates are moved by up to 5 minutes, to keep clear of the day's other trains."
                )
                journal.add("guess", "moved_passes", message, file, [run.id])
            lines[run.id] = TrainLine(
                id=run.id, grade=run.grade, calls=written_calls(calls, Railway(corridor))
            )
    return lines


def _listed_calls(run: Run, positions: Mapping[str, int], journal: Journal) -> list[TimedCall]:
    first, *middle, last = (TimedCall(positions[visit.station], *visit[1:]) for visit in run.visits)
    if not (first.stop and last.stop):
        message = "Trains that enter or leave the corridor without stopping count as stopping there."
        journal.add("changed", "end_is_stop", message, run.file, [run.id])
    return [
        first._replace(arrival=first.departure, stop=True),
        *middle,
        last._replace(departure=last.arrival, stop=True),
    ]


def _scaled_by_time(corridor: Corridor, usual: RunningTimes) -> Corridor:
    kms = np.cumsum([0, *usual.run_s]) * _NOMINAL_KM_PER_S
    stations = [s.model_copy(update={"km": float(km)}) for s, km in zip(corridor.stations, kms, strict=True)]
    return corridor.model_copy(update={"stations": stations})
