"""One direction of one line: its stations, headways and maintenance windows."""

from typing import Annotated

from pydantic import Field

from railqubo.problem.base import Duration, Identifier, Items, Model
from railqubo.problem.times import DAY_S, Time

HeadwaySeconds = Annotated[int, Field(gt=0, le=DAY_S)]


class StationHeadway(Model):
    """Headways at one station. Each field given replaces the corridor's."""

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


class Headway(StationHeadway):
    """Least gaps between trains, by what the leader and then the follower do. An equal gap is allowed."""

    departure_s: HeadwaySeconds
    """Least gap between two trains that leave a station."""
    arrival_s: HeadwaySeconds
    """Least gap between two trains that reach a station."""


class Station(Model):
    """A station, or any other point at which trains are timed."""

    id: Identifier
    """Unique within the corridor."""
    name: Identifier | None = None
    """Shown in diagrams and exports. Default: the id."""
    km: float | None = Field(default=None, ge=-1e6, le=1e6)
    """Position on the line. Strictly rising or strictly falling along the corridor."""
    lat: float | None = Field(default=None, ge=-90, le=90)
    """Latitude, needed for GTFS export."""
    lon: float | None = Field(default=None, ge=-180, le=180)
    """Longitude, needed for GTFS export."""
    tracks: int | None = Field(default=None, ge=0, le=10_000)
    """Most trains that may stand here at once. Absent: no limit."""
    headway: StationHeadway | None = None
    """Replaces single fields of the corridor's headway at this station."""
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
    """Where the closed stretch begins. Default: the first station."""
    to_station: Identifier | None = None
    """Where the closed stretch ends. Default: the last station."""


class Corridor(Model):
    """One direction of one line."""

    stations: Items[Station] = Field(min_length=2)
    """In running order."""
    headway: Headway
    """Least gaps between trains, unless a station sets its own."""
    maintenance: Items[MaintenanceWindow] = Field(default=[], max_length=1_000)
    """Daily closures."""

    def positions(self) -> dict[str, int]:
        """Each station's index in running order, by id."""
        return {station.id: position for position, station in enumerate(self.stations)}
