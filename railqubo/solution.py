"""What a solver returns."""

from operator import not_
from typing import TYPE_CHECKING, Any, Literal, TypeAlias

from pydantic import ConfigDict, Field

from railqubo.problem.base import is_absent, is_none
from railqubo.problem.fleets import Rotation
from railqubo.problem.lines import TimetabledTrain
from railqubo.report import EmptyRun, Notice, Output, Rule, RunningTimes

Status = Literal["optimal", "feasible", "infeasible", "unknown"]
StopReason = Literal[
    "proof", "target", "converged", "runs", "time_limit", "cancel", "calls", "sampler_failed"
]
Parameter = bool | int | float | str

# A program that plans trains should not have to rule out, at each use, the None that only model QUBO has.
if TYPE_CHECKING:
    NoneForQubo: TypeAlias = Any
else:
    NoneForQubo = None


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


class Change(Output):
    """How one train differs from the warm start, and why."""

    id: str
    """The train."""
    kind: Literal["moved", "added", "dropped", "removed", "cut_short", "diverted"]
    """`moved`: it has other times or stops. `dropped`: it found no place. `removed`: it is not asked for.
    `cut_short` and `diverted`: by a closure or an edit, and it may have other times too.
    """
    departure_s: int = 0
    """How much later it leaves its origin. Negative: earlier."""
    arrival_s: int = 0
    """How much later it reaches its destination."""
    shift_s: int = 0
    """The largest difference anywhere on its way."""
    lost_s: int = 0
    """The most by which it reaches a stop later than before, and at most its `late_s`."""
    added_stops: list[str] = []
    """Stations at which it did not stop before."""
    removed_stops: list[str] = []
    """Stations at which it no longer stops."""
    cause: Literal["request", "train", "closure", "objective"]
    """What rules out its old line. `request`: what is asked of it. `objective`: no rule does.

    An added train always has `request`. If it is late, the next fields say what is in its way.
    """
    rule: Rule | None = None
    """The first rule that its old line would break, the other trains standing as they now are."""
    station: str | None = None
    """The station at which it would break the rule, or at which the section begins."""
    to_station: str | None = None
    """Where the section ends, if the rule would be broken between stations."""
    time: str | None = None
    """When it would break the rule."""
    trains: list[str] = []
    """The trains in the way of its old line, in the order in which it would meet them.

    For a train that was delayed by request: those that make it later still.
    """
    message: str
    """The same, in sentences."""


class MissedLink(Output):
    """A link with a `miss_cost` that the timetable breaks."""

    model_config = ConfigDict(serialize_by_alias=True, validate_by_name=True)

    kind: Literal["connection", "spacing"]
    """The link's kind."""
    from_: str = Field(alias="from")
    """The train of its first event."""
    to: str
    """The train of its second."""
    station: str
    """Where."""
    gap_s: int
    """The time from the first event to the second."""
    cost: float
    """What it adds to the objective."""
    message: str
    """The same, as a sentence."""


class Swap(Output):
    """A train that gets another set than in the warm start."""

    train: str
    """The train."""
    station: str
    """Its origin."""
    time: str
    """Its departure."""
    before: str | None
    """The train that used to bring its set. Null: the set began its day here."""
    now: str | None
    """The train that brings it now. Null: the set begins its day here."""
    message: str
    """The same, as a sentence."""


class ServiceGap(Output):
    """The longest wait between two departures from a station in one direction.

    With a period, the wait for the next repeat counts too.
    """

    station: str
    """Where. At a station from which no train leaves, arrivals count."""
    trains: int
    """The trains that stop, start or end here, fixed trains included."""
    gap_s: int | None = None
    """The wait. Null if no direction has two trains."""
    start: str | None = None
    """When it begins."""
    end: str | None = None
    """When it ends."""
    towards: str | None = None
    """The next station in that direction."""
    before_s: int | None = Field(default=None, exclude_if=is_none)
    """For `widened_gap`: the longest wait there at that time in the warm start."""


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
    """Lateness against the due times (model ST). Each train counts with the stop at which it is latest."""
    late_trains: int = 0
    """The trains that have any."""
    cancelled: int | None = None
    """Trains of the planned day that do not run, or not all the way. Null without a warm start."""
    cut_short: int = 0
    """Those of `cancelled` that run part of the way, and so count in `trains`."""
    dropped: int = 0
    """Those of `cancelled` that count in `unscheduled`. The rest were taken out by edits."""
    sets: int | None = Field(default=None, exclude_if=is_none)
    """The train sets that the rotations need. Absent without fleets."""
    changed: int | None = None
    """Trains that differ from the warm start, added and dropped ones included. Null without one."""
    lost_s: int | None = None
    """The part of `late_s` that is new since the warm start. Null without one."""
    longest_gaps: list[ServiceGap] = []
    """The longest gap in each station's service, in the order of the stations."""
    widened_gap: ServiceGap | None = Field(default=None, exclude_if=is_none)
    """The gap that has grown the most since the warm start. Absent if none has."""


