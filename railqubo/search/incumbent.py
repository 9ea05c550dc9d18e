"""What a search hands in, and what a model makes of it."""

import math
from dataclasses import dataclass, field
from typing import Any, Literal, NamedTuple

from railqubo.problem.fleets import Rotation
from railqubo.problem.lines import TimetabledTrain
from railqubo.report import EmptyRun, Notice, RunningTimes
from railqubo.solution import (
    Change,
    Meet,
    MissedLink,
    Overtake,
    Parameter,
    QuboSize,
    RawSample,
    Repair,
    Swap,
    Totals,
    Unscheduled,
)


class Rank(NamedTuple):
    """Lower is better."""

    faults: int
    """Required trains and required stops that are missing, and sets that are."""
    cost: float
    """The objective, negated where it is maximised."""


WORST_RANK = Rank(2**62, math.inf)


@dataclass(frozen=True)
class Origin:
    """Who found an answer, and how."""

    name: Literal["sa", "cim", "milp", "none", "external"]
    method: str
    parameters: dict[str, Parameter] = field(default_factory=dict)
    qubo: QuboSize | None = None
    raw_sample: RawSample | None = None


@dataclass(frozen=True)
class Incumbent:
    """An answer in the model's own arrays. It breaks no rule of the line, but may be incomplete."""

    answer: Any
    rank: Rank
    origin: Origin
    raw: Any = None
    """What the solver itself gave, if that had to be repaired."""
    order: int = 0
    """Of equal incumbents the lowest wins, so that the answer does not depend on which thread is faster."""
    objective: float | None = None
    """Given if the rank weighs punctuality too."""

    @property
    def own(self) -> Any:
        """What the solver itself gave, repaired or not."""
        return self.answer if self.raw is None else self.raw


@dataclass(frozen=True)
class Draft:
    """An incumbent in the terms of the problem, polished, and not yet checked."""

    trains: list[TimetabledTrain] | None = None
    bits: list[int] | None = None
    unscheduled: list[Unscheduled] = field(default_factory=list)
    overtakes: list[Overtake] = field(default_factory=list)
    meets: list[Meet] = field(default_factory=list)
    changes: list[Change] | None = None
    totals: Totals | None = None
    repair: Repair = field(default_factory=Repair)
    warnings: list[Notice] = field(default_factory=list)
    rotations: list[Rotation] | None = None
    swaps: list[Swap] | None = None
    empty_runs: list[EmptyRun] = field(default_factory=list)
    missed_links: list[MissedLink] | None = None
    running_times: list[RunningTimes] = field(default_factory=list)
