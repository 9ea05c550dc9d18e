"""Makes requests of trains that keep their own running times: a published day, or a clock-face plan."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from itertools import pairwise
from math import ceil, gcd
from typing import NamedTuple

from railqubo.errors import refusal
from railqubo.importers.inference.problem.coupled_runs import find_couplings
from railqubo.importers.inference.problem.headways import LARGEST_OBSERVED_S, LEAST_OBSERVED_S
from railqubo.importers.inference.problem.hidden_waits import WaitFinder, without_vain_waits
from railqubo.importers.inference.problem.lines import QUICKEST, Day, PassEstimator
from railqubo.importers.inference.problem.pass_gaps import Effort
from railqubo.importers.inference.problem.running_times import RunningTimes
from railqubo.importers.inference.problem.runs import Run
from railqubo.importers.options import ImportOptions
from railqubo.importers.report import Journal
from railqubo.problem.kept_requests import Json, kept_request, own_request
from railqubo.problem.network import Station
from railqubo.problem.timed_calls import Line
from railqubo.problem.times import to_text
from railqubo.remedies import remedy

_LEAST_SLACK_S = 300
# The solver's work grows with the fineness of the step, so a finer one is tried only if the day needs it.
_STEPS_FOR_PASSES = (60, 30, 15, 5)
_LEAST_STEPS_A_SECTION = 4
_EFFORTS = (*[Effort(300, 10)] * 2, *[Effort(900, 100), Effort(300, 100)] * 2)
_MOST_STRETCHES_RETRIED = 5_000
# The share of its usual time in which a train may take a section, as a last resort.
_HASTY = 0.6


class _Attempt(NamedTuple):
    faults: tuple[int, int]
    """How many pairs of trains clash, and by how many seconds the smallest gap falls short."""
    day: Day


def kept_day(runs: Sequence[Run], usual: RunningTimes, by_km: bool, options: ImportOptions) -> Day:
    """The day with passes that keep its trains as far apart as can be, on a time step that fits it."""
    target, least = options.headway or _listed_headway(runs), least_gap(options)

    def settled(runs: Sequence[Run], step: int, quickest: float = QUICKEST) -> _Attempt:
        couplings = find_couplings(runs) if options.keep else []
        day = Day(runs, PassEstimator(usual, by_km, step, quickest), couplings)
        day.settle(target, _EFFORTS, least)
        smallest = min(min(gaps.values()) for gaps in day.passages.smallest_gaps(target).values())
        return _Attempt((len(day.clashes(options.headway or least)), target - smallest), day)

    coarsest, *finer = _steps(runs, PassEstimator(usual, by_km), options)
    best = settled(runs, coarsest)
    if best.faults[0] and options.keep:
        waiting = WaitFinder(usual, coarsest).with_waits(best.day, least)
        if waiting != list(runs):
            best = min(best, settled(waiting, coarsest), key=lambda attempt: attempt.faults[0])
    for step in finer if len(best.day.stretches) <= _MOST_STRETCHES_RETRIED else ():
        if not any(best.faults) or (attempt := settled(best.day.runs, step)).faults >= best.faults:
            break
        best = attempt
    if not (options.keep and best.faults[0]) or len(best.day.stretches) > _MOST_STRETCHES_RETRIED:
        return best.day
    day, quickest = best.day, QUICKEST
    # That a train is quick is more likely than a further track, if it spares a section one.
    if any(day.is_estimated(at) for pair in day.clashes(least) for at in pair):
        hasty = settled(day.runs, day.step, _HASTY).day
        if _crowded_ways(hasty, least) < _crowded_ways(day, least):
            day, quickest = hasty, _HASTY
    waiting = without_vain_waits(day, runs, least)
    return day if waiting == list(day.runs) else settled(waiting, day.step, quickest).day


def least_gap(options: ImportOptions) -> int:
    """Trains that are closer together cannot be on one track."""
    return min(options.headway or LEAST_OBSERVED_S, LEAST_OBSERVED_S)


def unbind_hidden_waits(
    requests: Sequence[Json], day: Day, published: Sequence[Run], journal: Journal
) -> None:
    """A wait that the import has supposed is no promise to passengers. Only the file's times bind a train."""
    by_id = {request["id"]: request for request in requests}
    message = (
        "These trains would be caught up or uncoupled between stations, so they are taken to wait where the "
        "file shows no wait. They leave each listed stop at its published time, and are due as published."
    )
    for run, as_published in zip(day.runs, published, strict=True):
        listed = {visit.station: visit for visit in as_published.visits}
        for visit in (visit for visit in run.visits if visit != listed.get(visit.station)):
            wish = by_id[run.id]["calls"][run.route.index(visit.station)]
            if visit.station in listed:
                wish["due_arrival"] = to_text(listed[visit.station].arrival)
            else:
                del wish["stop"], wish["due_arrival"], wish["earliest_departure"]
            item = f"{run.id} at {journal.title(visit.station)} from {to_text(visit.arrival)}"
            journal.add("guess", "hidden_wait", message, run.file, [item])


