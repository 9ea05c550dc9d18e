"""The edits, as they are written in JSON."""

from typing import Annotated, Any, Literal

from pydantic import ConfigDict, Field

from railqubo.problem.base import Duration, Identifier, Items, Model
from railqubo.problem.network import MOST_TRACKS, PlatformGroup, StationHeadway
from railqubo.problem.times import DAY_S, LAST_SECOND, Time

MOST_EDITS = 500

Priority = Annotated[float, Field(ge=1e-6, le=1e6)]
Stations = Annotated[Items[Identifier], Field(max_length=5_000)]


def _require_kind(schema: dict[str, Any]) -> None:
    schema["required"] = ["kind", *schema.get("required", [])]
    del schema["properties"]["kind"]["default"]


class _Edit(Model):
    """In Python the class says the kind, and `from_` stands for `from`. JSON must have the kind."""

    model_config = ConfigDict(validate_by_name=True, json_schema_extra=_require_kind)

    def model_post_init(self, _: Any) -> None:
        self.model_fields_set.add("kind")


class AddTrain(_Edit):
    """Adds a train: a copy of another, or one of a grade. It leaves at `departure` or later."""

    kind: Literal["add"] = "add"
    """Names the edit."""
    departure: Time
    """When it is to leave."""
    id: Identifier | None = None
    """Its id. Default: that of `like`, or `new`, with the first free number."""
    like: Identifier | None = None
    """The train, fixed train or candidate whose route, stops and running times it takes."""
    grade: Identifier | None = None
    """Without `like`: the grade whose running times it takes. Not needed if there is only one."""
    origin: Identifier | None = None
    """Without `like`: where it starts. Default: the first station of a corridor."""
    destination: Identifier | None = None
    """Without `like`: where it ends. Default: the last station of a corridor."""
    stops: Stations | None = None
    """Its intermediate stops, in running order. Default: those of `like`, or none."""
    priority: Priority | None = None
    """What a minute of its lateness costs. Default: that of `like`, or 1."""
    drop_cost: float | None = Field(default=None, ge=0, le=1e12)
    """What leaving it out costs. Absent: it must run."""
    fleet: Identifier | None = None
    """The fleet that works it. Default: that of `like`, or the one that all trains of its grade have."""


class RemoveTrain(_Edit):
    """Takes a train or a fixed train out, with its links."""

    kind: Literal["remove"] = "remove"
    """Names the edit."""
    train: Identifier
    """A train's id."""


class PinTrain(_Edit):
    """Makes a train run exactly as it stands, so that the others give way."""

    kind: Literal["pin"] = "pin"
    """Names the edit."""
    train: Identifier
    """A train's id."""


class UnpinTrain(_Edit):
    """Lets a pinned or fixed train give way again. Its past stays."""

    kind: Literal["unpin"] = "unpin"
    """Names the edit."""
    train: Identifier
    """A train's id."""


class DelayTrain(_Edit):
    """Holds a train at a station. It stays due at its old times."""

    kind: Literal["delay"] = "delay"
    """Names the edit."""
    train: Identifier
    """A train's id."""
    by_s: int = Field(gt=0, le=DAY_S)
    """How much later than now it leaves."""
    station: Identifier | None = None
    """Where. Default: its origin or, once it has left, its next stop. If it cannot wait there, it waits at
    its last stop before.
    """


class MoveTrain(_Edit):
    """Gives a whole train other times, at which it is then due."""

    kind: Literal["move"] = "move"
    """Names the edit."""
    train: Identifier
    """A train's id."""
    departure: Time | None = None
    """Its new departure. Give either this or `by_s`."""
    by_s: int | None = Field(default=None, ge=-LAST_SECOND, le=LAST_SECOND)
    """How much later it runs. Negative: earlier."""


class ChangeStops(_Edit):
    """Adds, removes, lengthens and shortens a train's intermediate stops. It leaves no other stop early."""

    kind: Literal["stops"] = "stops"
    """Names the edit."""
    train: Identifier
    """A train's id."""
    add: Stations = []
    """Stations at which it is to stop."""
    remove: Stations = []
    """Stations that it is to pass."""
    dwell_s: int | None = Field(default=None, gt=0, le=DAY_S)
    """The least time that it stands at each station in `add`. Default: the station's."""


class ChangePriority(_Edit):
    """Changes what a train's lateness costs."""

    kind: Literal["priority"] = "priority"
    """Names the edit."""
    train: Identifier
    """A train's id."""
    priority: Priority
    """An ordinary train has 1."""


class CloseSection(_Edit):
    """Closes the route between two stations for a time of each day."""

    kind: Literal["close"] = "close"
    """Names the edit."""
    from_: Annotated[Identifier, Field(alias="from")]
    """The station at which the closed stretch begins."""
    to: Identifier
    """The station at which it ends."""
    start: Time
    """Arriving at this time is still allowed."""
    end: Time
    """Leaving at this time is allowed again."""
    one_way: bool = False
    """True closes only the direction from `from` to `to`. To close one track, give `tracks`."""
    tracks: int | None = Field(default=None, ge=1, lt=MOST_TRACKS)
    """How many tracks stay open for both directions, between the nearest crossovers. Absent: none."""
    wrong_way_s: int | None = Field(default=None, ge=0, le=DAY_S)
    """With `tracks`: how much longer a section takes against its track's direction. Default: 60."""
    short_turn: bool = False
    """True: trains end at the last station on each side where they can turn, and their sets work back."""
    turn_at: Stations = []
    """The stations at which they turn instead. It implies `short_turn`."""
    via: Annotated[Items[Identifier], Field(max_length=20)] = []
    """Trains go round the closure by way of these stations, given in their order along that route."""
    turn_s: Duration | None = None
    """For a day without a fleet: the turn time of the one that it gets. Default: 600 at most."""
    whole_day: bool = False
    """True confirms an `end` that is not after the `start`, where that closes the line for over 18 hours."""

    @property
    def turns_short(self) -> bool:
        return self.short_turn or bool(self.turn_at)


