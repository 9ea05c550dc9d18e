"""Model ST: build each train's path and stops in a space-time network."""

from operator import not_
from typing import Annotated, Literal

from pydantic import Field, WithJsonSchema

from railqubo.problem.alterations import Alteration
from railqubo.problem.base import Duration, Identifier, Items, Model, is_none
from railqubo.problem.fleets import Rotation, TrainFleet
from railqubo.problem.lines import TimetabledTrain
from railqubo.problem.network import Headway, MaintenanceWindow, Speed, Station
from railqubo.problem.punctuality import Disturbances, Robustness
from railqubo.problem.rail_problem import Link, TimetablingProblem
from railqubo.problem.railway import Way
from railqubo.problem.replanning import EditInForce, Past
from railqubo.problem.source_feed import SourceFeed
from railqubo.problem.times import DAY_S, Time

RunTime = Annotated[int, Field(gt=0, le=DAY_S)]
SpeedChange = Annotated[float, Field(ge=0.01, le=5)]


class Grade(Model):
    """A kind of train, with its running times."""

    id: Identifier
    """Unique among the grades."""
    run_s: Items[RunTime | None] | None = Field(default=None, min_length=1, exclude_if=is_none)
    """Pure running time on each section; null where it does not run. Not needed if its trains give theirs."""
    reverse_run_s: Items[RunTime | None] | None = Field(default=None, min_length=1, exclude_if=is_none)
    """The same from each section's `to` to its `from`. Default: `run_s`."""
    speed_kmh: Speed | None = Field(default=None, exclude_if=is_none)
    """Its top speed, in place of `run_s`. Running times then follow from the sections' lengths and limits."""
    acceleration: SpeedChange | None = Field(default=None, exclude_if=is_none)
    """In m/s², with `speed_kmh` and in place of `start_extra_s`."""
    braking: SpeedChange | None = Field(default=None, exclude_if=is_none)
    """In m/s², with `speed_kmh` and in place of `stop_extra_s`."""
    slack_s: int = Field(default=0, ge=0, le=DAY_S, exclude_if=not_)
    """A section may take up to this much longer than its running time plus supplements."""
    start_extra_s: Duration = 0
    """Added to a section that the train starts from a stop."""
    stop_extra_s: Duration = 0
    """Added to a section that ends in a stop."""
    min_stops: int = Field(default=0, ge=0, le=1_000_000)
    """Fewest intermediate stops."""
    max_stops: int | None = Field(default=None, ge=0, le=1_000_000)
    """Most intermediate stops. Absent: no limit."""
    passenger: bool = Field(default=True, exclude_if=bool)
    """False for freight and empty trains, which are left out of all that is meant for passengers."""
    disturbances: Disturbances | None = Field(default=None, exclude_if=is_none)
    """Replaces the problem's, as far as it is given."""

    def running_time(self, way: Way) -> int | None:
        times = self.run_s if way.is_forward else self.reverse_run_s or self.run_s
        return times[way.section] if times else None


class CallWish(Model):
    """What a train is to do at one station of its route."""

    station: Identifier
    """A station's id."""
    stop: bool | None = Field(default=None, exclude_if=is_none)
    """True: it must stop. False: it must pass. Absent: as `must_stop` and `may_stop` say; ends stop."""
    operational: bool = Field(default=False, exclude_if=not_)
    """True: nobody boards at this stop, if the train must make it."""
    min_dwell_s: Duration | None = Field(default=None, exclude_if=is_none)
    """Replaces the station's."""
    max_dwell_s: Duration | None = Field(default=None, exclude_if=is_none)
    """Replaces the station's."""
    run_s: RunTime | None = Field(default=None, exclude_if=is_none)
    """The train's own pure running time to the next station of its route."""
    section_track: Identifier | None = Field(default=None, exclude_if=is_none)
    """The track on which it runs to the next station. Absent: the solver chooses."""
    earliest_arrival: Time | None = Field(default=None, exclude_if=is_none)
    """It arrives no sooner."""
    latest_arrival: Time | None = Field(default=None, exclude_if=is_none)
    """It arrives no later."""
    earliest_departure: Time | None = Field(default=None, exclude_if=is_none)
    """It leaves no sooner."""
    latest_departure: Time | None = Field(default=None, exclude_if=is_none)
    """It leaves no later."""
    due_arrival: Time | None = Field(default=None, exclude_if=is_none)
    """Each minute that it arrives after this costs `late_cost`."""
    due_departure: Time | None = Field(default=None, exclude_if=is_none)
    """Each minute that it leaves after this costs `late_cost`."""
    late_cost: float = Field(default=1, ge=0, le=1e6, exclude_if=lambda cost: cost == 1)
    """The cost of a minute after a due time. Being early costs nothing."""


class _Graded(Model):
    id: Identifier
    """Unique among all trains of the problem."""
    grade: Identifier
    """A grade's id."""


class _Departing(_Graded):
    departure: Time
    """Desired departure. The train may only leave later."""


class Journey(_Graded):
    """What a train and a service both ask for."""

    origin: Identifier | None = None
    """Required in a network. In a corridor, the default is the first station."""
    destination: Identifier | None = None
    """Required in a network. In a corridor, the default is the last station."""
    max_delay_s: Duration | None = None
    """Replaces the problem's `max_delay_s` for this train."""
    must_stop: Items[Identifier] = []
    """Stations at which the train has to stop."""
    may_stop: Items[Identifier] | None = None
    """Further stations at which it may stop. Absent: anywhere. Empty: only at `must_stop`."""
    drop_cost: float | None = Field(default=None, ge=0, le=1e12)
    """What leaving the train out costs. Absent: the train must run."""
    priority: float = Field(default=1, ge=1e-6, le=1e6, exclude_if=lambda priority: priority == 1)
    """Multiplies all that the train costs when it runs."""
    calls: Items[CallWish] = Field(default=[], exclude_if=not_)
    """Wishes for some stations, ends included, in running order. The route leads through them."""
    fleet: Identifier | None = Field(default=None, exclude_if=is_none)
    """The id of the fleet whose sets work it. Absent: no set is planned for it."""


