"""Writes the report of an analysis: to a file, as JSON, or as lines for a terminal."""

import sys
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path

from railqubo.analysis.capacity import between
from railqubo.analysis.reports import (
    Capacity,
    ComparedPlan,
    Comparison,
    Figures,
    Match,
    Simulation,
    TrainDifference,
)
from railqubo.analysis.train_sets.report import Fleet
from railqubo.checker.plan import Plan
from railqubo.checker.wording import counted, duration
from railqubo.errors import refusal
from railqubo.problem.railway import Railway
from railqubo.report import Output
from service.cli.files import require_writable, write_output
from service.cli.summaries import punctuality_in_words, table
from service.cli.terminal import listing, number, say

_WORST = 5


class ReportOutput:
    """Made before the work, so that a mistyped name does not cost its result."""

    def __init__(self, name: str | None, inputs: Sequence[str | None], forms: Sequence[str] = ()) -> None:
        """`forms` are the file extensions that there are besides .json."""
        self._name, self.suffix = (
            name or (None if sys.stdout.isatty() else "-"),
            Path(name or "").suffix.lower(),
        )
        if self.suffix not in ("", ".json", *forms):
            known = " or ".join([".json", *forms])
            raise refusal(f"--output: this report cannot be written as {self.suffix}. Use {known}.")
        require_writable(self._name or "-", tuple(inputs))

    def write(self, report: Output, summary: list[str], forms: Mapping[str, Callable[[], bytes]]) -> None:
        if self._name:
            render = forms.get(self.suffix, lambda: report.model_dump_json().encode() + b"\n")
            write_output(self._name, render())
        if self._name != "-":
            hint = f"Written to {self._name}." if self._name else "Add --output FILE to keep all figures."
            say([*summary, "", hint], sys.stdout if sys.stdout.isatty() else sys.stderr)


def describe_simulation(report: Simulation, railway: Railway) -> list[str]:
    error, assumed = report.sampling_error, report.disturbances
    assert assumed.origin
    assert assumed.stop
    rows = {
        "Days": f"{report.runs:,}, each with {counted(report.arrivals, 'arrival')} at stops",
        "On time": f"{report.within_180:.1%} ± {2 * error.within_180:.2%} under 3 min late, "
        f"{report.within_300:.1%} ± {2 * error.within_300:.2%} under 5 min",
        "Delay": f"{report.mean_delay_s:.1f} ± {2 * error.mean_delay_s:.1f} s on average, "
        f"of which other trains cause {report.knock_on_s:.1f} s",
        "Missed": f"{report.missed_connections:,.3g} connections a day" if report.connections else None,
        "Fitted" if report.fit else "Assumed": f"{assumed.origin.share:.0%} of trains start late, by "
        f"{assumed.origin.mean_s:.0f} s on average; {assumed.stop.share:.0%} of stops overrun, by "
        f"{assumed.stop.mean_s:.0f} s; {assumed.recovery:.0%} of running time can be made up",
    }
    if report.observed and report.fit:
        seen = report.observed
        rows["Observed"] = (
            f"{seen.within_180:.1%} of {counted(seen.arrivals, 'arrival')} under 3 min late, "
            f"{seen.within_300:.1%} under 5 min, mean delay {seen.mean_delay_s:.0f} s"
        )
        rows |= {"Stations": _match(report.fit.by_station), "Hours": _match(report.fit.by_hour)}
    stations = [(railway.name(railway.positions[row.station]), row) for row in report.stations]
    return [
        *table(rows),
        *listing("Where most delay is passed on", [cause.message for cause in report.causes], most=_WORST),
        *_least_punctual("trains", [(row.id, row) for row in report.trains]),
        *_least_punctual("stations", stations),
        *_least_punctual("hours", [(f"from {row.hour}", row) for row in report.hours]),
        *listing("Connections", [missed.message for missed in report.connections], most=_WORST),
        *listing("Reading the table", report.fit.notes if report.fit else []),
        *listing("Warnings", [notice.message for notice in report.warnings]),
        "",
        f"{report.method} Each ± is twice the sampling error.",
    ]


def _match(match: Match | None) -> str | None:
    if match is None:
        return None
    related = "" if match.correlation is None else f", correlation {match.correlation:.2f}"
    off = f"{100 * match.mean_difference:.1f} points on average"
    return f"{match.groups:,} compared; the simulated share on time is off by {off}{related}"