class ChangeHeadway(StationHeadway, _Edit):
    """Replaces the headways that it gives, and leaves the others."""

    kind: Literal["headway"] = "headway"
    """Names the edit."""
    station: Identifier | None = None
    """Where. Absent: the general headways, which hold wherever a station has none of its own."""
    reset: bool = False
    """True first takes away all of the station's own headways."""


class ChangeTracks(_Edit):
    """Replaces the tracks of a station."""

    kind: Literal["tracks"] = "tracks"
    """Names the edit."""
    station: Identifier
    """A station's id."""
    tracks: int | None = Field(default=None, ge=0, le=10_000)
    """How many it has. Null: no limit. Give either this or `platforms`."""
    platforms: Items[PlatformGroup] | None = Field(default=None, min_length=1, max_length=100)
    """Network only. Its named tracks."""


class AddLink(_Edit):
    """Makes a turn or, with a `station`, a connection. It replaces any that it would repeat or contradict."""

    kind: Literal["link"] = "link"
    """Names the edit."""
    from_: Annotated[Identifier, Field(alias="from")]
    """The train that arrives."""
    to: Identifier
    """The train that leaves."""
    station: Identifier | None = None
    """Where passengers change. Absent: the train set of `from` goes on as `to`."""
    min_s: Duration
    """The least time from the arrival to the departure."""
    max_s: Duration | None = None
    """The most. Absent: no limit."""
    miss_cost: float | None = Field(default=None, ge=0, le=1e9)
    """For a connection: it is given up if waiting would cost more. Absent: it must hold."""


class RemoveLink(_Edit):
    """Takes out the turn and the connections from one train to another, and their coupling."""

    kind: Literal["unlink"] = "unlink"
    """Names the edit."""
    from_: Annotated[Identifier, Field(alias="from")]
    """The train that arrives."""
    to: Identifier
    """The train that leaves."""
    station: Identifier | None = None
    """Only the connection at this station."""


class GiveFleet(_Edit):
    """Gives the day's trains a fleet, with the sets that they need as they stand, where they need them."""

    kind: Literal["fleet"] = "fleet"
    """Names the edit."""
    turn_s: Duration
    """The least time from a set's arrival to its next departure."""
    grade: Identifier | None = None
    """Only the trains of this grade. Absent: all planned trains but freight that no link turns."""
    id: Identifier | None = None
    """The fleet's id. Default: the grade's, or else that of each train's own fleet, or else `all`."""


class RollOut(_Edit):
    """Turns a timetable that repeats into a day of single trains, with their turns and connections."""

    kind: Literal["roll_out"] = "roll_out"
    """Names the edit."""
    start: Time
    """No train leaves before this time."""
    end: Time
    """All leave before this time."""


class Freeze(_Edit):
    """Makes all that happens before a time the past, which no later edit or rule reaches."""

    kind: Literal["freeze"] = "freeze"
    """Names the edit."""
    before: Time
    """The present."""


class Thaw(_Edit):
    """Moves the freeze back. What was recorded of the time since then may be planned again."""

    kind: Literal["thaw"] = "thaw"
    """Names the edit."""
    before: Time | None = None
    """The new present. Absent: nothing stays frozen."""


class Report(_Edit):
    """Records when a train really was at a station. The freeze moves up to the minute after that."""

    kind: Literal["report"] = "report"
    """Names the edit."""
    train: Identifier
    """A train's id."""
    station: Identifier
    """Where it was."""
    arrival: Time | None = None
    """When it arrived."""
    departure: Time | None = None
    """When it left."""
    still_there: bool = False
    """True: it has not left by the freeze, whatever the plan said. It then needs no time."""


class CancelRest(_Edit):
    """Ends a train at a station on its way, and cancels the rest of its journey."""

    kind: Literal["cancel"] = "cancel"
    """Names the edit."""
    train: Identifier
    """A train's id."""
    station: Identifier | None = None
    """Where it ends. Default: its next stop. A train that has not left yet is then cancelled whole."""


class Withdraw(_Edit):
    """Takes back an edit that is in force. A closure that has begun ends at the freeze."""

    kind: Literal["withdraw"] = "withdraw"
    """Names the edit."""
    change: int = Field(ge=1, le=10**9)
    """Its id in the problem's `in_force`."""


class Amend(_Edit):
    """Changes a closure, a delay, an added train or a move that is in force."""

    kind: Literal["amend"] = "amend"
    """Names the edit."""
    change: int = Field(ge=1, le=10**9)
    """Its id in the problem's `in_force`."""
    start: Time | None = None
    """Of a closure."""
    end: Time | None = None
    """Of a closure."""
    from_: Annotated[Identifier | None, Field(alias="from")] = None
    """Of a closure."""
    to: Identifier | None = None
    """Of a closure."""
    whole_day: bool = False
    """As in a closure."""
    by_s: int | None = Field(default=None, gt=0, le=DAY_S)
    """Of a delay."""
    departure: Time | None = None
    """Of an added or moved train."""


Edit = (
    AddTrain
    | RemoveTrain
    | PinTrain
    | UnpinTrain
    | DelayTrain
    | MoveTrain
    | ChangeStops
    | ChangePriority
    | CloseSection
    | ChangeHeadway
    | ChangeTracks
    | Freeze
    | AddLink
    | RemoveLink
    | GiveFleet
    | RollOut
    | Thaw
    | Report
    | CancelRest
    | Withdraw
    | Amend
)
