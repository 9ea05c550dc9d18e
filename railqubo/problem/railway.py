"""The one form that a `network` and a `corridor` both take: stations, sections, tracks and routes.

A section has tracks, and a way is one track as it is run in one direction. Each is known by its position in
its list. A corridor becomes a network whose sections have one track, with one way.

Single-line working adds wrong ways: tracks that are run against their direction. They come after all others.
"""

from collections.abc import Iterable, Sequence
from contextlib import suppress
from functools import cached_property
from itertools import accumulate, pairwise
from typing import NamedTuple
from unicodedata import normalize

from railqubo.problem.network import (
    MOST_TRACKS,
    Corridor,
    MaintenanceWindow,
    Movement,
    Network,
    PlatformGroup,
    Section,
    SectionTrack,
    Station,
)
from railqubo.problem.rail_problem import TimetablingProblem
from railqubo.problem.route_finder import RouteError, RouteFinder
from railqubo.problem.times import to_seconds

__all__ = ["Railway", "RouteError", "Span", "TrackGroup", "Way", "railway_of", "station_name", "tracks_of"]


def _numbered(count: int) -> tuple[SectionTrack, ...]:
    return tuple(
        SectionTrack(id=str(n), direction="backward" if n % 2 == 0 else "forward" if n < count else "both")
        for n in range(1, count + 1)
    )


_NUMBERED = [_numbered(count) for count in range(MOST_TRACKS + 1)]


def tracks_of(section: Section) -> Sequence[SectionTrack]:
    return _NUMBERED[section.tracks] if isinstance(section.tracks, int) else section.tracks


class Span(NamedTuple):
    """A section, with its defaults filled in."""

    start: int
    end: int
    km: float | None
    """None where it is not known. Such a section counts as 1 km in finding a route."""
    tracks: Sequence[SectionTrack] = _NUMBERED[2]
    one_at_a_time: bool = False
    speed_kmh: float | None = None

    @property
    def is_single(self) -> bool:
        """Whether both directions share one track."""
        return len(self.tracks) == 1


class Way(NamedTuple):
    """One track of a section, as it is run in one direction."""

    start: int
    end: int
    section: int
    track: int
    is_forward: bool
    """Whether it leads from the section's `from` to its `to`."""
    name: str
    """The track's id."""
    extra_s: int
    """What it adds to a running time."""
    is_wrong: bool = False


class SingleLine(NamedTuple):
    """A closure during which trains may take wrong ways."""

    window: MaintenanceWindow
    runs: set[tuple[int, int]]
    """Each station of its route, with the next."""


class TrackGroup(NamedTuple):
    """Tracks of one station that are alike."""

    position: int
    number: int
    """Its place in the station's `platforms`, or among a plain halt's tracks. -1: no group fits the call."""
    capacity: int
    names: tuple[str, ...] = ()