class Punctuality(Output):
    """How late trains arrive at their stops on simulated days, on which they keep their planned order."""

    mean_delay_s: float
    """The mean delay of an arrival."""
    knock_on_s: float
    """The part of it that other trains cause: the delay less what the train would have had alone."""
    within_180: float
    """The share of arrivals that are under 3 minutes late."""
    within_300: float
    """The share of arrivals that are under 5 minutes late."""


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


class SampledSizes(Output):
    """The variables in the QUBOs that were sampled, slack included."""

    smallest: int
    """In the smallest."""
    mean: float
    """On average."""
    largest: int
    """In the largest."""


class MachineReport(Output):
    """What the calls to an Ising machine cost, and what they brought."""

    sampler: str | None = None
    """The sampler's name. Null for the simulated CIM."""
    calls: int
    """QUBOs handed over."""
    earlier_calls: int = 0
    """Those of earlier attempts at the same job. They count towards the limit, and nowhere else here."""
    failed_calls: int
    """Calls that raised an error, hung, or returned no usable sample."""
    feasible_calls: int
    """Calls whose best sample broke no constraint."""
    improving_calls: int
    """Calls whose best sample bettered the answer as it came, without repair."""
    spins: SampledSizes | None = None
    """The sizes of the QUBOs. Null without a call."""
    seconds: float
    """Time in the sampler itself, summed over the calls, which may overlap."""
    start_method: str | None = None
    """How the start was made, from which both gains are measured."""
    start_objective: float | None = None
    """The objective before the first call. Null if the start was incomplete."""
    gain: float
    """By how much the improving calls bettered the objective."""
    repair_gain: float | None = None
    """The rest of the way from the start to the objective: repaired samples, greedy routing and polish."""
    completions: int = 0
    """Required trains and stops that were missing, and that improving calls supplied."""


class SolverReport(Output):
    """What really ran. `sa` and `cim` are classical simulations."""

    name: Literal["sa", "cim", "milp", "none", "external"]
    """The solver that found the answer. `none`: no search ran. `external`: a sampler, or given samples."""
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
    stopped_by: StopReason | None = None
    """Why the search ended. Null while it goes on."""
    machine: MachineReport | None = None
    """The calls to the simulated CIM or a sampler. Null for other solvers, and for one unlimited call."""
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
    avoidable_cost: float | None = None
    """Model ST: the objective, less what each train would cost on its best path with no other planned."""
    delay_cost: float | None = Field(default=None, exclude_if=is_none)
    """With `robustness.late_cost`: what the expected delays cost, on top of the objective."""
    bound: float | None
    """A proved limit on the best objective there is, or null."""
    trains: list[TimetabledTrain] | NoneForQubo = Field(default=None, exclude_if=is_absent)
    """Models KP and ST. Never breaks a rule of the line. Without an objective: the best partial timetable."""
    bits: list[int] | None = Field(default=None, exclude_if=is_absent)
    """Model QUBO: the value of each variable."""
    unscheduled: list[Unscheduled] = []
    """The trains left out, and why."""
    overtakes: list[Overtake] = []
    """Every overtake that involves a planned train."""
    meets: list[Meet] = []
    """Every meet on single track that involves a planned train."""
    changes: list[Change] | None = None
    """What differs from the warm start: added and lost trains, then the largest shifts. Null without one."""
    rotations: list[Rotation] | None = Field(default=None, exclude_if=is_none)
    """With fleets: which set works which trains, by fleet and then by the first departure."""
    swaps: list[Swap] | None = Field(default=None, exclude_if=is_none)
    """With fleets and a warm start: the trains that get another set than before."""
    empty_runs: list[EmptyRun] = Field(default=[], exclude_if=not_)
    """If a fleet is too small or out of balance: the empty runs that would mend it."""
    missed_links: list[MissedLink] | None = Field(default=None, exclude_if=is_none)
    """If any link has a `miss_cost`: those that are broken."""
    running_times: list[RunningTimes] = Field(default=[], exclude_if=not_)
    """Of the grades that give a speed."""
    totals: Totals | NoneForQubo = None
    """Sums over the planned trains."""
    punctuality: Punctuality | None = Field(default=None, exclude_if=is_absent)
    """Model ST: on days that the search did not use. Without `robustness`, only if there was time."""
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
