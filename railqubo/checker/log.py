"""Collects violations: all are counted, and the first of each rule are listed."""

from collections import Counter
from typing import Literal

from railqubo.problem.railway import Railway
from railqubo.problem.times import to_text
from railqubo.report import Rule, Violation

# The cap is for each rule, so that many faults of one kind never hide a fault of another.
LISTED_PER_RULE = 500

Figures = tuple[int, int, Literal["seconds", "trains", "stops", "sets"]]
"""Required, actual, and their unit."""


class Log:
    def __init__(self, railway: Railway, listed_per_rule: int = LISTED_PER_RULE) -> None:
        self.violations: list[Violation] = []
        self.count = 0
        self._railway = railway
        self._cap, self._listed = listed_per_rule, Counter[Rule]()

    def room(self, rule: Rule) -> int:
        """How many more violations of this rule would be listed."""
        return self._cap - self._listed[rule]

    def add(
        self,
        rule: Rule,
        trains: list[str],
        message: str,
        figures: Figures | None = None,
        *,
        at: int | None = None,
        way: int | None = None,
        time: int | None = None,
    ) -> None:
        """`at` is a station's position. A rule that is broken between stations gives `way` instead."""
        if not self.room(rule):
            self.add_unlisted(1)
            return
        start, end = (at, None) if way is None else self._railway.ends(way)
        required, actual, unit = figures or (None, None, None)
        violation = Violation(
            rule=rule,
            trains=list(dict.fromkeys(trains)),
            station=None if start is None else self._railway.stations[start].id,
            to_station=None if end is None else self._railway.stations[end].id,
            time=None if time is None else to_text(time),
            required=required,
            actual=actual,
            unit=unit,
            message=message,
        )
        self.keep(violation)

    def keep(self, violation: Violation) -> None:
        self.count += 1
        if self.room(violation.rule):
            self._listed[violation.rule] += 1
            self.violations.append(violation)

    def add_unlisted(self, count: int) -> None:
        self.count += count
