"""A solution or a check, as a few lines for a terminal."""

from collections import Counter
from collections.abc import Mapping

from railqubo.checker.wording import counted, duration
from railqubo.edits.editor import Preview
from railqubo.problem.fleets import Rotation
from railqubo.problem.lines import TimetabledTrain
from railqubo.report import CheckReport, RunningTimes
from railqubo.solution import MachineReport, Punctuality, Solution, SolverReport, Totals
from service.cli.terminal import listing, number

_VERDICTS = {
    "optimal": "optimal (proved)",
    "feasible": "feasible",
    "infeasible": "infeasible (proved): no timetable meets every rule",
    "unknown": "unknown: no complete timetable was found in time",
}
_ENDINGS = {
    "proof": "a proof",
    "target": "the target",
    "converged": "convergence",
    "runs": "the last run",
    "time_limit": "the time limit",
    "cancel": "request",
    "calls": "the last call",
    "sampler_failed": "the sampler's failures",
}
_VIOLATIONS_AT_MOST, _SECTIONS_AT_MOST = 50, 30


def describe_solution(solution: Solution) -> list[str]:
    rows = {"Problem": solution.name, "Status": _VERDICTS[solution.status]}
    if solution.objective is not None:
        rows["Objective"] = number(solution.objective)
    if solution.avoidable_cost is not None:
        margins = ", or spend on margins" * ("margins" in solution.solver.seconds.phases)
        sets = " in time and in sets" * bool(solution.rotations)
        rows["Avoidable"] = (
            f"{number(solution.avoidable_cost)}, which the trains cost each other{sets}{margins}"
        )
    if solution.bound is not None and solution.status != "optimal":
        gap = f", gap {abs(solution.bound / solution.objective - 1):.1%}" if solution.objective else ""
        bound = round(solution.bound, 2) if abs(solution.bound) >= 1 else solution.bound
        rows["Bound"] = f"{number(bound)}{gap}"
    if totals := solution.totals:
        cancelled = (
            f"; {totals.cancelled:,} of the plan cancelled, in whole or in part" if totals.cancelled else ""
        )
        rows["Trains"] = f"{totals.trains:,} run, {totals.unscheduled:,} left out{cancelled}"
        has_dues = any(train.late_s is not None for train in solution.trains or [])
        delay = f", {_minutes(totals.delay_s)} of delay at origins" * (
            solution.model == "st" and not has_dues
        )
        meets = f", meets {totals.meets:,}" if totals.meets else ""
        rows["Totals"] = f"stops {totals.stops:,}, overtakes {totals.overtakes:,}{meets}{delay}"
        rows["Sets"] = _sets(solution.rotations or [])
        rows["Late"] = _lateness(solution.trains or [])
        rows |= _planner_rows(totals)
    if solution.punctuality:
        rows["On time"] = f"{punctuality_in_words(solution.punctuality)} (simulated)"
    if solution.delay_cost is not None:
        rows["Delays"] = f"cost {number(round(solution.delay_cost, 1))} on top of the objective"
    if solution.bits is not None:
        rows["Bits"] = "".join(map(str, solution.bits[:64])) + ("..." if len(solution.bits) > 64 else "")
    rows |= _solver_rows(solution.solver)
    return [
        *table(rows),
        *listing("Changes", [change.message for change in solution.changes or []]),
        *listing("Swapped sets", [swap.message for swap in solution.swaps or []]),
        *listing("Missed links", [link.message for link in solution.missed_links or []]),
        *listing("Left out", [f"{train.id}: {train.message}" for train in solution.unscheduled]),
        *listing("Warnings", [notice.message for notice in solution.warnings]),
    ]


def _sets(rotations: list[Rotation]) -> str:
    sets = Counter[str]()
    for rotation in rotations:
        sets[rotation.fleet] += rotation.sets
    return ", ".join(f"{count:,} of fleet {fleet}" for fleet, count in sets.items())


def _running_times(grade: RunningTimes) -> str:
    known = [f"{name} {duration(s)}" for name, s in zip(grade.sections, grade.run_s, strict=True) if s]
    runs = ", ".join(known[:_SECTIONS_AT_MOST])
    extras = f"{duration(grade.start_extra_s)} more to start, and {duration(grade.stop_extra_s)} to stop"
    return f"{grade.grade}: {runs}{', ...' * (len(known) > _SECTIONS_AT_MOST)}; {extras}"


def punctuality_in_words(figures: Punctuality) -> str:
    return f"{figures.within_180:.1%} of arrivals under 3 min late, mean delay {figures.mean_delay_s:.0f} s"