class Railway:
    """For valid stations and sections."""

    def __init__(self, given: Corridor | Network, period_s: int | None = None) -> None:
        self.stations, self.headway = given.stations, given.headway
        self.period_s = period_s or 0
        """0 if the timetable does not repeat."""
        self.now_s = 0
        """What happens before this time is past, and no rule judges it."""
        is_corridor = isinstance(given, Corridor)
        self.field = "corridor" if is_corridor else "network"
        """For JSON pointers."""
        self.is_one_way = is_corridor
        """Whether trains run only in the order of the stations."""
        self.ends_stop = is_corridor
        """Whether the ends of a line count as stops, whatever the line says."""
        self.shortest_stay_s = 0 if is_corridor else 1
        """How long a call of no length holds its track, before `reoccupy_s`."""
        self.ids = [station.id for station in self.stations]
        self.positions = {name: position for position, name in enumerate(self.ids)}
        listed = given.sections if isinstance(given, Network) else None
        self.is_line = not listed
        """Whether the stations are in the order of one line, each joined to the next."""
        self.sections = [self._span(section) for section in listed or []] or [
            Span(start, start + 1, self._km_between(start, start + 1))
            for start in range(len(self.stations) - 1)
        ]
        self.neighbours: list[dict[int, int]] = [{} for _ in self.stations]
        """For each station, the first way to each neighbour."""
        self.ways: list[Way] = []
        self.tracks: list[list[int]] = []
        """The ways of each track: one, or two if it is run in both directions."""
        self.onward: dict[tuple[int, int], list[int]] = {}
        """All ways from one station to a neighbour."""
        self._first_tracks = []
        for number, section in enumerate(self.sections):
            self._first_tracks.append(len(self.tracks))
            for index, track in enumerate(section.tracks[:1] if is_corridor else section.tracks):
                self.tracks.append([])
                for is_forward, barred in ((True, "backward"), (False, "forward")):
                    if track.direction != barred:
                        self._lay_way(number, index, is_forward)
        self.is_limited = list(map(_is_limited, self.stations))
        """Whether tracks are counted, at each station."""
        self.through = [self._has_through_line(position) for position in range(len(self.stations))]
        """Whether a passing train needs no track, at each station."""
        self._routes: dict[tuple[int, int], list[int]] = {}
        self._groups: dict[tuple[int, int | None, int | None], TrackGroup] = {}
        self.set_maintenance(given.maintenance)

    def set_maintenance(self, windows: list[MaintenanceWindow]) -> None:
        """Ways keep their numbers. Of several closures' `wrong_way_s` on one section, the largest counts."""
        self.maintenance, self.single_lines = windows, list[SingleLine]()
        for window in windows or ():
            # The closures are validated with the help of the railway, so they may still be faulty.
            with suppress(KeyError, RouteError):
                if window and window.wrong_way_s is not None and window.one_way and not self.is_one_way:
                    ends = [self.positions[name or ""] for name in (window.from_station, window.to_station)]
                    self.single_lines.append(SingleLine(window, set(pairwise(self.route(ends)))))
        for window, runs in self.single_lines:
            for here, there in sorted(runs):
                self._open_wrong_ways(here, there, window.wrong_way_s or 0)

    def _open_wrong_ways(self, here: int, there: int, wrong_way_s: int) -> None:
        first = self.ways[self.neighbours[here][there]]
        for index, track in enumerate(self.sections[first.section].tracks):
            if self.way_named(here, there, track.id) is None:
                self._lay_way(first.section, index, first.is_forward, is_wrong=True)
            number = self.onward[here, there][self.way_named(here, there, track.id) or 0]
            if (way := self.ways[number]).is_wrong:
                self.ways[number] = way._replace(extra_s=max(way.extra_s, track.extra_s + wrong_way_s))

    def replace_station(self, position: int, station: Station) -> None:
        """For other tracks or headways. It changes the list of stations that the railway was made from."""
        self.stations[position], self.is_limited[position] = station, _is_limited(station)
        self.through[position] = self._has_through_line(position)
        self._groups.clear()

    def _lay_way(self, section: int, index: int, is_forward: bool, is_wrong: bool = False) -> None:
        span, track, way = self.sections[section], self._first_tracks[section] + index, len(self.ways)
        here, there = (span.start, span.end) if is_forward else (span.end, span.start)
        self.neighbours[here].setdefault(there, way)
        self.onward.setdefault((here, there), []).append(way)
        self.tracks[track].append(way)
        name, extra_s = span.tracks[index].id, span.tracks[index].extra_s
        self.ways.append(Way(here, there, section, track, is_forward, name, extra_s, is_wrong))

    def _span(self, section: Section) -> Span:
        start, end = self.positions[section.from_], self.positions[section.to]
        km = self._km_between(start, end) if section.km is None else section.km
        return Span(start, end, km, tracks_of(section), section.one_at_a_time, section.speed_kmh)

    def _km_between(self, start: int, end: int) -> float | None:
        here, there = self.stations[start].km, self.stations[end].km
        return None if here is None or there is None else abs(here - there)

    def _has_through_line(self, position: int) -> bool:
        station = self.stations[position]
        if station.through is not None or station.crossovers is False:
            return bool(station.through)
        ways = self.neighbours[position].values()
        on_single_line = bool(ways) and all(self.section_of(way).is_single for way in ways)
        return not (self.is_limited[position] and on_single_line)

    def name(self, position: int) -> str:
        """The station as messages call it."""
        return station_name(self.stations[position])

    def called(self, name: str) -> list[int]:
        """The stations with this id or name, whatever its case and the width of its letters."""
        return self._by_spelling.get(_folded(name), [])

    @cached_property
    def _by_spelling(self) -> dict[str, list[int]]:
        found: dict[str, list[int]] = {}
        for position, station in enumerate(self.stations):
            for spelling in {_folded(station.id), _folded(station.name or station.id)}:
                found.setdefault(spelling, []).append(position)
        return found

    def ends(self, way: int) -> tuple[int, int]:
        return self.ways[way][:2]

    def section_of(self, way: int) -> Span:
        return self.sections[self.ways[way].section]

    def way_named(self, here: int, there: int, name: str) -> int | None:
        """Where the way on the track of this id stands in `onward`."""
        return next(
            (at for at, way in enumerate(self.onward[here, there]) if self.ways[way].name == name), None
        )

    def ways_of(self, position: int, movement: Movement) -> list[int]:
        """On which a train makes this movement at the station."""
        other = self.positions[movement.to or movement.from_ or ""]
        ways = self.onward[(position, other) if movement.to else (other, position)]
        return [way for way in ways if movement.section_track in (None, self.ways[way].name)]

    @property
    def has_choices(self) -> bool:
        """Whether a train can have more than one way to a neighbour."""
        return len(self.ways) > len(self.onward)

    def reverses(self, position: int, previous: int, following: int) -> bool:
        """Whether a train between these neighbours comes and goes on the same side of the station."""
        names = {self.ids[previous], self.ids[following]}
        return any(names.issubset(side) for side in self.stations[position].sides or ())

    def turning_ways(self, previous: int, position: int, following: int) -> tuple[int, int] | None:
        """By which a set comes and goes that turns at a plain halt: the first track that serves both."""
        for way in self.onward[previous, position]:
            number = self.way_named(position, following, self.ways[way].name)
            if number is not None:
                ways = way, self.onward[position, following][number]
                if not any(self.ways[own].is_wrong for own in ways):
                    return ways
        return None

    def sharing(self, way: int) -> list[int]:
        """The ways of its track, itself among them."""
        return self.tracks[self.ways[way].track]

    def way_back(self, way: int) -> int | None:
        """The first way that leads back over the same section."""
        return self.neighbours[self.ways[way].end].get(self.ways[way].start)

    def between(self, way: int) -> str:
        """Its section as messages call it, with the track if there is a choice."""
        track = f" on track {self.ways[way].name}" * (len(self.onward[self.ends(way)]) > 1)
        return "between {} and {}".format(*map(self.name, self.ends(way))) + track

    def line_or_track(self, way: int) -> str:
        """For a message that has named it by `between`."""
        return "that track" if len(self.onward[self.ends(way)]) > 1 else "the line"

    def clear_s(self, position: int) -> int:
        """For a train that leaves this station into a section that another has cleared."""
        given = [headway for headway in (self.stations[position].headway, self.headway) if headway]
        values = [headway.clear_s for headway in given] + [headway.departure_s for headway in given]
        return next(value for value in values if value is not None)

    def track_group(
        self, position: int, previous: int | None, following: int | None, way: int | None = None
    ) -> TrackGroup | None:
        """The tracks for a call between these neighbours. None if the station has no limit.

        At a plain halt a train stands on the track of its `way` in or out, by default the first.
        """
        station = self.stations[position]
        if station.crossovers is False:
            return self._running_track(position, previous, following, way)
        if station.platforms is None:
            return None if station.tracks is None else TrackGroup(position, 0, station.tracks)
        if (call := (position, previous, following)) not in self._groups:
            self._groups[call] = self._platform_group(station.platforms, *call)
        return self._groups[call]

    def _running_track(
        self, position: int, previous: int | None, following: int | None, way: int | None
    ) -> TrackGroup:
        first = next(iter(self.neighbours[position].values()))
        if way is None and previous is not None:
            way = self.neighbours[previous][position]
        elif way is None:
            way = first if following is None else self.neighbours[position][following]
        names = [track.id for track in self.section_of(first).tracks]
        return TrackGroup(position, names.index(self.ways[way].name), 1)

    def _platform_group(
        self, platforms: list[PlatformGroup], position: int, previous: int | None, following: int | None
    ) -> TrackGroup:
        before, after = (None if at is None else self.stations[at].id for at in (previous, following))
        for number, group in enumerate(platforms):
            is_general = group.from_ is None and group.to is None
            if is_general or before in (group.from_ or ()) or after in (group.to or ()):
                return TrackGroup(position, number, len(group.tracks), tuple(group.tracks))
        return TrackGroup(position, -1, 0)

    def closed_ways(self, window: MaintenanceWindow) -> list[int]:
        """The ways that a window closes. A track is closed as a whole, also by a `one_way` window."""
        runs = list(self.onward)
        if window.from_station or window.to_station:
            first = self.positions.get(window.from_station or "", 0)
            last = self.positions.get(window.to_station or "", len(self.stations) - 1)
            runs = list(pairwise(self.route([first, last])))
        # Named tracks are closed whatever their direction.
        if window.tracks or not window.one_way:
            runs += [(there, here) for here, there in runs if (there, here) in self.onward]
        ways = [self.ways[way] for run in runs for way in self.onward[run]]
        closed = [way for way in ways if (way.name in window.tracks if window.tracks else not way.is_wrong)]
        return list(dict.fromkeys(shared for way in closed for shared in self.tracks[way.track]))

    def route(self, points: Iterable[int]) -> list[int]:
        """Every station on the way through these, in order. Raises `RouteError`."""
        start, *goals = points
        route = [start]
        for goal in goals:
            if goal in self.neighbours[route[-1]]:
                route.append(goal)
            elif goal != route[-1]:
                route += self._shortest_route(route[-1], goal)[1:]
        return route

    def kms_along(self, route: list[int]) -> list[float | None]:
        """Where each station of a route lies on it, as far as that is known."""
        if self.is_line:
            return [self.stations[position].km for position in route]
        lengths = [self.section_of(self.neighbours[a][b]).km for a, b in pairwise(route)]
        known = [km for km in lengths if km is not None]
        if not known:
            return [None] * len(route)
        return [0.0, *accumulate(sum(known) / len(known) if km is None else km for km in lengths)]

    def _shortest_route(self, start: int, goal: int) -> list[int]:
        if self.is_one_way and goal < start:
            raise RouteError(start, goal)
        if self.is_line:
            return list(range(start, goal + 1) if goal > start else range(start, goal - 1, -1))
        if (start, goal) not in self._routes:
            self._routes[start, goal] = self._finder.shortest(start, goal)
        return self._routes[start, goal]

    @cached_property
    def _finder(self) -> RouteFinder:
        kms = [1 if span.km is None else span.km for span in self.sections]
        return RouteFinder(
            [{there: kms[self.ways[way].section] for there, way in own.items()} for own in self.neighbours]
        )


def _is_limited(station: Station) -> bool:
    return station.tracks is not None or station.platforms is not None or station.crossovers is False


def _folded(name: str) -> str:
    return normalize("NFKC", name).casefold()


def station_name(station: Station) -> str:
    """Its name with its id, since people know the one and the input holds the other."""
    return station.id if station.name in (None, station.id) else f"{station.name} ({station.id})"


def railway_of(problem: TimetablingProblem) -> Railway:
    given = problem.network or problem.corridor
    assert given is not None
    railway = Railway(given, problem.period_s)
    if past := getattr(problem, "past", None):
        railway.now_s = to_seconds(past.before)
    return railway
