"""Counts the train sets of a plan, and where they stand overnight."""

from collections import Counter
from collections.abc import Iterator
from typing import NamedTuple

from railqubo.analysis.options import FleetOptions
from railqubo.analysis.train_sets.report import Fleet, Stabled
from railqubo.analysis.validity import doubts_about
from railqubo.checker.empty_runs import balancing_runs
from railqubo.checker.plan import Plan
from railqubo.checker.rotations import Circulation, Fleets, Workings
from railqubo.checker.stabling import crowded_moments, idle_sets
from railqubo.checker.wording import counted, duration, listed
from railqubo.errors import refusal
from railqubo.exporters.trains import plan_runs
from railqubo.garbage import collector_paused
from railqubo.problem.fleets import ONE_FLEET, Rotation, TrainFleet
from railqubo.report import EmptyRun, Notice

_USUAL_TURN_S = 600


class FleetStudy(NamedTuple):
    report: Fleet
    plan: Plan
    circulations: list[Circulation]


@collector_paused()
def study_fleet(plan: Plan, options: FleetOptions) -> FleetStudy:
    if plan.railway.is_one_way:
        message = "A corridor has one direction only, so no train set comes back. Give the line as a network."
        raise refusal(message, "/corridor")
    workings = Workings(plan.railway, plan.problem.links, plan.lines, _fleets(plan, options))
    surplus = workings.surplus()
    mending = [run for fleet, own in surplus.items() for run in balancing_runs(plan.railway, fleet, own)]
    if mending and plan.railway.period_s:
        proposed = " ".join(run.message for run in mending[:5]) + " …" * (len(mending) > 5)
        message = (
            "This timetable cannot repeat, since more trains end at some stations than begin there. "
            f"These further trains in each period would mend it. {proposed}"
        )
        raise refusal(message, "/period_s")
    found, sets = workings.circulations(plan.rotations or ()), Counter[str]()
    turns_s = sorted({workings.turn_s(name) for name in workings.lines}) or [_turn_s(options)]
    for own in found:
        sets[own.fleet] += own.sets
    rotations = [own.rotation() for own in found]
    report = Fleet(
        sets=sets.total(),
        fleets=sets,
        turn_s=turns_s[0],
        balanced=not mending,
        message=_summary(sets, turns_s, mending),
        overnight=[] if plan.railway.period_s else _overnight(plan, found),
        empty_runs=mending,
        warnings=[*doubts_about(plan), *_crowded_stations(workings, rotations)],
        rotations=rotations,
        shifts_s={
            duty.train: shift_s
            for own in found
            for duty in own.duties
            if (shift_s := duty.leaves_s - plan.lines[duty.train][0].departure)
        },
    )
    return FleetStudy(report, plan, found)


def _turn_s(options: FleetOptions) -> int:
    return _USUAL_TURN_S if options.turn_s is None else options.turn_s


def _fleets(plan: Plan, options: FleetOptions) -> Fleets:
    """If the problem has fleets, a train without one needs no set."""
    given = {} if options.by_grade else plan.workings.fleets
    if given and options.turn_s is None:
        return given
    one = TrainFleet(id=ONE_FLEET, turn_s=_turn_s(options))
    names = {name: fleet.id for name, fleet in given.items()} or dict.fromkeys(plan.lines, ONE_FLEET)
    names = _shared_grades(plan, one) if options.by_grade else names
    fleets = {name: one.model_copy(update={"id": name}) for name in set(names.values())}
    return {train: fleets[name] for train, name in names.items()}


def _shared_grades(plan: Plan, one: TrainFleet) -> dict[str, str]:
    """Grades that a turn link joins share their sets."""
    linked = Workings(plan.railway, plan.problem.links, plan.lines, dict.fromkeys(plan.lines, one)).linked
    grades = {run.id: run.grade or "no grade" for run in plan_runs(plan)}
    shared = {grade: {grade} for grade in grades.values()}
    for name, turn in linked.items():
        if grades[turn.train] not in shared[grades[name]]:
            joined = shared[grades[name]] | shared[grades[turn.train]]
            shared |= dict.fromkeys(joined, joined)
    names = {grade: " + ".join(sorted(own)) for grade, own in shared.items()}
    return {name: names[grade] for name, grade in grades.items()}


def _crowded_stations(workings: Workings, rotations: list[Rotation]) -> Iterator[Notice]:
    """Where no stabling is given, the only room that is known is the station's own tracks."""
    railway = workings.railway
    for position, stays in idle_sets(workings, rotations).items():
        station = railway.stations[position]
        tracks = (
            sum(len(group.tracks) for group in station.platforms) if station.platforms else station.tracks
        )
        if (room := tracks if station.stabling is None else station.stabling) is None:
            continue
        if most := max(
            crowded_moments(stays, room, railway.period_s), key=lambda one: one.sets, default=None
        ):
            has = (
                f"has {counted(room, 'track')} and no stabling"
                if station.stabling is None
                else f"can stable {counted(room, 'set')}"
            )
            message = f"{railway.name(position)} {has}, but {most.in_words()}"
            yield Notice(code="sets_pile_up", message=message, pointer=f"/network/stations/{position}")


def _overnight(plan: Plan, found: list[Circulation]) -> list[Stabled]:
    starts, ends = (
        Counter((own.fleet, plan.lines[own.duties[end].train][end].position) for own in found)
        for end in (0, -1)
    )
    return [
        Stabled(fleet=key[0], station=plan.railway.ids[key[1]], start=starts[key], end=ends[key])
        for key in sorted(starts | ends)
    ]


def _summary(sets: Counter[str], turns_s: list[int], mending: list[EmptyRun]) -> str:
    each = f": {listed([f'{count:,} of {fleet}' for fleet, count in sets.items()])}" * (len(sets) > 1)
    needed = counted(sets.total(), "train set")
    turn = " to ".join(map(duration, sorted({turns_s[0], turns_s[-1]})))
    summary = f"With at least {turn} to turn, the timetable needs {needed}{each}."
    if moved := sum(run.sets for run in mending):
        return f"{summary} Before the day can run again, {counted(moved, 'set')} must be brought back empty."
    return summary
