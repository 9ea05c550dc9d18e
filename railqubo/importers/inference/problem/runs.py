"""What every importer produces."""

from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import pairwise
from typing import Any, NamedTuple

from railqubo.problem.network import Section, Station

Pair = tuple[str, str]


class Visit(NamedTuple):
    """A train at a station, in seconds from the midnight of its service day."""

    station: str
    arrival: int
    departure: int
    stop: bool = True
    estimated: bool = False
    km: float | None = None
    """The file's distance here. Only the difference within one train counts."""
    section_track: str | None = None
    """The track by which it leaves, if the file names one."""
    operational: bool = False
    """Whether nobody boards at this stop."""


class Run(NamedTuple):
    """One train on one day. Its id need not be unique yet."""

    id: str
    file: str
    ticket: int
    """Its entry in the journal, which the parts and copies of a train share."""
    visits: tuple[Visit, ...]
    grade: str | None = None
    fixed: bool = False
    route: tuple[str, ...] = ()
    """Every station on its way, listed or not. Known once it has been placed on the railway."""
    lead_s: int = 0
    """How long the train has been under way when this part of it leaves."""

    @property
    def stations(self) -> tuple[str, ...]:
        return tuple(visit.station for visit in self.visits)

    def moved(self, seconds: int) -> "Run":
        visits = (
            v._replace(arrival=v.arrival + seconds, departure=v.departure + seconds) for v in self.visits
        )
        return self._replace(visits=tuple(visits))

    def part(self, visits: Sequence[Visit]) -> "Run":
        lead = self.lead_s + visits[0].departure - self.visits[0].departure
        return self._replace(visits=tuple(visits), lead_s=lead)

    def legs(self) -> Iterator[tuple[Visit, Visit, tuple[str, ...]]]:
        """Each visit with the next, and the route from the one to the other."""
        index = {station: at for at, station in enumerate(self.route)}
        for here, there in pairwise(self.visits):
            yield here, there, self.route[index[here.station] : index[there.station] + 1]

    def named_tracks(self) -> dict[str, str]:
        """By the station that it leaves. A track that the file names holds up to the next listed call."""
        return {at: name for here, _, way in self.legs() if (name := here.section_track) for at in way[:-1]}

    def one_way_parts(self) -> Iterator["Run"]:
        """A problem's train visits no station twice, so one that turns back or loops is several."""
        part: dict[str, Visit] = {}
        for visit in self.visits:
            if visit.station in part:
                # The train stands between two parts, so a loop is cut at a stop if it has one.
                visits = tuple(part.values())
                loop = range(list(part).index(visit.station) + 1, len(visits))
                cut = max((at for at in loop if visits[at].stop), default=len(visits) - 1)
                if cut:
                    yield self.part(visits[: cut + 1])
                part = {onward.station: onward for onward in visits[cut:]}
            part[visit.station] = visit
        if len(part) > 1:
            yield self.part(list(part.values()))


class RunTimeTable(NamedTuple):
    """Pure running times that a file gives, for the sections that it covers in each direction."""

    run_s: Mapping[Pair, int]
    start_extra_s: int
    stop_extra_s: int


@dataclass(frozen=True)
class History:
    """A railway and its trains. Each run has two visits or more, and a route along the sections."""

    name: str
    stations: list[Station]
    sections: list[Section] | None
    """None: the stations are in the order of one double-track line."""
    runs: list[Run]
    stated: Collection[Pair] = ()
    """The sections whose tracks a file or an option gives."""
    period_s: int | None = None
    links: list[dict[str, Any]] = field(default_factory=list)
    maintenance: list[dict[str, Any]] = field(default_factory=list)
    tables: Mapping[str, RunTimeTable] = field(default_factory=dict)
    headway_s: int | None = None
    """The file's own, if it states one."""
    keeps_running_times: bool = False
    """Whether each request has its own running times, without which the links could not hold."""
    keeps_end_stops: bool = False
    """Whether lines hold the arrival at their first call and the departure from their last, for an export."""
    gtfs: dict[str, Any] | None = None
    """The problem's field of this name."""


def unordered(here: str, there: str) -> Pair:
    return (here, there) if here < there else (there, here)


def station_with(**fields: object) -> Station:
    """Fields that are None stay unset, and so out of the problem."""
    return Station.model_validate({name: value for name, value in fields.items() if value is not None})
