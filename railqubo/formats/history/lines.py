"""Imported trains as train lines with a call at every station."""

from collections.abc import Sequence

import numpy as np

from railqubo.formats.history.running_times import fit_line
from railqubo.formats.history.runs import History, Run
from railqubo.formats.report import Journal
from railqubo.problem.corridor import Corridor
from railqubo.problem.lines import Call, TrainLine
from railqubo.problem.times import to_text
from railqubo.problem.timing import timed_calls, written_calls

# Turns running times into distances of a likely size. Only their ratios matter much.
_NOMINAL_KM_PER_S = 0.06


def full_lines(
    runs: Sequence[Run], history: History, corridor: Corridor, journal: Journal
) -> list[TrainLine]:
    """The passes that a file leaves out are estimated, and marked so."""
    if not runs:
        return []
    positions = history.positions()
    measured = all(station.km is not None for station in corridor.stations)
    scaled = corridor if measured else _scaled_by_time(corridor, history)
    lines = []
    for run in runs:
        line = _listed_line(run, journal)
        calls = timed_calls(line, scaled, positions)
        if len(calls) > len(line.calls):
            basis = "km" if measured else "the running times of all trains"
            message = f"Pass times that the file leaves out are estimated from {basis}."
            journal.add("guess", "estimated_passes", message, run.file, [run.id])
        lines.append(line.model_copy(update={"calls": written_calls(calls, corridor)}))
    return lines


def _listed_line(run: Run, journal: Journal) -> TrainLine:
    if not (run.visits[0].stop and run.visits[-1].stop):
        message = "Trains that enter or leave the corridor without stopping count as stopping there."
        journal.add("changed", "end_is_stop", message, run.file, [run.id])
    calls = [
        Call(
            station=visit.station,
            arrival=to_text(visit.arrival),
            departure=to_text(visit.departure),
            stop=visit.stop,
            estimated=visit.estimated,
        )
        for visit in run.visits
    ]
    return TrainLine(id=run.id, grade=run.grade, calls=calls)


def _scaled_by_time(corridor: Corridor, history: History) -> Corridor:
    kms = np.cumsum([0, *fit_line(history).run_s]) * _NOMINAL_KM_PER_S
    stations = [s.model_copy(update={"km": float(km)}) for s, km in zip(corridor.stations, kms, strict=True)]
    return corridor.model_copy(update={"stations": stations})
