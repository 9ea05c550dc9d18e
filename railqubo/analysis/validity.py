"""Warns when an analysis is of a timetable that is not a whole and valid one."""

from railqubo.checker.checker import Checker
from railqubo.checker.plan import Plan
from railqubo.checker.wording import counted
from railqubo.report import Notice


def doubts_about(plan: Plan) -> list[Notice]:
    if not plan.lines:
        return [Notice(code="no_trains", message="The timetable has no trains, so its figures say nothing.")]
    report = Checker(plan.problem).check(plan.trains, plan.rotations)
    if report.valid:
        return []
    message = (
        f"The timetable breaks {counted(report.violation_count, 'rule')}, and is taken as it stands. "
        f"The first: {report.violations[0].message}"
    )
    return [Notice(code="broken_rules", message=message)]