def describe_report(report: CheckReport) -> list[str]:
    verdict = "Valid." if report.valid else f"Not valid. Broken rules: {report.violation_count:,}."
    objective = "" if report.objective is None else f" Objective: {number(report.objective)}."
    violations = [f"{violation.rule}: {violation.message}" for violation in report.violations]
    headways = [
        f"{kind}: {used.seconds} s at {used.station}, {used.time} ({', '.join(used.trains)})"
        for kind, used in report.smallest_headways.items()
    ]
    return [
        verdict + objective,
        *listing("Violations", violations, report.violation_count, _VIOLATIONS_AT_MOST),
        *listing("Running times", list(map(_running_times, report.running_times))),
        *listing("Smallest headways in use", headways),
        *listing("Warnings", [notice.message for notice in report.warnings]),
    ]


def describe_preview(preview: Preview) -> list[str]:
    report = preview.report
    # A pass can break the headways of arrival and of departure, in the same words.
    conflicts = list(dict.fromkeys(violation.message for violation in report.violations))
    total = report.violation_count - len(report.violations) + len(conflicts)
    rows = {
        "Edited": ", ".join(preview.edited),
        "Removed": ", ".join(preview.removed),
        "Conflicts": f"{total:,} before re-planning",
    }
    listed = listing("Conflicts", conflicts, total)
    return [*table(rows), *listed, "", *describe_in_force(preview)]


def describe_in_force(preview: Preview) -> list[str]:
    frozen = (
        f"All before {preview.frozen_before} is frozen." if preview.frozen_before else "Nothing is frozen."
    )
    entries = [f"  {entry.id}: {entry.summary}" for entry in preview.in_force]
    return [frozen, "Edits in force:" if entries else "No edit is in force.", *entries]


def table(rows: Mapping[str, str | None]) -> list[str]:
    return [f"{name:<10} {value}" for name, value in rows.items() if value]


def _planner_rows(totals: Totals) -> dict[str, str]:
    rows = {}
    if totals.changed is not None:
        rows["Changed"] = counted(totals.changed, "train") if totals.changed else "no train"
    gap = totals.widened_gap or max(totals.longest_gaps, key=lambda gap: gap.gap_s or 0, default=None)
    if gap and gap.gap_s:
        place = gap.station + (f" towards {gap.towards}" if gap.towards else "")
        size = f"longest gap {_minutes(gap.gap_s)}"
        if gap.before_s is not None:
            size = f"a gap grows from {_minutes(gap.before_s)} to {_minutes(gap.gap_s)}"
        rows["Service"] = f"{size}, at {place}, {gap.start} to {gap.end}"
    return rows


def _lateness(trains: list[TimetabledTrain]) -> str | None:
    """Nothing if no train has a due time."""
    late = {train.id: train.late_s for train in trains if train.late_s is not None}
    if not any(late.values()):
        return "no train" if late else None
    worst, count = max(late, key=late.__getitem__), sum(map(bool, late.values()))
    total = f"{count:,} of {len(trains):,} trains, by {_minutes(sum(late.values()))} in all"
    return f"{total}; most {worst}, by {_minutes(late[worst])}"


def _minutes(seconds: int) -> str:
    return f"{number(round(seconds / 60, 1))} min"


def _solver_rows(solver: SolverReport) -> dict[str, str | None]:
    ending = f", ended by {_ENDINGS[solver.stopped_by]}" if solver.stopped_by else ""
    changes = [f"{len(trains)} {kind}" for kind, trains in solver.repair.model_dump().items() if trains]
    return {
        "Solver": f"{solver.name}: {solver.method}",
        "Machine": _machine_use(solver.machine) if solver.machine else None,
        "Start": _machine_start(solver.machine) if solver.machine else None,
        "Repair": ", ".join(changes),
        "Time": f"{solver.seconds.total:.2f} s{ending}",
    }


def _machine_start(machine: MachineReport) -> str | None:
    objective = "incomplete" if machine.start_objective is None else number(machine.start_objective)
    return machine.start_method and f"{objective}, from {machine.start_method}"


def _machine_use(machine: MachineReport) -> str:
    sizes = f" of up to {counted(machine.spins.largest, 'spin')}" if machine.spins else ""
    failed = f", {machine.failed_calls:,} failed" if machine.failed_calls else ""
    rest = f", and repair {number(machine.repair_gain)}" if machine.repair_gain else ""
    calls = f"{counted(machine.calls, 'call')}{sizes}{failed}, in {machine.seconds:.2f} s"
    return f"{calls}; its picks gained {number(machine.gain)}{rest}"