def _least_punctual(kind: str, rows: Sequence[tuple[str, Figures]]) -> list[str]:
    worst = sorted(rows, key=lambda row: row[1].within_180)[:_WORST]
    lines = [
        f"{name}: {punctuality_in_words(row)}"
        + (f" (observed: {row.observed.within_180:.1%})" if row.observed else "")
        for name, row in worst
    ]
    return listing(f"Least punctual {kind}", lines)


def describe_capacity(report: Capacity, plan: Plan) -> list[str]:
    sections = [
        f"{row.occupancy:4.0%} {between(plan, row.station, row.to_station)}, {counted(row.trains, 'train')}"
        for row in sorted(report.sections, key=lambda row: -row.occupancy)
        if row.trains
    ]
    extra = [
        f"{train.id}: leaves at {train.calls[0].departure}, arrives at {train.calls[-1].arrival}"
        for train in report.extra_trains or []
    ]
    return [
        report.message,
        *listing("Fullest sections", sections),
        *(["", report.extra.message] if report.extra else []),
        *listing("Extra trains", extra),
        *listing("Warnings", [notice.message for notice in report.warnings]),
    ]


def describe_fleet(report: Fleet, railway: Railway) -> list[str]:
    def of(fleet: str) -> str:
        return f"{fleet}: " * (len(report.fleets) > 1)

    overnight = [
        f"{of(row.fleet)}{railway.name(railway.positions[row.station])} has {row.start} in the morning "
        f"and {row.end} at night"
        for row in sorted(report.overnight, key=lambda row: -row.start - row.end)
    ]
    rotations = [
        of(own.fleet) + ", ".join(own.trains) + f" ({counted(own.sets, 'set')})" * (own.sets > 1)
        for own in report.rotations
    ]
    return [
        report.message,
        *listing("Sets that stand overnight", overnight),
        *listing("Empty runs", [of(run.fleet) + run.message for run in report.empty_runs]),
        *listing("Rotations", rotations),
        *listing("Warnings", [notice.message for notice in report.warnings]),
    ]


_COMPARED: dict[str, Callable[[ComparedPlan], str | None]] = {
    "Status": lambda plan: plan.status,
    "Objective": lambda plan: None if plan.objective is None else number(plan.objective),
    "Cost of delays": lambda plan: None if plan.delay_cost is None else number(round(plan.delay_cost, 1)),
    "Bound": lambda plan: None if plan.bound is None else number(round(plan.bound, 2)),
    "Trains that run": lambda plan: f"{plan.trains:,}",
    "Trains left out": lambda plan: f"{plan.unscheduled:,}",
    "Train sets": lambda plan: None if plan.sets is None else f"{plan.sets:,}",
    "Stops": lambda plan: f"{plan.stops:,}",
    "Minutes of travel": lambda plan: number(plan.travel_minutes),
    "Minutes after desired departure": lambda plan: number(plan.delay_minutes),
    "Arrivals under 3 min late": lambda plan: (
        f"{plan.punctuality.within_180:.1%}" if plan.punctuality else None
    ),
    "Mean delay": lambda plan: f"{plan.punctuality.mean_delay_s:.0f} s" if plan.punctuality else None,
    "Fullest section, by clock hour": lambda plan: (
        None if plan.occupancy is None else f"{plan.occupancy:.0%}"
    ),
}


def describe_comparison(report: Comparison, names: Sequence[str]) -> list[str]:
    plans = {"A": report.a, "B": report.b}
    cells = {
        "": list(plans),
        **{title: [of(plan) or "-" for plan in plans.values()] for title, of in _COMPARED.items()},
    }
    fullest = [f"{side}: {plan.bottleneck}" for side, plan in plans.items() if plan.bottleneck]
    lacking = ["Give each solution's problem before it, to see the occupancy too."] * (not fullest)
    return [
        *(f"{side}: {name}" for side, name in zip(plans, names, strict=True)),
        "",
        *(f"{title:<32}{a:>14}{b:>14}" for title, (a, b) in cells.items() if (a, b) != ("-", "-")),
        *listing("Fullest section", fullest or lacking),
        *listing("Trains that differ", list(map(_difference, report.trains))),
        "",
        report.message,
    ]


def _difference(train: TrainDifference) -> str:
    if train.runs_in != "both":
        return f"{train.id} runs only in {train.runs_in.upper()}."
    changes = (("leaves", train.departure_s, "later", "earlier"), ("takes", train.travel_s, "longer", "less"))
    said = [
        f"{verb} {duration(abs(by_s))} {more if by_s > 0 else less}"
        for verb, by_s, more, less in changes
        if by_s
    ]
    return f"{train.id} {' and '.join(said)} in B."
