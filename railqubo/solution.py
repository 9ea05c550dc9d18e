"""What a solver returns."""

from typing import Literal

from pydantic import Field

from railqubo.problem.base import is_absent
from railqubo.problem.lines import TimetabledTrain
from railqubo.report import Notice, Output, Rule

Status = Literal["optimal", "feasible", "infeasible", "unknown"]
Parameter = bool | int | float | str


class Unscheduled(Output):
    """A train that does not run, and what is in its way."""

    id: str
    """The train."""
    rule: Rule | Literal["drop_cost", "not_chosen"]
    """The rule it would break. `drop_cost`: running costs more. `not_chosen`: nothing is in its way."""
    station: str | None = None
    """The station at which it would break the rule, or at which the section begins."""
    to_station: str | None = None
    """Where the section ends, if the rule would be broken between stations."""
    time: str | None = None
    """When it would break the rule."""
    trains: list[str] = []
    """The trains in its way, on the line that meets the fewest."""
    message: str
    """The same, as a sentence."""


class Overtake(Output):
    """One train gets ahead of another that stands in a station."""

    station: str
    """Where."""
    time: str
    """When the overtaking train leaves or passes."""
    train: str
    """The train that gets ahead."""
    overtaken: str
    """The train that waits."""


class Meet(Output):
    """Two opposing trains cross at a station next to single track."""

    station: str
    """Where."""
    time: str
    """When the second of them arrives or passes."""
    train: str
    """The train that comes second."""
    met: str
    """The train that is there first, and waits."""


class Totals(Output):
    """Sums over the planned trains."""

    trains: int
    """Trains that run."""
    unscheduled: int
    """Trains that do not."""
    travel_s: int
    """Travel time."""
    delay_s: int
    """Departure delay (model ST)."""
    stops: int
    """Intermediate stops."""
    overtakes: int
    """Overtakes that involve a planned train."""
    meets: int = 0
    """Meets that involve a planned train."""
    late_s: int = 0
    """Lateness (model ST)."""


class QuboSize(Output):
    """The size of the QUBO that was sampled."""

    variables: int
    """Binary variables, slack included."""
    couplings: int
    """Pairs of variables with a non-zero coefficient."""


class RawSample(Output):
    """The best sample as it left the kernel, before any repair."""

    energy: float
    """Its value in the QUBO."""
    feasible: bool
    """Whether it broke no constraint."""


class Repair(Output):
    """What was changed between the solver's own answer and the timetable returned."""

    removed: list[str] = []
    """Trains taken out because they broke a rule."""
    added: list[str] = []
    """Trains put in because there was room."""
    moved: list[str] = []
    """Trains whose times changed, to end a conflict or to drop a needless shift, stop or wait."""


class Seconds(Output):
    """Wall-clock time."""

    total: float
    """In all."""
    phases: dict[str, float]
    """By phase, such as `compile`, `solve` and `check`."""


class SolverReport(Output):
    """What really ran. `sa` and `cim` are classical simulations."""

    name: Literal["sa", "cim", "milp", "none", "external"]
    """The solver that found the answer. `none`: no search ran. `external`: decoded from given samples."""
    requested: Literal["auto", "sa", "cim", "milp"] | None = None
    """The solver that was asked for."""
    method: str
    """How the answer was found."""
    parameters: dict[str, Parameter] = {}
    """The values used, given or derived."""
    qubo: QuboSize | None = None
    """The size of the QUBO, if one was sampled."""
    raw_sample: RawSample | None = None
    """The kernel's best sample before any repair."""
    repair: Repair = Repair()
    """What repair and polish changed."""
    bound_method: str | None = None
    """How the bound was proved."""
    stopped_by: Literal["proof", "target", "converged", "runs", "time_limit", "cancel"] | None = None
    """Why the search ended. Null while it goes on."""
    seconds: Seconds
    """Time taken."""


class Solution(Output):
    """A timetable that has passed the checker, or the bits of a QUBO."""

    model: Literal["kp", "st", "qubo"]
    """The problem's model."""
    name: str | None = None
    """The problem's name."""
    status: Status
    """`optimal` and `infeasible` are proved. `unknown`: no complete timetable was found in time."""
    objective: float | None
    """Null unless the status is `optimal` or `feasible`."""
    bound: float | None
    """A proved limit on the best objective there is, or null."""
    trains: list[TimetabledTrain] | None = Field(default=None, exclude_if=is_absent)
    """Models KP and ST. Never breaks a rule of the line. Without an objective: the best partial timetable."""
    bits: list[int] | None = Field(default=None, exclude_if=is_absent)
    """Model QUBO: the value of each variable."""
    unscheduled: list[Unscheduled] = []
    """The trains left out, and why."""
    overtakes: list[Overtake] = []
    """Every overtake that involves a planned train."""
    meets: list[Meet] = []
    """Every meet on single track that involves a planned train."""
    totals: Totals | None = None
    """Sums over the planned trains."""
    solver: SolverReport
    """What really ran."""
    warnings: list[Notice] = []
    """Estimated times, faults among fixed trains, unused fields, and requests that cannot be met."""


class Progress(Output):
    """How far a solve has come."""

    phase: str
    """What the solver is doing."""
    elapsed_s: float
    """Time used."""
    fraction: float
    """The share of the time limit used, from 0 to 1."""
    objective: float | None = None
    """The objective of the best checked solution."""
    bound: float | None = None
    """The best proved bound."""