def kept_trains(
    day: Day, grades: Mapping[str, Json], stations: Sequence[Station], keep_times: bool, end_stops: bool
) -> tuple[list[Json], list[Json]]:
    """The requests, and the lines that fulfil them. Fits the grades' supplements and slack to those."""
    by_id, spare = {station.id: station for station in stations}, _spare_times(day)
    planned = [number for number, run in enumerate(day.runs) if not run.fixed]
    for number in planned:
        _make_room(grades[day.runs[number].grade or ""], day.trains[number], spare[number], day.step)
    requests, lines = [], []
    for number in planned:
        run = day.runs[number]
        line = day.written_line(number, end_stops)
        make = kept_request if keep_times else own_request
        requests.append(make(line, grades[run.grade or ""], by_id, spare[number]))
        lines.append(line)
    return requests, lines


def _crowded_ways(day: Day, least: int) -> int:
    return len({day.passages.way[leader] for leader, _ in day.clashes(least)})


def _steps(runs: Sequence[Run], estimator: PassEstimator, options: ImportOptions) -> list[int]:
    listed = gcd(3_600, estimator.railway.period_s, *(way.extra_s for way in estimator.railway.ways))
    tightest = 3_600
    for run in runs:
        for here, there, way in run.legs():
            listed = gcd(listed, here.departure, there.arrival)
            tightest = min(tightest, (there.arrival - here.departure) // (len(way) - 1))
    if options.step is not None:
        times = (time for run in runs for a, b in pairwise(run.visits) for time in (a.departure, b.arrival))
        odd = next((time for time in times if time % options.step), None)
        if odd is not None or tightest < options.step:
            why = f"the time {to_text(odd)} is no multiple of it" if odd else f"a section takes {tightest} s"
            raise refusal(
                f"{remedy('step', options.step)} cannot keep the day: {why}. Leave it out.", "/step"
            )
        return [options.step]
    estimates = (estimator.estimated(run, 0)[1] for run in runs if len(run.route) > len(run.visits))
    shortest = min((min(s.usual_s) for stretches in estimates for s in stretches), default=None)
    if shortest is None:
        return [gcd(listed, 60)]
    fitting = [step for step in _STEPS_FOR_PASSES if step * _LEAST_STEPS_A_SECTION <= shortest] or [5]
    steps = (gcd(listed, step) for step in fitting)
    return list(dict.fromkeys(step if step <= tightest else 1 for step in steps))


def _listed_headway(runs: Sequence[Run]) -> int:
    """What the listed times keep, which the estimates should not narrow."""
    events = defaultdict(list)
    for run in runs:
        for here, there, way in run.legs():
            events["leaves", *way[:2]].append(here.departure)
            events["arrives", *way[-2:]].append(there.arrival)
    gaps = (later - earlier for times in events.values() for earlier, later in pairwise(sorted(set(times))))
    return max(LEAST_OBSERVED_S, min(LARGEST_OBSERVED_S, min(gaps, default=LARGEST_OBSERVED_S)))


def _spare_times(day: Day) -> list[list[int]]:
    """An estimated pass binds nothing, so the sections beside it may be run as quickly as is no hurry.

    What its track adds is no part of a train's own running time either.
    """
    spare = [[way.extra_s for way in day.ways(number)] for number in range(len(day.trains))]
    for number, start, _, quick_s, _ in day.stretches:
        for at, quick in enumerate(quick_s, start):
            taken = day.trains[number][at + 1].arrival - day.trains[number][at].departure
            spare[number][at] = max(spare[number][at], taken - ceil(quick / day.step) * day.step)
    return spare


def _make_room(grade: Json, line: Line, spare: Sequence[int], step: int) -> None:
    """Supplements must leave a pure running time in every section, and the slack must cover what is spare."""
    grade["slack_s"] = max(grade.get("slack_s", 0), ceil(_LEAST_SLACK_S / step) * step, *spare)
    for (here, there), unused in zip(pairwise(line), spare, strict=True):
        room = there.arrival - here.departure - unused - step
        while here.stop * grade["start_extra_s"] + there.stop * grade["stop_extra_s"] > room:
            used = [f for f, stop in (("start_extra_s", here.stop), ("stop_extra_s", there.stop)) if stop]
            grade[max(used, key=grade.__getitem__)] -= step
