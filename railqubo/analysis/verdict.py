"""Says which of two plans is the better, and whether that is more than the solver's gap."""

import math
from typing import NamedTuple

from railqubo.analysis.reports import ComparedPlan
from railqubo.analysis.variants import Side, trains_of
from railqubo.checker.checker import Checker
from railqubo.problem import StProblem

_ROUNDING = 1e-6
_NOTABLE_SHARE = 0.01


class Verdict(NamedTuple):
    message: str
    difference: float | None = None
    within_gap: bool | None = None


class _Entry(NamedTuple):
    cost: float
    """Lower is better."""
    name: str
    figures: ComparedPlan
    side: Side


def judge(a: ComparedPlan, one: Side, b: ComparedPlan, other: Side) -> Verdict:
    if _model(one) != _model(other):
        return Verdict("The plans are of different models, so their objectives cannot be compared.")
    if a.objective is None or b.objective is None:
        which = (
            "Neither plan is" if a.objective == b.objective else f"Plan {'AB'[b.objective is None]} is not"
        )
        return Verdict(
            f"{which} a complete and valid timetable, so there is no objective to compare."
            + _first_fault(other if a.objective is not None else one)
        )
    if (
        a.trains
        and b.trains
        and {t.id for t in trains_of(one)}.isdisjoint(t.id for t in trains_of(other))
        and a.name != b.name
    ):
        return Verdict("The plans are of other problems and share no train, so their objectives say nothing.")
    sign, has_delays = -1 if _model(one) == "kp" else 1, a.delay_cost is not None and b.delay_cost is not None
    first = _Entry(sign * a.objective + has_delays * (a.delay_cost or 0), "A", a, one)
    second = _Entry(sign * b.objective + has_delays * (b.delay_cost or 0), "B", b, other)
    better, worse = sorted((first, second), key=lambda entry: entry.cost)
    apart = round(worse.cost - better.cost, 6)
    gap = _gap(worse, sign) if apart else max(_gap(first, sign), _gap(second, sign))
    is_open = gap > _ROUNDING and apart <= gap + _ROUNDING
    if not apart:
        proof = (
            "A longer search may still find a difference." if is_open else "Both are proved to be the best."
        )
        return Verdict(f"The plans have the same objective. {proof}", 0, is_open)
    amount = _amount(apart) + (f" ({apart / abs(worse.cost):.1%})" if worse.cost else "")
    change = f"is worth {amount} more" if sign < 0 else f"costs {amount} less"
    sentences = [f"Plan {better.name} {change} than plan {worse.name}{', delays included' * has_delays}."]
    if _has_margins(worse.side) and not has_delays:
        sentences.append(
            f"Plan {worse.name} was made to be punctual, and its objective pays for its margins."
        )
    else:
        sentences += [_doubt(worse.name, gap, is_open), *_short_search(better, worse, sign)]
    return Verdict(
        " ".join([*sentences, *_punctuality(a, b)]), sign * round(second.cost - first.cost, 6), is_open
    )


def _first_fault(side: Side) -> str:
    violations = Checker(side.plan.problem).check(side.plan.trains).violations if side.plan else []
    return f" {violations[0].message}" if violations else ""


def _model(side: Side) -> str | None:
    return side.plan.problem.model if side.plan else side.solution.model if side.solution else None


def _has_margins(side: Side) -> bool:
    is_asked = side.plan and isinstance(side.plan.problem, StProblem) and side.plan.problem.robustness
    return bool(is_asked or (side.solution and "margins" in side.solution.solver.seconds.phases))


def _gap(entry: _Entry, sign: int) -> float:
    return math.inf if entry.figures.bound is None else entry.cost - sign * entry.figures.bound


def _amount(value: float) -> str:
    return f"{round(value, 2) if value >= 1 else value:,.10g}"


def _doubt(worse: str, gap: float, is_open: bool) -> str:
    if not is_open:
        return f"The difference is real: no timetable for the problem of {worse} could make it up."
    known = "No bound is known" if gap == math.inf else f"That is inside the solver's gap of {_amount(gap)}"
    return f"{known} for {worse}, so the difference may come from the search and not from the problems."


def _short_search(better: _Entry, worse: _Entry, sign: int) -> list[str]:
    if worse.side.plan is None or _has_margins(worse.side):
        return []
    report = Checker(worse.side.plan.problem).check(trains_of(better.side))
    if not report.valid or report.objective is None or sign * report.objective >= worse.cost - _ROUNDING:
        return []
    return [
        f"The timetable of {better.name} is also valid in the problem of {worse.name}, and better there, so "
        f"the search for {worse.name} was too short. Solve it again with plan {better.name} as its warm "
        "start."
    ]


def _punctuality(a: ComparedPlan, b: ComparedPlan) -> list[str]:
    if not (a.punctuality and b.punctuality):
        return []
    one, other = a.punctuality.within_180, b.punctuality.within_180
    said = f"In A {one:.1%} of arrivals are under 3 minutes late, and in B {other:.1%}."
    return [said] * (abs(one - other) >= _NOTABLE_SHARE)
