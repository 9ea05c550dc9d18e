"""What a GTFS feed says beyond its times, so that an export can take the feed's place. It binds nothing."""

from operator import not_

from pydantic import Field

from railqubo.problem.base import Duration, Identifier, Items, Model

Row = dict[str, str]
"""A row of a GTFS table: the values that are not empty, by their columns."""


class SourceTrip(Model):
    """The trip of which a train was made."""

    train: Identifier
    """The train's id. A trip whose train is gone is not exported."""
    trip: Row
    """Its row of trips.txt. The parts of one trip share a `trip_id`."""
    stop_times: Items[Row] = []
    """Its rows of stop_times.txt, in order. Only the ends have times, and only if the train stands there."""
    earlier_s: Duration = Field(default=0, exclude_if=not_)
    """For a trip that set out on an earlier day: how much later the feed's times are than the train's."""


class SourceFeed(Model):
    """The rows of a GTFS feed that concern the problem's trains. Only the GTFS export reads them."""

    agency: Items[Row] = []
    """Rows of agency.txt."""
    routes: Items[Row] = []
    """Rows of routes.txt."""
    stops: Items[Row] = []
    """Rows of stops.txt."""
    calendar: Items[Row] = []
    """Rows of calendar.txt."""
    calendar_dates: Items[Row] = []
    """Rows of calendar_dates.txt."""
    transfers: Items[Row] = []
    """Rows of transfers.txt."""
    feed_info: Items[Row] = []
    """Rows of feed_info.txt."""
    stations: dict[str, Identifier] = {}
    """By `stop_id`, the id of the problem's station."""
    trips: Items[SourceTrip] = []
    """One for each train that the feed has."""
