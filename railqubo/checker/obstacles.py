"""Says what is in the way of each train that was left out."""

from bisect import bisect_left
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from itertools import zip_longest
from operator import attrgetter
from typing import Generic, NamedTuple, TypeVar

from railqubo.checker.headways import Gate
from railqubo.checker.junctions import Gateway, crossings
from railqubo.checker.layouts import check_layout, has_layout_rules
from railqubo.checker.line import LineRules
from railqubo.checker.links import TimedLink, hard_links, timed_links, track_or_coupling_fault
from railqubo.checker.log import Log
from railqubo.checker.notices import on_estimates
from railqubo.checker.stays import Stay, crowds, stays_by_group
from railqubo.checker.tracks import tracks_of
from railqubo.checker.traffic import Lines, Run, coupled_among, runs_by_way
from railqubo.checker.wording import duration, listed, other_train
from railqubo.problem.rail_problem import Link, TimetablingProblem
from railqubo.problem.railway import Railway, TrackGroup
from railqubo.problem.timed_calls import TimedCall, way_between
from railqubo.problem.times import to_seconds, to_text
from railqubo.report import Rule
from railqubo.solution import Unscheduled

_Span = TypeVar("_Span", Run, Stay)
_DEPARTURE = attrgetter("leaves")


class _Obstacle(NamedTuple):
    rule: Rule
    position: int
    """The station, or the station at which the section begins."""
    time: int
    trains: list[str]
    outcome: str
    """What the train would do."""
    to_position: int | None = None

    def is_past(self, now_s: int) -> bool:
        """A link's time is that of its first event, and its second may be still to come."""
        return self.time < now_s and self.rule != "link"


def explain_left_out(
    problem: TimetablingProblem, railway: Railway, running: Lines, attempts: Lines
) -> dict[str, Unscheduled]:
    """Judge each attempt alone against the other running trains. One that breaks no rule gets no entry."""
    if not attempts:
        return {}
    occupied, reasons = _OccupiedRailway(railway, hard_links(problem.links), running), {}
    for name, calls in attempts.items():
        if obstacles := [one for one in occupied.obstacles(name, calls) if not one.is_past(railway.now_s)]:
            first = obstacles[0]
            trains = list(dict.fromkeys(train for o in obstacles for train in o.trains if train != name))
            message = f"{name} would {first.outcome}."
            station = railway.ids[first.position]
            to_station = None if first.to_position is None else railway.ids[first.to_position]
            lines = {t: running[t] for t in first.trains if t in running} | {name: calls}
            place = station, to_station
            message += on_estimates(first.rule, dict.fromkeys([name, *first.trains]), place, lines, railway)
            if others := [train for train in trains if train not in first.trains]:
                message += f" Also in its way: {listed(others)}."
            reasons[name] = Unscheduled(
                id=name,
                rule=first.rule,
                station=station,
                to_station=to_station,
                time=to_text(first.time),
                trains=trains,
                message=message,
            )
    return reasons


class _Timeline(Generic[_Span]):
    """Runs or stays, which both start with their two times. Given in order of time, to be found by it."""

    def __init__(self, spans: Sequence[_Span], period: int) -> None:
        self._period = period
        self._spans: list[_Span] = sorted(spans, key=lambda span: span[0] % period) if period else list(spans)
        self._begins = [span[0] % period if period else span[0] for span in self._spans]
        self._longest = max([span[1] - span[0] for span in spans], default=0)

    def near(self, begin: int, end: int) -> list[_Span]:
        """At least all of which some copy overlaps the time from `begin` to `end`."""
        begin -= self._longest
        if self._period:
            if end - begin >= self._period:
                return self._spans
            begin, end = begin % self._period, end % self._period
        first, last = bisect_left(self._begins, begin), bisect_left(self._begins, end)
        return self._spans[first:last] if begin <= end else self._spans[first:] + self._spans[:last]