class TrainRequest(Journey, _Departing):
    """A train to be planned."""


class ServiceTimes(Model):
    """A part of the day in which a service runs at one interval."""

    from_: Time = Field(alias="from")
    """The desired departure of the first train."""
    until: Time
    """No train is wanted after this."""
    every_s: int = Field(gt=0, le=7 * DAY_S)
    """The interval."""


class Service(Journey):
    """Trains that repeat, with the same stops and the same minutes."""

    misplaced = {"departure": 'A service has "times" in place of "departure".'}

    id: Identifier
    """Unique among the services. Each train is named after it and its desired departure, as in `RE-0600`."""
    max_delay_s: Duration | None = None
    """Default: the shortest `every_s` less one time step, so the solver chooses the minutes."""
    times: Items[ServiceTimes] = Field(min_length=1, max_length=1_000)
    """When trains are wanted. Several entries give peaks."""
    both_ways: bool = Field(default=False, exclude_if=not_)
    """True adds the service back, with the same stops and `times`, and an `r` after the id."""
    tolerance_s: Duration = 0
    """By how much its trains' times may differ, each counted from its desired departure."""


class Weights(Model):
    """The prices of travel time and delay in the objective. In a corridor they sum to 1."""

    travel: float = Field(default=0.5, ge=0, le=1e6)
    """Cost of a minute of travel, and of an intermediate stop."""
    delay: float = Field(default=0.5, ge=0, le=1e6)
    """Cost of a minute of departure delay."""


class DrawnTrain(Model):
    """A train as an edit in force added or pinned it."""

    change: int = Field(ge=1)
    """The id of that edit."""
    train: TrainRequest
    """Its request."""
    line: TimetabledTrain
    """Its times."""


class PlannedDay(Model):
    """The day before the edits in force, as far as it differs from the problem and its warm start."""

    added: Items[Identifier] = Field(default=[], exclude_if=not_)
    """Every id that an edit has given to a train."""
    left_out: Items[Identifier] = Field(default=[], exclude_if=not_)
    """The trains that had no place in its timetable."""
    trains: Items[TrainRequest] = Field(default=[], exclude_if=not_)
    """The requests that have changed or gone since."""
    timetable: Items[TimetabledTrain] = Field(default=[], exclude_if=not_)
    """The lines that have changed since."""
    rotations: Items[Rotation] = Field(default=[], exclude_if=not_)
    """The rotations of its fleets."""
    stations: Items[Station] = Field(default=[], exclude_if=not_)
    """The stations that have changed since."""
    headway: Headway | None = Field(default=None, exclude_if=is_none)
    """Absent, like the fields that follow: as in the problem."""
    maintenance: Items[MaintenanceWindow] | None = Field(default=None, exclude_if=is_none)
    """As in a railway."""
    links: Items[Link] | None = Field(default=None, exclude_if=is_none)
    """As in a problem."""
    fixed_trains: Items[TimetabledTrain] | None = Field(default=None, exclude_if=is_none)
    """As in a problem."""
    fleets: Items[TrainFleet] | None = Field(default=None, exclude_if=is_none)
    """As in a problem."""
    alterations: Items[Alteration] | None = Field(default=None, exclude_if=is_none)
    """As in a problem."""
    max_delay_s: Duration | None = Field(default=None, exclude_if=is_none)
    """As in a problem."""
    drawn: Items[DrawnTrain] = Field(default=[], exclude_if=not_)
    """What the edits in force need in order to be made again."""
    last_change: int = Field(default=0, ge=0, le=10**9)
    """The highest id that an edit has had."""


class StProblem(TimetablingProblem):
    """Minimise the cost of travel time, stops, delay, lateness, train sets, and what is left out."""

    model: Literal["st"]
    """Names the model."""
    grades: Items[Grade] = Field(min_length=1)
    """The kinds of train."""
    trains: Items[TrainRequest] = []
    """The single trains to plan. It may be left out if there are services."""
    services: Items[Service] = Field(default=[], exclude_if=not_)
    """Network only. Trains that repeat."""
    fleets: Items[TrainFleet] = Field(default=[], exclude_if=not_)
    """Network only. The train sets that work the trains."""
    weights: Weights = Weights()
    """The prices of travel time and delay in the objective."""
    gtfs: SourceFeed | None = Field(default=None, exclude_if=is_none)
    """For a day that was kept from a GTFS feed: the ids, stops and days of service that an export repeats."""
    max_delay_s: Duration = 1_800
    """How much later than desired a train may leave."""
    time_step_s: int = Field(default=60, gt=0, le=3_600)
    """Every planned time is a multiple of it."""
    robustness: Robustness | None = Field(default=None, exclude_if=is_none)
    """Plan for punctuality as well as for the objective."""
    alterations: Items[Alteration] = Field(default=[], exclude_if=not_)
    """The trains that an edit has cut short, diverted or ended early."""
    past: Past | None = Field(default=None, exclude_if=is_none)
    """What has happened already. The edit `freeze` writes it."""
    in_force: Items[EditInForce] = Field(default=[], max_length=5_000, exclude_if=not_)
    """The closures, delays and other edits that were made since the day was planned."""
    planned: Annotated[PlannedDay, WithJsonSchema({"type": "object"})] | None = Field(
        default=None, exclude_if=is_none
    )
    """The day without them. Edits write it, and read it to take one back. Pass it on as it is."""
