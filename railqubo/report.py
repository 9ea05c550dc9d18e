"""What the checker says of a timetable."""

from operator import not_
from typing import Literal

from pydantic import ConfigDict, Field

from railqubo.brief import BriefModel

Rule = Literal[
    "departure_headway",
    "arrival_headway",
    "overtaking",
    "maintenance",
    "tracks",
    "candidate",
    "group",
    "route",
    "run_time",
    "dwell",
    "departure_window",
    "stop_pattern",
    "stop_count",
    "service_frequency",
    "time_step",
    "unknown_train",
    "duplicate_train",
    "missing_train",
    "section_occupied",
    "call_time",
    "link",
    "pattern",
    "fleet",
    "stabling",
    "section_track",
    "junction",
    "reversal",
]


class Output(BriefModel):
    """Ignores unknown fields, so that an older client reads a newer service's answers."""

    model_config = ConfigDict(use_attribute_docstrings=True)


class Violation(Output):
    """One broken rule."""

    rule: Rule
    """The rule's name."""
    trains: list[str]
    """The trains involved, the leader first."""
    station: str | None = None
    """The station at which the rule is broken, or at which the section begins."""
    to_station: str | None = None
    """Where the section ends, if the rule is broken between stations."""
    time: str | None = None
    """When the rule is broken."""
    required: int | None = None
    """What the rule asks for, in `unit`. For `call_time`, seconds count from midnight."""
    actual: int | None = None
    """What the timetable has, in `unit`."""
    unit: Literal["seconds", "trains", "stops", "sets"] | None = None
    """The unit of `required` and `actual`."""
    message: str
    """The same, as a sentence."""


class Notice(Output):
    """Something worth knowing that does not make the timetable invalid."""

    code: str
    """The kind of notice, such as `estimated_times`, `fixed_train_fault` or `unused_field`."""
    message: str
    """A plain sentence."""
    pointer: str | None = None
    """JSON pointer to the part of the problem that it concerns."""


class EmptyRun(Output):
    """Takes sets to where they are needed."""

    fleet: str
    """The fleet."""
    origin: str
    """A station that has sets to spare."""
    destination: str
    """One that lacks them."""
    sets: int
    """How many are to go."""
    leave_by: str | None = None
    """The latest departure, at the pace of the fleet's quickest trains. Null: after the day's work."""
    message: str
    """The same, as a sentence."""


class RunningTimes(Output):
    """The times that follow from a grade's `speed_kmh`."""

    grade: str
    """The grade."""
    sections: list[str]
    """Each by the ids of its two stations, such as `A–B`."""
    run_s: list[int | None]
    """For each section, in both directions. Null where its length is not known."""
    start_extra_s: int
    """Added to a section that the train starts from a stop."""
    stop_extra_s: int
    """Added to a section that ends in a stop."""


class UsedHeadway(Output):
    """The smallest gap of one kind that a timetable really uses."""

    seconds: int
    """The gap."""
    station: str
    """Where it occurs."""
    time: str
    """When the follower is there."""
    trains: list[str]
    """Leader and follower."""


class CheckReport(Output):
    """The checker's verdict."""

    valid: bool
    """True if no rule is broken."""
    objective: float | None
    """The objective, recomputed from the trains. Null where nothing was given to evaluate."""
    violations: list[Violation]
    """The broken rules, up to 500 of each kind."""
    violation_count: int
    """How many rules are broken in all."""
    warnings: list[Notice] = []
    """Estimated times, faults among fixed trains, and fields that this model does not use."""
    smallest_headways: dict[str, UsedHeadway] = {}
    """The smallest gaps in use, by the name of the headway field that governs them."""
    running_times: list[RunningTimes] = Field(default=[], exclude_if=not_)
    """Of the grades that give a speed."""
