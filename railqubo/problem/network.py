"""A railway as it is written: a network, or a corridor as the short form of one direction of one line."""

from operator import not_
from typing import Annotated, Literal

from pydantic import Field

from railqubo.problem.base import Duration, Identifier, Items, Model, is_none
from railqubo.problem.times import DAY_S, Time

HeadwaySeconds = Annotated[int, Field(gt=0, le=DAY_S)]
Speed = Annotated[float, Field(ge=1, le=1_000)]
MOST_CLOSURES, MOST_TRACKS = 1_000, 8
NEEDS_NETWORK = '"{}" needs a network: write "network" in place of "corridor".'


class StationHeadway(Model):
    """Headways at one station. Each field given replaces the general one."""

    departure_s: HeadwaySeconds | None = None
    """Least gap between two trains that leave a station."""
    arrival_s: HeadwaySeconds | None = None
    """Least gap between two trains that reach a station."""
    departure_then_pass_s: HeadwaySeconds | None = None
    """A train departs, then one passes. Default: `departure_s`."""
    pass_then_departure_s: HeadwaySeconds | None = None
    """A train passes, then one departs. Default: `departure_s`."""
    arrival_then_pass_s: HeadwaySeconds | None = None
    """A train arrives, then one passes. Default: `arrival_s`."""
    pass_then_arrival_s: HeadwaySeconds | None = None
    """A train passes, then one arrives. Default: `arrival_s`."""
    pass_then_pass_s: HeadwaySeconds | None = None
    """Both trains pass. Default: `departure_s` when leaving a station, `arrival_s` when reaching it."""
    clear_s: Annotated[int, Field(ge=0, le=DAY_S)] | None = Field(default=None, exclude_if=is_none)
    """Network only. A train enters a section that it cannot share this long after the other has cleared it.
    Default: `departure_s`.
    """
    buffer_s: Annotated[int, Field(ge=0, le=DAY_S)] | None = Field(default=None, exclude_if=is_none)
    """A margin against small delays. It is added to every headway and to `clear_s`. Default: 0."""


class Headway(StationHeadway):
    """Least gaps between trains, by what the leader and then the follower do. An equal gap is allowed."""

    departure_s: HeadwaySeconds
    """Least gap between two trains that leave a station."""
    arrival_s: HeadwaySeconds
    """Least gap between two trains that reach a station."""


class PlatformGroup(Model):
    """Tracks that are alike. A call uses the first group that fits it."""

    tracks: Items[Identifier] = Field(min_length=1, max_length=1_000)
    """Their names, unique within the station."""
    from_: Items[Identifier] | None = Field(default=None, alias="from", exclude_if=is_none)
    """Fits a call whose previous station is one of these. A group with neither list fits every call."""
    to: Items[Identifier] | None = Field(default=None, exclude_if=is_none)
    """Fits a call whose next station is one of these."""


class Movement(Model):
    """A way into or out of a station. It has either `to` or `from`."""

    to: Identifier | None = Field(default=None, exclude_if=is_none)
    """A train departs or passes towards this neighbour."""
    from_: Identifier | None = Field(default=None, alias="from", exclude_if=is_none)
    """A train arrives or passes from this neighbour."""
    section_track: Identifier | None = Field(default=None, exclude_if=is_none)
    """Only on this track of the section. Absent: on any."""


class JunctionConflict(Model):
    """Two movements that cross on the level."""

    between: Items[Movement] = Field(min_length=2, max_length=2)
    """The two movements."""
    gap_s: HeadwaySeconds
    """The least time between two trains that make them, in either order."""


