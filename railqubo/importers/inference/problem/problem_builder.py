"""Makes a problem of imported trains."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace
from math import gcd

from pydantic_core import to_json

from railqubo.errors import refusal, too_large
from railqubo.importers.inference.problem.clashes import (
    note_close_trains,
    warn_of_broken_rules,
    warn_of_lost_trains,
)
from railqubo.importers.inference.problem.coupled_runs import coupled_links
from railqubo.importers.inference.problem.distinct_trains import merged
from railqubo.importers.inference.problem.further_tracks import further_tracks, with_tracks
from railqubo.importers.inference.problem.headways import observed_headways
from railqubo.importers.inference.problem.kept_day import kept_day, least_gap
from railqubo.importers.inference.problem.lines import Day, PassEstimator
from railqubo.importers.inference.problem.pass_gaps import Effort
from railqubo.importers.inference.problem.running_times import course_of, fit_railway, ways_along
from railqubo.importers.inference.problem.runs import History
from railqubo.importers.inference.problem.split_trains import part_links
from railqubo.importers.inference.problem.st import StWriter
from railqubo.importers.options import ImportOptions
from railqubo.importers.report import ImportReport, Journal
from railqubo.limits import LimitName, Limits
from railqubo.problem.kept_requests import Json
from railqubo.problem.loader import load
from railqubo.problem.network import Corridor, Network, Station, StationHeadway
from railqubo.problem.railway import Railway
from railqubo.problem.times import DAY_S, LAST_SECOND, to_seconds
from railqubo.problem.validation.size import refuse_long_json
from railqubo.remedies import remedy

_DEFAULT_HEADWAY_S = 180
_DEFAULT_STEP_S = 60
_ONLY_FOR = {"kp": ("shift", "weight"), "st": ("max_delay", "require_all")}
# A call takes about this many bytes as JSON, so more calls than fit in a request could never be posted.
_CALL_BYTES = 64
# From this many trains on, their running times, which reflect speed limits, place a pass better than km do.
_ENOUGH_TRAINS = 10
_EFFORTS = [Effort(300, 1)] * 2
# More than a line has in a day.
_MOST_STRETCHES_SETTLED = 15_000


@dataclass(frozen=True)
class Imported:
    """A problem as JSON, which `load` has accepted, and how it was made."""

    problem: Json
    report: ImportReport


def build(history: History, options: ImportOptions, journal: Journal, limits: Limits) -> Imported:
    history = replace(history, runs=merged(history.runs, journal))
    _check_size(history, limits)
    _note_unused(options, journal)
    if all(run.fixed for run in history.runs):
        raise refusal("Every train is marked as fixed, so there is nothing to plan.")
    if options.headway is None and history.headway_s:
        message = f"The headway is the file's, {history.headway_s} s. Change it with {remedy('headway')}."
        journal.add("default", "headway", message)
        options = options.model_copy(update={"headway": history.headway_s})
    problem = _Builder(history, options, journal).problem(limits)
    loaded = load(problem, limits)
    refuse_long_json(_written_bytes(problem), limits)
    if options.keep:
        warn_of_broken_rules(loaded, options, history.headway_s, journal)
    tickets = {run.ticket for run in history.runs}
    return Imported(problem, journal.report(tickets, len(history.runs), len(history.stations)))


class _Builder:
    def __init__(self, history: History, options: ImportOptions, journal: Journal) -> None:
        self._history, self._options, self._journal = history, options, journal
        self._headway = options.headway or _DEFAULT_HEADWAY_S
        self._rules: Json = {"headway": {"departure_s": self._headway, "arrival_s": self._headway}}
        self._railway = self._laid_railway()
        self._courses = {run.id: course_of(run, self._railway) for run in history.runs}
        self._usual = fit_railway(list(self._courses.values()), self._railway)
        has_km = all(section.km is not None for section in self._railway.sections)
        self._by_km = has_km and len(history.runs) < _ENOUGH_TRAINS

    def problem(self, limits: Limits) -> Json:
        history, options, journal = self._history, self._options, self._journal
        has_own_times = options.model == "st" and (options.keep or history.keeps_running_times)
        if has_own_times:
            day = kept_day(history.runs, self._usual, self._by_km, options)
            days, step = [day], day.step
            if options.keep:
                self._lay_further_tracks(day)
        else:
            days = self._settled_days()
            step = options.step or gcd(_DEFAULT_STEP_S, *(way.extra_s for way in self._railway.ways))
        self._settle_rules(days)
        history, stations = self._history, self._history.stations
        if options.model == "kp":
            fields = _kp_fields(self._lines(days, fixed=False), self._railway, options, limits)
        else:
            writer = StWriter(history, self._courses, self._usual, options, step, journal)
            stations = writer.stations
            fields = (
                writer.with_own_times(day, self._may_drop(day)) if has_own_times else writer.planned_anew()
            )
        extras = {
            "period_s": history.period_s,
            "links": [
                *history.links,
                *part_links(history, journal),
                *coupled_links(days[0].couplings, days[0].runs, journal),
            ],
            "fixed_trains": self._lines(days, fixed=True),
            "gtfs": history.gtfs,
        }
        if options.model == "kp" or has_own_times or extras["fixed_trains"]:
            self._note_estimates(days)
        return {
            "model": options.model,
            "name": options.name or history.name,
            self._railway.field: self._written_railway(stations),
            **fields,
            **{name: value for name, value in extras.items() if value},
        }

    def _laid_railway(self) -> Railway:
        form = Network if self._options.network else Corridor
        return Railway(
            form.model_validate(self._written_railway(self._history.stations)), self._history.period_s
        )

    def _lay_further_tracks(self, day: Day) -> None:
        history, least = self._history, least_gap(self._options)
        if tracks := further_tracks(day, self._usual, history, least, self._journal):
            self._history = replace(history, sections=with_tracks(history.sections, self._railway, tracks))
            day.run_on(self._laid_railway())
            day.choose_tracks(least, self._headway)

    def _written_railway(self, stations: Sequence[Station]) -> Json:
        written: Json = {"stations": [station.model_dump(exclude_unset=True) for station in stations]}
        if self._history.sections is not None:
            written["sections"] = [
                section.model_dump(exclude_defaults=True) for section in self._history.sections
            ]
        return written | self._rules

    def _settled_days(self) -> list[Day]:
        """Each file is a day of its own, for it may be of another year."""
        files = defaultdict(list)
        for run in self._history.runs:
            files[run.file].append(run)
        estimator = PassEstimator(self._usual, self._by_km)
        days = [Day(runs, estimator) for runs in files.values()]
        for file, day in zip(files, days, strict=True):
            if len(day.stretches) > _MOST_STRETCHES_SETTLED:
                message = "There are too many estimated passes to move them clear of other trains."
                self._journal.add("info", "close_passes", message, file)
            elif (crowded := day.settle(self._headway, _EFFORTS)) and self._options.model == "kp":
                message = (
                    "With their estimated passes these trains come within the headway of others, so not all "
                    f"lines can be chosen. Try a smaller {remedy('headway')}, a {remedy('shift')}, or "
                    f"{remedy('keep', True)}."
                )
                self._journal.add(
                    "info", "close_passes", message, file, (day.runs[n].id for n in sorted(crowded))
                )
        return days

    def _settle_rules(self, days: Sequence[Day]) -> None:
        history, options, journal = self._history, self._options, self._journal
        if options.keep and options.headway is None:
            self._rules["headway"], own = observed_headways(days[0], journal)
            stations = [
                station.model_copy(update={"headway": StationHeadway(**own[at])}) if at in own else station
                for at, station in enumerate(history.stations)
            ]
            self._history = replace(history, stations=stations)
        elif not options.keep:
            if options.headway is None:
                message = f"The headway is {self._headway} s. Change it with {remedy('headway')}."
                journal.add("default", "headway", message)
            note_close_trains(history.runs, self._headway, journal)
            warn_of_lost_trains(days, self._headway, options, journal)
        if history.maintenance:
            self._rules["maintenance"] = history.maintenance
        elif options.maintenance is None:
            journal.add(
                "default",
                "maintenance",
                f"The line never closes. Give a window with {remedy('maintenance')}.",
            )
        if options.maintenance is not None:
            start, end = options.maintenance.split("-")
            if to_seconds(start) == to_seconds(end) % DAY_S:
                raise refusal(
                    f"{remedy('maintenance', options.maintenance)} leaves the line no open time.",
                    "/maintenance",
                )
            if history.period_s not in (None, DAY_S):
                raise refusal(
                    f"A clock-face timetable has no time of day. Leave out {remedy('maintenance')}.",
                    "/maintenance",
                )
            self._rules["maintenance"] = [*history.maintenance, {"start": start, "end": end}]
        if all(station.tracks is None for station in history.stations):
            journal.add("default", "tracks", "Any number of trains may stand in a station.")

    def _may_drop(self, day: Day) -> bool:
        """Every train of a kept day must run, unless the day itself is impossible."""
        options = self._options
        return not options.keep or bool(day.clashes(options.headway or least_gap(options)))

    def _lines(self, days: Sequence[Day], fixed: bool) -> list[Json]:
        lines = {
            run.id: day.written_line(number, self._history.keeps_end_stops)
            for day in days
            for number, run in enumerate(day.runs)
            if run.fixed == fixed
        }
        return [lines[run.id] for run in self._history.runs if run.id in lines]

    def _note_estimates(self, days: Sequence[Day]) -> None:
        basis = "km" if self._by_km else "the running times of all trains"
        for day in days:
            for number, run in enumerate(day.runs):
                if self._railway.ends_stop and not (run.visits[0].stop and run.visits[-1].stop):
                    message = (
                        "Trains that enter or leave the corridor without stopping count as stopping there."
                    )
                    self._journal.add("changed", "end_is_stop", message, run.file, [run.id])
                if len(run.route) > len(run.visits):
                    message = f"Pass times that the file leaves out are estimated from {basis}."
                    self._journal.add("guess", "estimated_passes", message, run.file, [run.id])
                if number in day.moved:
                    message = (
                        "Some estimates are moved by a few minutes, to keep clear of the day's other trains."
                    )
                    self._journal.add("guess", "moved_passes", message, run.file, [run.id])


def _kp_fields(lines: Sequence[Json], railway: Railway, options: ImportOptions, limits: Limits) -> Json:
    shifts = _shifts(options)
    if len(shifts) * len(lines) > limits.variables:
        raise too_large(
            f"{len(lines):,} lines with {len(shifts):,} shifts each are more than the limit of "
            f"{limits.variables:,} variables. Give a smaller {remedy('shift')} or a larger "
            f"{remedy('step')}." + limits.how_to_raise("variables")
        )
    if options.weight == "km" and any(section.km is None for section in railway.sections):
        raise refusal(
            f"{remedy('weight', 'km')} needs the km of every station. Give them with {remedy('stations')}.",
            "/weight",
        )
    for line in lines:
        if options.weight == "km":
            ways = ways_along([call["station"] for call in line["calls"]], railway)
            line["weight"] = round(sum(railway.section_of(way).km or 0 for way in ways), 6)
        if options.shift:
            # No line may move to before the midnight at which the service day begins.
            start = to_seconds(line["calls"][0]["departure"])
            line["shifts_s"] = [shift for shift in shifts if start + shift >= 0]
    return {"candidates": lines}


def _shifts(options: ImportOptions) -> range:
    step, most = options.step or _DEFAULT_STEP_S, options.shift or 0
    if 0 < most < step:
        message = f"{remedy('shift')} is in seconds, and {most} is less than one step of {step}."
        raise refusal(f"{message} For {most} minutes, give {remedy('shift', most * 60)}.", "/shift")
    return range(-(most // step) * step, most + 1, step)


def _written_bytes(problem: Json) -> int:
    """At most, with a space after each comma and colon, and the end of the line."""
    compact = to_json(problem)
    return len(compact) + compact.count(b",") + compact.count(b'":') + 1


def _check_size(history: History, limits: Limits) -> None:
    sizes: list[tuple[int, int, str, LimitName]] = [
        (len(history.sections or ()), limits.sections, "sections", "sections"),
        (len(history.runs), limits.trains, "trains", "trains"),
        (
            sum(len(run.route) - 1 for run in history.runs),
            limits.body_bytes // _CALL_BYTES,
            "calls",
            "body_bytes",
        ),
    ]
    for count, most, things, limit in sizes:
        if count > most:
            raise too_large(
                f"The railway has {count:,} {things}, and the limit is {most:,}." + limits.how_to_raise(limit)
            )
    for run in history.runs:
        for here, there, way in run.legs():
            if there.arrival - here.departure > (len(way) - 1) * DAY_S:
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
                message = f"{remedy(name)} is only for {remedy('model', model)}, and is not used."
                journal.add("skipped", "unused_option", message)
    if options.single_track and not options.network:
        journal.add(
            "skipped",
            "unused_option",
            f"{remedy('single_track', True)} is only for {remedy('network', True)}, and is not used.",
        )
