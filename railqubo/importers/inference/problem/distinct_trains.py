"""Makes imported trains fit to stand in one problem: distinct, uniquely named, and taking time to run."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from itertools import pairwise
from pathlib import PurePath

from railqubo.importers.inference.problem.runs import Run, Visit
from railqubo.importers.inference.problem.split_trains import stays_between, whole_trains
from railqubo.importers.names import tidied
from railqubo.importers.report import Journal

_LONGEST_ID = 190
_SUFFIXES = (".csv", ".tsv", ".txt", ".xlsx", ".xls", ".ods", ".zip", ".json", ".pyetgr")


def merged(runs: Sequence[Run], journal: Journal) -> list[Run]:
    """One run for each distinct line, under the first of its names."""
    distinct: dict[object, list[Run]] = {}
    for parts in whole_trains(runs):
        if (first := distinct.setdefault(tuple(map(_line, parts)), parts)) is not parts:
            message = "Trains with the very same calls as an earlier one are merged into it."
            journal.leave_out(parts[0].ticket, "merged", message, f"= {first[0].id}", "changed")
    kept = {id(part) for parts in distinct.values() for part in parts}
    named = _uniquely_named([run for run in runs if id(run) in kept], journal)
    timed = {part.id: part for parts in whole_trains(named) for part in _in_succession(parts, journal)}
    return [timed[run.id] for run in named]


def _line(run: Run) -> object:
    first, *middle, last = run.visits
    ends = first.station, first.departure, last.station, last.arrival
    return run.fixed, ends, first.section_track, *((*visit[:5], visit.section_track) for visit in middle)


def _in_succession(parts: Sequence[Run], journal: Journal) -> list[Run]:
    """A call that two parts share is a stop, and has the same times in both."""
    done = [_taking_time(parts[0], journal)]
    for earlier, later in pairwise(parts):
        if stays_between(earlier, later):
            shared = done[-1].visits[-1]._replace(stop=True)
            done[-1] = done[-1]._replace(visits=(*done[-1].visits[:-1], shared))
            later = later.part((shared, *later.visits[1:]))
        done.append(_taking_time(later, journal))
    return done


def _uniquely_named(runs: list[Run], journal: Journal) -> list[Run]:
    files = defaultdict(set)
    for run in runs:
        files[run.id].add(run.file)
    taken = {run.id for run in runs if len(files[run.id]) == 1}
    uses: Counter[str] = Counter()
    renamed = []
    for run in runs:
        shared = len(files[run.id]) > 1
        stem = name = f"{tidied(_label(run.file))}:{run.id}"[-_LONGEST_ID:] if shared else run.id
        uses[stem] += 1
        if uses[stem] > 1 or (shared and name in taken):
            while name in taken:
                name = f"{stem[:_LONGEST_ID]}#{max(2, uses[stem])}"
                uses[stem] += name in taken
        taken.add(name)
        if name != run.id:
            message = "Different trains that share a number are told apart by their file or a count."
            journal.add("changed", "renamed", message, run.file, [name])
        renamed.append(run._replace(id=name))
    return renamed


def _label(file: str) -> str:
    path = PurePath(file)
    return path.stem if path.suffix.lower() in _SUFFIXES else file


def _taking_time(run: Run, journal: Journal) -> Run:
    """Times rounded to minutes can put a train at two stations at once."""
    visits: list[Visit] = [run.visits[0]]
    for _, visit, way in run.legs():
        if (earliest := visits[-1].departure + len(way) - 1) > visit.arrival:
            visit = visit._replace(arrival=earliest, departure=max(earliest, visit.departure))
        visits.append(visit)
    if tuple(visits) != run.visits:
        message = "Trains that take no time between two stations are given one second for each section."
        journal.add("changed", "zero_running_time", message, run.file, [run.id])
    return run._replace(visits=tuple(visits))