class Station(Model):
    """A station, or any other point at which trains are timed."""

    id: Identifier
    """Unique among the stations."""
    name: Identifier | None = None
    """Shown in diagrams and exports. Default: the id."""
    km: float | None = Field(default=None, ge=-1e6, le=1e6)
    """Position on the line. Without `sections`, strictly rising or strictly falling."""
    lat: float | None = Field(default=None, ge=-90, le=90)
    """Latitude, needed for GTFS export."""
    lon: float | None = Field(default=None, ge=-180, le=180)
    """Longitude, needed for GTFS export."""
    tracks: int | None = Field(default=None, ge=0, le=10_000)
    """Most trains that may hold a track here at once, in all directions together. Absent: no limit."""
    platforms: Items[PlatformGroup] | None = Field(
        default=None, min_length=1, max_length=100, exclude_if=is_none
    )
    """Network only. Named tracks, in place of `tracks`."""
    reoccupy_s: Duration | None = Field(default=None, exclude_if=is_none)
    """Network only. How long a track stays held after a train has left it. Default: 0."""
    through: bool | None = Field(default=None, exclude_if=is_none)
    """Network only. False: passing trains need a track too. Default: false if the station has `tracks` or
    `platforms` and all its sections are single, else true.
    """
    crossovers: bool | None = Field(default=None, exclude_if=is_none)
    """Network only. False for a plain halt: a train keeps its track, and each track holds one train."""
    stop_tracks: Items[Identifier] | None = Field(
        default=None, min_length=1, max_length=1_000, exclude_if=is_none
    )
    """Network only. The section tracks that have a platform: a train that stops comes and goes on these."""
    conflicts: Items[JunctionConflict] | None = Field(default=None, max_length=100, exclude_if=is_none)
    """Network only. The movements that cross each other here."""
    sides: Items[Items[Identifier]] | None = Field(
        default=None, min_length=1, max_length=100, exclude_if=is_none
    )
    """Network only. The neighbours, grouped by the end of the station at which they lie."""
    reverse_s: Duration | None = Field(default=None, exclude_if=is_none)
    """With `sides`: a train that comes and goes on the same side stops for at least this long."""
    turn_s: Duration | None = Field(default=None, exclude_if=is_none)
    """Network only. Replaces the `turn_s` of every fleet at this station."""
    stabling: int | None = Field(default=None, ge=0, le=1_000_000, exclude_if=is_none)
    """Network only. The most idle sets, of all fleets, that can stand here at once. Absent: no limit."""
    headway: StationHeadway | None = None
    """Replaces single fields of the general headway at this station."""
    min_dwell_s: Duration = 120
    """Model ST only. Shortest stop."""
    max_dwell_s: Duration = 900
    """Model ST only. Longest stop. 0: no train stops here."""
    min_service: int = Field(default=0, ge=0, le=1_000_000)
    """Model ST only. Least number of trains that stop, start or end here, fixed trains included."""


class MaintenanceWindow(Model):
    """A daily period in which no train is between stations. It may span midnight."""

    start: Time
    """Arriving at this time is still allowed."""
    end: Time
    """Leaving at this time is allowed again."""
    from_station: Identifier | None = None
    """Where the closed stretch begins. A network needs both ends or neither. Default: everywhere."""
    to_station: Identifier | None = None
    """Where the closed stretch ends."""
    one_way: bool | None = Field(default=None, exclude_if=is_none)
    """Network only. True leaves the other direction of double track open."""
    tracks: Items[Identifier] | None = Field(default=None, min_length=1, max_length=1_000, exclude_if=is_none)
    """Network only. The ids of the section tracks that are closed. Absent: all, or those of `one_way`."""
    wrong_way_s: Annotated[int, Field(ge=0, le=DAY_S)] | None = Field(default=None, exclude_if=is_none)
    """With `one_way`: a train whose passage overlaps the closure may use the open tracks of the other
    direction, and then takes this much longer on each section.
    """


class SectionTrack(Model):
    """One track of a section."""

    id: Identifier
    """Unique within the section. A track that goes on through a plain halt keeps its id."""
    direction: Literal["forward", "backward", "both"] = "both"
    """`forward` is from the section's `from` to its `to`."""
    extra_s: int = Field(default=0, ge=0, le=DAY_S, exclude_if=not_)
    """Added to the running time of each train on it."""


TrackCount = Annotated[int, Field(ge=1, le=MOST_TRACKS)]
TrackList = Annotated[Items[SectionTrack], Field(min_length=1, max_length=MOST_TRACKS)]


class Section(Model):
    """The line between two neighbouring stations."""

    from_: Identifier = Field(alias="from")
    """A station's id. At most one section joins two stations."""
    to: Identifier
    """The other station's id."""
    km: float | None = Field(default=None, ge=0, le=1e6, exclude_if=is_none)
    """Its length. Default: the difference of the stations' `km`, or else 1."""
    tracks: TrackCount | TrackList = 2
    """A number, or a list. A number n gives the tracks `1` to `n`: odd ones run forward and even ones
    backward, but the last of an odd count runs both ways.
    """
    one_at_a_time: bool = False
    """True: a track holds one train, also in the same direction."""
    speed_kmh: Speed | None = Field(default=None, exclude_if=is_none)
    """The speed limit, for the grades that give their own `speed_kmh`."""


class Network(Model):
    """Stations and the sections between them. Trains run in both directions."""

    stations: Items[Station] = Field(min_length=2)
    """Without `sections`, in the order of the line."""
    sections: Items[Section] | None = Field(default=None, exclude_if=is_none)
    """Absent: neighbours in `stations` are joined by double track."""
    headway: Headway
    """Least gaps between trains, unless a station sets its own."""
    maintenance: Items[MaintenanceWindow] = Field(default=[], max_length=MOST_CLOSURES)
    """Daily closures."""


class Corridor(Model):
    """One direction of one line."""

    misplaced = {"sections": NEEDS_NETWORK.format("sections")}

    stations: Items[Station] = Field(min_length=2)
    """In running order."""
    headway: Headway
    """Least gaps between trains, unless a station sets its own."""
    maintenance: Items[MaintenanceWindow] = Field(default=[], max_length=MOST_CLOSURES)
    """Daily closures."""

    def positions(self) -> dict[str, int]:
        """Each station's index in running order, by id."""
        return {station.id: position for position, station in enumerate(self.stations)}
