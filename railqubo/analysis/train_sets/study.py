"""Counts the train sets of a plan, and where they stand overnight."""

from collections import Counter, defaultdict
from typing import NamedTuple

from railqubo.analysis.options import FleetOptions
from railqubo.analysis.train_sets.balance import empty_runs
from railqubo.analysis.train_sets.report import EmptyRun, Fleet, Rotation, Stabled
from railqubo.analysis.train_sets.rotations import Circulation, circulations, linked_turns
from railqubo.analysis.validity import doubts_about
from railqubo.checker.plan import Plan
from railqubo.checker.wording import counted, duration, listed
from railqubo.errors import refusal
from railqubo.exporters.trains import plan_runs
from railqubo.garbage import collector_paused

ONE_FLEET = "all"


class FleetStudy(NamedTuple):
    report: Fleet
    plan: Plan
    circulations: list[Circulation]


@collector_paused()
def study_fleet(plan: Plan, options: FleetOptions) -> FleetStudy:
    if plan.railway.is_one_way:
        message = "A corridor has one direction only, so no train set comes back. Give the line as a network."
        raise refusal(message, "/corridor")
    fleets = _fleets(plan, options.by_grade)
    mending = _empty_runs(plan, fleets)
    if mending and plan.railway.period_s:
        proposed = " ".join(run.message for run in mending[:5]) + " …" * (len(mending) > 5)
        message = (
            "This timetable cannot repeat, since more trains end at some stations than begin there. "
            f"These further trains in each period would mend it. {proposed}"
        )
        raise refusal(message, "/period_s")
    found, sets = circulations(plan, fleets, options.turn_s), Counter[str]()
    for own in found:
        sets[own.fleet] += own.sets
    report = Fleet(
        sets=sets.total(),
        fleets=sets,
        turn_s=options.turn_s,
        balanced=not mending,
        message=_summary(sets, options.turn_s, mending),
        overnight=[] if plan.railway.period_s else _overnight(plan, found),
        empty_runs=mending,
        warnings=doubts_about(plan),
        rotations=[
            Rotation(fleet=c.fleet, trains=[duty.train for duty in c.duties], sets=c.sets) for c in found
        ],
    )
    return FleetStudy(report, plan, found)


def _fleets(plan: Plan, by_grade: bool) -> dict[str, str]:
    """Grades that a turn link joins share their sets."""
    if not by_grade:
        return dict.fromkeys(plan.lines, ONE_FLEET)
    grades = {run.id: run.grade or "no grade" for run in plan_runs(plan)}
    shared = {grade: {grade} for grade in grades.values()}
    for name, turn in linked_turns(plan).items():
        if grades[turn.train] not in shared[grades[name]]:
            joined = shared[grades[name]] | shared[grades[turn.train]]
            shared |= dict.fromkeys(joined, joined)
    names = {grade: " + ".join(sorted(own)) for grade, own in shared.items()}
    return {name: names[grade] for name, grade in grades.items()}


def _empty_runs(plan: Plan, fleets: dict[str, str]) -> list[EmptyRun]:
    surplus = defaultdict[str, Counter[int]](Counter)
    for name, line in plan.lines.items():
        surplus[fleets[name]].update({line[0].position: -1, line[-1].position: 1})
    return [run for fleet in sorted(surplus) for run in empty_runs(plan.railway, fleet, surplus[fleet])]


def _overnight(plan: Plan, found: list[Circulation]) -> list[Stabled]:
    starts, ends = (
        Counter((own.fleet, plan.lines[own.duties[end].train][end].position) for own in found)
        for end in (0, -1)
    )
    return [
        Stabled(fleet=key[0], station=plan.railway.ids[key[1]], start=starts[key], end=ends[key])
        for key in sorted(starts | ends)
    ]


def _summary(sets: Counter[str], turn_s: int, mending: list[EmptyRun]) -> str:
    each = f": {listed([f'{count:,} of {fleet}' for fleet, count in sets.items()])}" * (len(sets) > 1)
    needed = counted(sets.total(), "train set")
    summary = f"With at least {duration(turn_s)} to turn, the timetable needs {needed}{each}."
    if moved := sum(run.sets for run in mending):
        return f"{summary} Before the day can run again, {counted(moved, 'set')} must be brought back empty."
    return summary
