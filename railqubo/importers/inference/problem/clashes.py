"""Tells the user where the imported trains cannot all run as they were published."""

from collections import defaultdict
from collections.abc import Sequence
from itertools import pairwise

from railqubo.checker.checker import Checker
from railqubo.checker.wording import counted
from railqubo.importers.inference.problem.lines import Day
from railqubo.importers.inference.problem.runs import Run
from railqubo.importers.options import ImportOptions
from railqubo.importers.report import Journal
from railqubo.problem import Problem
from railqubo.problem.st import StProblem
from railqubo.remedies import remedy


def note_close_trains(runs: Sequence[Run], headway: int, journal: Journal) -> None:
    """A day that really ran with smaller gaps cannot run unchanged, which would otherwise be a puzzle."""
    departures = defaultdict(list)
    for run in runs:
        for visit, _, way in run.legs():
            if not visit.estimated:
                departures[run.file, visit.station, way[1]].append((visit.departure, run.id))
    close = defaultdict(list)
    for (file, station, _), times in departures.items():
        for (earlier, leader), (later, follower) in pairwise(sorted(times)):
            if later - earlier < headway:
                close[file].append((later - earlier, f"{leader} and {follower} at {journal.title(station)}"))
    for file, pairs in close.items():
        message = f"Some trains leave less than {headway} s apart, so not all can run as they are."
        journal.add("info", "close_trains", message, file, [f"{who} {gap} s" for gap, who in sorted(pairs)])


def warn_of_lost_trains(days: Sequence[Day], headway: int, options: ImportOptions, journal: Journal) -> None:
    """Of each two trains that clash, one has to give way. Pairs without a common train bound the loss."""
    involved: dict[str, None] = {}
    least = 0
    for day in days:
        meetings = day.passages.meetings(headway)
        close = meetings.closer_than(headway, headway)
        paired: set[int] = set()
        for pair in zip(*(day.passages.train[side[close]].tolist() for side in meetings[:2]), strict=True):
            involved |= dict.fromkeys(day.runs[number].id for number in pair)
            if paired.isdisjoint(pair):
                paired.update(pair)
                least += 1
    if not involved:
        return
    fate = "be left out" if options.model == "kp" and not options.shift else "be moved or left out"
    basis = " Some of this rests on estimated passes." if any(day.stretches for day in days) else ""
    message = (
        f"At a headway of {headway} s, {len(involved):,} of {sum(len(day.runs) for day in days):,} trains "
        f"clash, so at least {least:,} will {fate}.{basis} To take the day as published, give "
        f"{remedy('keep', True)}."
    )
    journal.warn("trains_clash", message, involved)


def warn_of_broken_rules(
    problem: Problem, options: ImportOptions, stated_s: int | None, journal: Journal
) -> None:
    """For a kept day, as the checker judges it. `stated_s` is the file's own headway."""
    assert isinstance(problem, StProblem)
    assert problem.warm_start is not None
    report = Checker(problem).check(problem.warm_start.trains)
    if not report.valid:
        if options.headway is None:
            advice = (
                f"Check these times, and the tracks that you gave. Only {remedy('headway')} allows less "
                f"than 60 s."
            )
        else:
            advice = (
                f"Try a smaller {remedy('headway')}." if stated_s else f"Try without {remedy('headway')}."
            )
        message = (
            f"The day as published breaks a rule in {counted(report.violation_count, 'place')}, so it "
            f"cannot be kept whole: the solver will change some trains. {advice}"
        )
        journal.warn("day_not_kept", message, (violation.message for violation in report.violations))
