"""Makes a problem of imported trains."""

from collections import defaultdict
from dataclasses import dataclass
from itertools import pairwise
from typing import Any

from railqubo.formats.history.distinct_trains import merged
from railqubo.formats.history.kp import kp_fields
from railqubo.formats.history.lines import full_lines
from railqubo.formats.history.runs import History
from railqubo.formats.history.st import st_fields
from railqubo.formats.options import ImportOptions
from railqubo.formats.report import ImportReport, Journal, refusal, too_large
from railqubo.limits import Limits
from railqubo.problem.loader import load
from railqubo.problem.network import Corridor, Headway, MaintenanceWindow
from railqubo.problem.times import DAY_S, LAST_SECOND, to_seconds

_DEFAULT_HEADWAY_S = 180
_ONLY_FOR = {"kp": ("shift", "weight"), "st": ("max_delay", "require_all")}
# A call takes about this many bytes as JSON, so more calls than fit in a request could never be posted.
_CALL_BYTES = 64


@dataclass(frozen=True)
class Imported:
    """A problem as JSON, which `load` has accepted, and how it was made."""

    problem: dict[str, Any]
    report: ImportReport


def build(history: History, options: ImportOptions, journal: Journal, limits: Limits) -> Imported:
    history = History(history.stations, merged(history.runs, history.positions(), journal))
    _check_size(history, limits)
    _note_unused(options, journal)
    corridor = _corridor(history, options, journal)
    planned = [run for run in history.runs if not run.fixed]
    if not planned:
        raise refusal("Every train is marked as fixed, so there is nothing to plan.")
    first, last = (station.name or station.id for station in (history.stations[0], history.stations[-1]))
    problem: dict[str, Any] = {
        "model": options.model,
        "name": options.name or f"{first[:90]} – {last[:90]}",
        "corridor": corridor.model_dump(exclude_unset=True),
    }
    fixed = [run for run in history.runs if run.fixed]
    lines = full_lines(history, corridor, journal) if options.model == "kp" or fixed else {}
    if options.model == "kp":
        problem |= kp_fields([lines[run.id] for run in planned], corridor, options, limits)
    else:
        problem |= st_fields(history, corridor, options, journal)
    if fixed:
        problem["fixed_trains"] = [lines[run.id].model_dump(exclude_defaults=True) for run in fixed]
    load(problem, limits)
    report = ImportReport(trains=len(history.runs), stations=len(history.stations), notes=journal.notes())
    return Imported(problem, report)


def _check_size(history: History, limits: Limits) -> None:
    positions = history.positions()
    calls = sum(positions[run.visits[-1].station] - positions[run.visits[0].station] for run in history.runs)
    for count, most, things in (
        (len(history.stations), limits.stations, "stations"),
        (len(history.runs), limits.trains, "trains"),
        (calls, limits.body_bytes // _CALL_BYTES, "calls"),
    ):
        if count > most:
            raise too_large(f"The corridor has {count:,} {things}, and the limit is {most:,}.")
    for run in history.runs:
        for here, there in pairwise(run.visits):
            sections = positions[there.station] - positions[here.station]
            if there.arrival - here.departure > DAY_S * sections:
                raise refusal(
                    f"{run.file}: train {run.id} takes more than a day from {here.station} to "
                    f"{there.station}. Check its times and dates."
                )
        if run.visits[-1].departure > LAST_SECOND:
            raise refusal(
                f"{run.file}: train {run.id} runs past hour {LAST_SECOND // 3_600}. Check its times."
            )


def _note_unused(options: ImportOptions, journal: Journal) -> None:
    for model, names in _ONLY_FOR.items():
        for name in names:
            if model != options.model and getattr(options, name):
                message = f"--{name.replace('_', '-')} is only for --model {model}, and is not used."
                journal.add("skipped", "unused_option", message)


def _corridor(history: History, options: ImportOptions, journal: Journal) -> Corridor:
    headway = options.headway or _DEFAULT_HEADWAY_S
    if options.headway is None:
        journal.add("default", "headway", f"The headway is {headway} s. Change it with --headway.")
    _note_close_trains(history, headway, journal)
    corridor = Corridor(stations=history.stations, headway=Headway(departure_s=headway, arrival_s=headway))
    if options.maintenance is None:
        journal.add("default", "maintenance", "The line never closes. Give a window with --maintenance.")
    else:
        start, end = options.maintenance.split("-")
        if to_seconds(start) == to_seconds(end) % DAY_S:
            raise refusal(
                f"--maintenance {options.maintenance} leaves the line no open time.", "/maintenance"
            )
        corridor.maintenance = [MaintenanceWindow(start=start, end=end)]
    if all(station.tracks is None for station in history.stations):
        journal.add("default", "tracks", "Any number of trains may stand in a station.")
    return corridor


def _note_close_trains(history: History, headway: int, journal: Journal) -> None:
    """A day that really ran with smaller gaps cannot run unchanged, which would otherwise be a puzzle."""
    departures = defaultdict(list)
    for run in history.runs:
        for visit in run.visits[:-1]:
            if not visit.estimated:
                departures[run.file, visit.station].append((visit.departure, run.id))
    close = defaultdict(list)
    for (file, station), times in departures.items():
        for (earlier, leader), (later, follower) in pairwise(sorted(times)):
            if later - earlier < headway:
                close[file].append((later - earlier, f"{leader} and {follower} at {station}"))
    for file, pairs in close.items():
        message = f"Some trains leave less than {headway} s apart, so not all can run as they are."
        journal.add("info", "close_trains", message, file, [f"{who} {gap} s" for gap, who in sorted(pairs)])
