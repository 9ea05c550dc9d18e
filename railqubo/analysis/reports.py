"""What `simulate`, `capacity` and `compare` return."""

from typing import Literal

from pydantic import Field

from railqubo.problem.base import is_none
from railqubo.problem.lines import TimetabledTrain
from railqubo.problem.punctuality import Disturbances
from railqubo.report import Notice, Output
from railqubo.solution import Punctuality, Solution, Status


class Observed(Output):
    """What a table of actual times shows. An early arrival counts as on time."""

    arrivals: int
    """Arrivals at stops that have an actual time."""
    mean_delay_s: float
    """Their mean delay."""
    within_180: float
    """The share of them that were under 3 minutes late."""
    within_300: float
    """The share of them that were under 5 minutes late."""


class Figures(Punctuality):
    """The punctuality of some arrivals."""

    arrivals: int
    """How many there are in one simulated day."""
    sampling_error: Punctuality
    """The standard error of each figure. In 19 cases of 20, endless runs would lie within twice this."""
    observed: Observed | None = Field(default=None, exclude_if=is_none)
    """The same arrivals as they really were, if actual times were given."""


class TrainFigures(Figures):
    """The arrivals of one train."""

    id: str
    """The train."""
    delays_s: dict[str, int] | None = Field(default=None, exclude_if=is_none)
    """With `by_call`: by station id, the mean delay with which it stops or passes there."""


class StationFigures(Figures):
    """The arrivals at one station."""

    station: str
    """The station's id."""


class HourFigures(Figures):
    """The arrivals that are planned in one hour."""

    hour: str
    """When it begins."""


class Cause(Output):
    """A place at which one train holds up another."""

    train: str
    """The train that is late first."""
    delays: str
    """The train that has to wait for it."""
    station: str
    """Where that train waits."""
    time: str
    """When it is planned there."""
    rule: Literal["headway", "section_occupied", "tracks", "turn", "coupled", "junction"]
    """What it waits for: the headway, a section that holds one train, a station track, or its train set."""
    margin_s: int
    """How late the first train may be before the second has to wait."""
    share: float
    """The share of simulated days on which it waits."""
    passed_on_s: float
    """The delay that it takes on here, as a mean over all days."""
    message: str
    """The same, as a sentence."""


class MissedConnection(Output):
    """A connection that is sometimes missed, since no train waits for one."""

    train: str
    """The train that arrives."""
    to: str
    """The train that leaves."""
    station: str
    """Where."""
    share: float
    """The share of simulated days on which less than the connection's `min_s` is left."""
    message: str
    """The same, as a sentence."""


class Match(Output):
    """How closely the simulation follows the observed share of arrivals under 3 minutes late."""

    groups: int
    """The stations, or the hours, that have at least 20 observed arrivals."""
    mean_difference: float
    """The mean distance between the two shares."""
    correlation: float | None
    """1 if the simulation ranks them as they were, and 0 if it says nothing. Null if either is constant."""


class Fit(Output):
    """How well the fitted disturbances reproduce the observed times."""

    by_station: Match | None
    """Null if no station has enough observed arrivals."""
    by_hour: Match | None
    """Null if no hour has."""
    notes: list[str]
    """What was guessed or left out in reading the table."""


class Simulation(Figures):
    """How a timetable runs when trains are disturbed. Its own figures are those of all arrivals."""

    runs: int
    """The number of simulated days."""
    seed: int
    """What chose them."""
    disturbances: Disturbances
    """Those of the problem with their defaults, or the fitted ones. Grades may have their own."""
    method: str
    """What the simulation assumes."""
    fit: Fit | None = Field(default=None, exclude_if=is_none)
    """Present if actual times were given."""
    missed_connections: float
    """The mean number of connections that are missed in a day."""
    connections: list[MissedConnection]
    """Those that are missed most often."""
    causes: list[Cause]
    """The pairs of trains and places that pass on most delay, the worst first."""
    hours: list[HourFigures]
    """In order of time."""
    stations: list[StationFigures]
    """In the problem's order."""
    trains: list[TrainFigures]
    """The planned trains, and then the fixed ones."""
    warnings: list[Notice] = []
    """What limits the meaning of the figures: `broken_rules`, `no_trains`, or `few_runs` below 30 runs.

    A fit adds `few_observations`, `poor_fit`, and for rows that are off `observed_slips`, `observed_unknown`
    and `observed_other_plan`.
    """