class _OccupiedRailway:
    def __init__(self, railway: Railway, links: Sequence[Link], running: Lines) -> None:
        self._railway, self._rules, self._running = railway, LineRules(railway), running
        self._period = period = railway.period_s
        self._runs = {way: _Timeline(runs, period) for way, runs in runs_by_way(railway, running, {}).items()}
        self._crossings = defaultdict[int, list[tuple[int, Gateway, Gateway, int]]](list)
        for crossing in crossings(railway):
            self._crossings[crossing[1].way].append(crossing)
        self._stays = {
            g: _Timeline(s, period) for g, s in stays_by_group(railway, links, {}, running).items()
        }
        self._links = defaultdict[str, list[Link]](list)
        for link in links:
            self._links[link.from_].append(link)
            self._links[link.to].append(link)
        self._has_layout_rules = has_layout_rules(railway)
        self._margins = [self._margin(way) for way in range(len(railway.ways))]

    def _margin(self, way: int) -> int:
        """Runs that are this far apart at both ends of the section keep every rule."""
        railway, (start, end) = self._railway, self._railway.ends(way)
        margin = max(self._rules.leaving[start].longest, self._rules.reaching[end].longest)
        section = railway.section_of(way)
        if len(railway.sharing(way)) > 1 or section.one_at_a_time:
            return max(margin, self._rules.leaving[start].clear_s, self._rules.leaving[end].clear_s)
        return margin

    def obstacles(self, name: str, calls: list[TimedCall]) -> Iterator[_Obstacle]:
        """Its links first, and then in the order in which the train would meet them."""
        links = self._links[name]
        partners = {
            t: self._running[t] for link in links for t in (link.from_, link.to) if t in self._running
        }
        partners.pop(name, None)
        if self._has_layout_rules:
            yield from self._against_the_layout(name, calls)
        if links:
            yield from self._broken_links(name, calls, partners)
        own = {
            group.position: (group, stay)
            for group, stays in stays_by_group(self._railway, links, {name: calls}, partners).items()
            for stay in stays
            if name in stay.trains
        }
        met, coupled = {name}, coupled_among(links, self._railway, {name: calls}, partners)
        for here, there in zip_longest(calls, calls[1:]):
            if own and here.position in own and (name, here.position) not in coupled.stays:
                yield from self._full_station(name, *own[here.position])
            if there is not None:
                met.update(coupled.runs.get((name, here.position), ()))
                for obstacle in self._on_section(name, here, there, met):
                    if not obstacle.is_past(self._railway.now_s):
                        met.update(obstacle.trains)
                        yield obstacle
        # Coupled trains move together, and each would blame the other. So this is the last reason given.
        lines = {**partners, name: calls}
        for link in (link for link in links if link.from_ in lines and link.to in lines):
            if fault := track_or_coupling_fault(link, self._railway, lines):
                trains = [link.from_, link.to]
                outcome = f"not fit its partner: {listed(trains)} {fault[1]}"
                yield _Obstacle("link", fault[0].position, fault[0].arrival, trains, outcome)

    def _against_the_layout(self, name: str, calls: list[TimedCall]) -> Iterator[_Obstacle]:
        log = Log(self._railway)
        check_layout(self._railway, name, calls, log)
        for broken in log.violations:
            position, time = self._railway.positions[broken.station or ""], to_seconds(broken.time or "")
            yield _Obstacle(broken.rule, position, time, [], f"not fit the tracks: {broken.message[:-1]}")

    def _crossing(self, way: int, run: Run, met: set[str]) -> Iterator[_Obstacle]:
        for position, own, theirs, gap_s in self._crossings.get(way, ()):
            time = own.time(run)
            for other in self._near(theirs.way, run, gap_s, met):
                if (gap := min(map(abs, self._nearest(time - theirs.time(other))))) < gap_s:
                    outcome = (
                        f"cross the path of {other.train} at {self._railway.name(position)} at "
                        f"{to_text(time)}, with {duration(gap)} between them; the junction needs "
                        f"{duration(gap_s)}"
                    )
                    yield _Obstacle("junction", position, time, [other.train], outcome)

    def _broken_links(self, name: str, calls: list[TimedCall], partners: Lines) -> Iterator[_Obstacle]:
        for link in self._links[name]:
            if link.kind == "turn" and link.to == name and link.from_ not in partners:
                outcome = (
                    f"have no train set at {self._railway.name(calls[0].position)}: "
                    f"it turns from {link.from_}, which does not run"
                )
                yield _Obstacle("link", calls[0].position, calls[0].departure, [link.from_], outcome)
        for timed in timed_links(self._links[name], self._railway, {**partners, name: calls}):
            if timed.broken_limit() is not None:
                outcome = self._against(name, timed)
                yield _Obstacle(
                    "link", timed.position, timed.begin, [timed.link.from_, timed.link.to], outcome
                )

    def _against(self, name: str, timed: TimedLink) -> str:
        link, place = timed.link, self._railway.name(timed.position)
        comes, needs = to_text(timed.begin), duration(link.min_s)
        if link.to == name and timed.gap < link.min_s and link.kind == "turn":
            return (
                f"leave {place} before its train set is ready: {link.from_} brings it at {comes}, "
                f"and it needs {needs} to turn"
            )
        if link.to == name and timed.gap < link.min_s and link.kind == "connection":
            return (
                f"leave {place} too soon for the passengers from {link.from_}, who arrive at {comes} "
                f"and need {needs} to change"
            )
        return f"not keep its {link.kind}: {timed.describe(self._railway)}"

    def _full_station(self, name: str, group: TrackGroup, stay: Stay) -> Iterator[_Obstacle]:
        near = self._stays[group].near(stay.begin, stay.end) if group in self._stays else []
        # A turn takes the place of its other train's own stay.
        stays = [other for other in near if other.trains[0] not in stay.trains]
        if len(stays) < group.capacity and not self._period:
            return
        full = [
            (
                self._nearest(crowd.newcomer.begin - stay.begin)[0],
                [t for t in crowd.trains() if t not in stay.trains],
            )
            for crowd in crowds([*stays, stay], group.capacity, self._period)
            if stay in crowd.stays
        ]
        if full:
            wait, trains = min(full)
            if group.capacity:
                reason = f"{listed(trains) or 'its own repeats'} would fill its {tracks_of(group)}"
            else:
                reason = "it has none" if group.number >= 0 else "no platform serves its way"
            place = f"{self._railway.name(group.position)} at {to_text(stay.begin + wait)}"
            purpose = f" to turn from {stay.trains[0]} into {stay.trains[1]}" if len(stay.trains) > 1 else ""
            outcome = f"find no free track at {place}{purpose}: {reason}"
            yield _Obstacle("tracks", group.position, stay.begin + wait, trains, outcome)

    def _nearest(self, gap: int) -> tuple[int, ...]:
        """How long after the nearest copies of another event this one comes."""
        return (gap % self._period, gap % self._period - self._period) if self._period else (gap,)

    def _on_section(self, name: str, here: TimedCall, there: TimedCall, met: set[str]) -> list[_Obstacle]:
        """Trains that it has `met` already are not looked at again."""
        railway, start, end = self._railway, here.position, there.position
        way, leaves, arrives = way_between(railway, here, there), here.departure, there.arrival
        closures, found = self._rules.closures[way], []
        if (
            closures
            and leaves >= railway.now_s
            and (time := closures.first_closed(leaves, arrives)) is not None
        ):
            state = f"{railway.line_or_track(way)} is {closures.describe(time)}"
            outcome = f"be {railway.between(way)} at {to_text(time)}, when {state}"
            found.append(_Obstacle("maintenance", start, time, [], outcome, end))
        run = Run(leaves, arrives, here.stop, there.stop, name)
        section, margin = railway.section_of(way), self._margins[way]
        others = self._near(way, run, margin, met)
        if self._period:
            others.append(run)
        for opposing in railway.sharing(way):
            if opposing != way:
                found += self._occupying(way, run, self._near(opposing, run, margin, met), end)
        if section.one_at_a_time:
            found += self._occupying(way, run, others, start)
        if others and not self._period:
            others = [other for other in others if not _keeps_apart(run, other, margin)]
        if others:
            found += self._too_close(self._rules.leaving[start], run, others)
            found += self._out_of_order(way, run, others)
            found += self._too_close(self._rules.reaching[end], run, others)
        return [*found, *self._crossing(way, run, met)] if way in self._crossings else found

    def _near(self, way: int, run: Run, margin: int, met: set[str]) -> list[Run]:
        near = self._runs[way].near(run.leaves - margin, run.arrives + margin) if way in self._runs else None
        return [other for other in near if other.train not in met] if near else []

    def _gaps(
        self, run: Run, others: list[Run], time: Callable[[Run], int] = _DEPARTURE
    ) -> Iterator[tuple[Run, int, bool]]:
        """Each other run, how long after its time this one's is, and whether it is a copy."""
        for other in others:
            plain = time(run) - time(other)
            for gap in (self._period,) if other is run else self._nearest(plain):
                yield other, gap, gap != plain

    def _too_close(self, gate: Gate, run: Run, others: list[Run]) -> Iterator[_Obstacle]:
        time, stops = gate.time(run), gate.stops(run)
        for other, gap, is_copy in self._gaps(run, others, gate.time):
            other_stops = gate.stops(other)
            required = gate.seconds[other_stops][stops] if gap >= 0 else gate.seconds[stops][other_stops]
            if abs(gap) < required:
                verb = "pass" if not stops else "reach" if gate.rule == "arrival_headway" else "leave"
                distance = (
                    f"only {duration(abs(gap))} {'after' if gap > 0 else 'before'}"
                    if gap
                    else "at the same time as"
                )
                outcome = (
                    f"{verb} {self._railway.name(gate.position)} at {to_text(time)}, {distance} "
                    f"{other_train(other.train, is_copy)}; the headway is {duration(required)}"
                )
                yield _Obstacle(gate.rule, gate.position, time, [other.train], outcome)

    def _out_of_order(self, way: int, run: Run, others: list[Run]) -> Iterator[_Obstacle]:
        (start, end), length = self._railway.ends(way), run.arrives - run.leaves
        for other, lead, is_copy in self._gaps(run, others):
            if lead * (lag := lead + length - (other.arrives - other.leaves)) < 0:
                time = run.leaves + length * lead // (lead - lag)
                outcome = (
                    f"{'overtake' if lead > 0 else 'be overtaken by'} {other_train(other.train, is_copy)} "
                    f"{self._railway.between(way)} at about {to_text(time)}"
                )
                yield _Obstacle("overtaking", start, time, [other.train], outcome, end)

    def _occupying(self, way: int, run: Run, others: list[Run], their_start: int) -> Iterator[_Obstacle]:
        railway, (start, end) = self._railway, self._railway.ends(way)
        for other, lead, is_copy in self._gaps(run, others):
            first, entry = (other, start) if lead >= 0 else (run, their_start)
            clear = self._rules.leaving[entry].clear_s
            if (gap := abs(lead) - (first.arrives - first.leaves)) < clear:
                rival, track = other_train(other.train, is_copy), f"the track {railway.between(way)}"
                if gap < 0:
                    outcome = f"enter {track} at {to_text(run.leaves)}, and be on it together with {rival}"
                elif lead >= 0:
                    outcome = (
                        f"enter {track} at {to_text(run.leaves)}, only {duration(gap)} after {rival} "
                        "has cleared it"
                    )
                else:
                    outcome = (
                        f"clear {track} at {to_text(run.arrives)}, only {duration(gap)} before "
                        f"{rival} enters it"
                    )
                outcome += f"; the track must be clear for {duration(clear)}" * (gap >= 0)
                yield _Obstacle("section_occupied", start, run.leaves, [other.train], outcome, end)


def _keeps_apart(run: Run, other: Run, margin: int) -> bool:
    """Whether one is well ahead of the other at both ends of the section."""
    lead, lag = run.leaves - other.leaves, run.arrives - other.arrives
    return (lead >= margin and lag >= margin) or (lead <= -margin and lag <= -margin)
