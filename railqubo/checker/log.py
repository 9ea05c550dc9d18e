"""Collects violations: all are counted, and the first of each rule are listed."""

from collections import Counter
from typing import Literal

from railqubo.problem.network import Corridor
from railqubo.problem.times import to_text
from railqubo.report import Rule, Violation

# The cap is for each rule, so that many faults of one kind never hide a fault of another.
LISTED_PER_RULE = 500

Figures = tuple[int, int, Literal["seconds", "trains", "stops"]]
"""Required, actual, and their unit."""


class Log:
    def __init__(self, corridor: Corridor, listed_per_rule: int = LISTED_PER_RULE) -> None:
        self.violations: list[Violation] = []
        self.count = 0
        self.stations = [station.id for station in corridor.stations]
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
        section: int | None = None,
        time: int | None = None,
    ) -> None:
        """`at` is a station's position, and `section` that of the station at which a section begins."""
        if not self.room(rule):
            self.add_unlisted(1)
            return
        place = at if section is None else section
        required, actual, unit = figures or (None, None, None)
        violation = Violation(
            rule=rule,
            trains=trains,
            station=None if place is None else self.stations[place],
            to_station=None if section is None else self.stations[section + 1],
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