class HourOccupancy(Output):
    """A section in one hour of the clock."""

    hour: str
    """When the hour begins."""
    trains: int
    """The trains that enter the section then, in both directions."""
    occupancy: float
    """Their occupancy."""


class SectionOccupancy(Output):
    """One section by itself, without the stations at its ends."""

    station: str
    """The id of the station at one end."""
    to_station: str
    """And at the other."""
    trains: int
    """The trains that enter it in the window, in both directions."""
    occupancy: float
    """That of its fullest track."""
    hours: list[HourOccupancy]
    """Each hour in which a train enters it."""


class ExtraPaths(Output):
    """How the extra trains were looked for."""

    like: str
    """The train that they copy."""
    count: int
    """How many were found."""
    bound: int
    """No more than this fit, of trains that keep to `step_s` and wait as `allowance_s` permits."""
    allowance_s: int
    """How much longer than the original each may take."""
    step_s: int
    """Departures were tried this far apart."""
    method: str
    """What found them."""
    message: str
    """The same, as a sentence."""


class Capacity(Output):
    """How much of a stretch a timetable uses, by the compression method of UIC leaflet 406."""

    occupancy: float
    """The shortest interval at which the window's trains could repeat, divided by the window."""
    station: str
    """The id of the station at one end of the stretch."""
    to_station: str
    """And at the other."""
    start: str
    """When the window begins."""
    end: str
    """When it ends."""
    is_busiest_hour: bool
    """True if no window was given, so that this is the hour with the most trains."""
    trains: int
    """The trains that enter the stretch in the window."""
    message: str
    """The same, and the bottleneck, in sentences."""
    bottleneck: SectionOccupancy | None
    """The section with the highest occupancy in the window. Null if no train runs then."""
    sections: list[SectionOccupancy]
    """Those of the stretch, in order. If no stretch was given, the rest of the network follows."""
    extra: ExtraPaths | None = Field(default=None, exclude_if=is_none)
    """Present with `like`."""
    extra_trains: list[TimetabledTrain] | None = Field(default=None, exclude_if=is_none)
    """With `like`: further trains that all fit together."""
    warnings: list[Notice] = []
    """What limits the meaning of the figures: `broken_rules`, `no_trains`, `over_full` or `tracks_unknown`.

    `gaps_kept`: some trains clash however they are moved, and so kept their planned gaps.
    """


class ComparedPlan(Output):
    """One of two plans. What needs the railway is null if only a solution was given."""

    name: str | None
    """That of its problem."""
    status: Status
    """As the solver gave it. `feasible` for a valid timetable without a solver's report."""
    objective: float | None
    """Null if the timetable is incomplete or breaks a rule."""
    delay_cost: float | None
    """What its expected delays cost, if its problem has a `robustness.late_cost`."""
    bound: float | None
    """A proved limit on the best objective that its problem has, or null."""
    trains: int
    """Planned trains that run."""
    unscheduled: int
    """Those that do not."""
    stops: int
    """Intermediate stops."""
    travel_minutes: float
    """From first departure to last arrival, summed over the planned trains."""
    delay_minutes: float
    """Model ST: how much later than desired they leave, in all."""
    sets: int | None = None
    """The train sets of its rotations. Null without fleets."""
    punctuality: Punctuality | None
    """On the same simulated days as the other plan."""
    occupancy: float | None
    """The highest of any section in any hour of the clock."""
    bottleneck: str | None
    """That section and hour, in words."""
    solution: Solution | None = Field(default=None, exclude_if=is_none)
    """Present if the plan was solved for this comparison."""


class TrainDifference(Output):
    """A train that differs between two plans."""

    id: str
    """The train."""
    runs_in: Literal["a", "b", "both"]
    """The plans in which it runs."""
    departure_s: int = 0
    """How much later it leaves in plan B. Negative: earlier."""
    travel_s: int = 0
    """How much longer it takes in plan B."""


class Comparison(Output):
    """Two plans side by side."""

    a: ComparedPlan
    """The first plan, which is the base."""
    b: ComparedPlan
    """The second."""
    difference: float | None
    """The objective of B less that of A, with `delay_cost` if both have one. Null if they do not compare."""
    within_gap: bool | None
    """True if the bounds leave it open which problem has the better best plan. Null without a difference."""
    message: str
    """The verdict, in sentences."""
    trains: list[TrainDifference]
    """Those that run in one plan only, and then the largest changes."""
