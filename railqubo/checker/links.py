"""The rule `link`: turns, connections, regular intervals and couplings."""

from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

from railqubo.checker.log import Log
from railqubo.checker.traffic import Lines
from railqubo.checker.wording import duration
from railqubo.problem.couplings import coupled_stretch
from railqubo.problem.rail_problem import Link
from railqubo.problem.railway import Railway
from railqubo.problem.timed_calls import TimedCall, way_between
from railqubo.problem.times import to_text
from railqubo.report import Violation


class TimedLink(NamedTuple):
    """A link between two trains that run."""

    link: Link
    position: int
    begin: int
    """The time of the first event."""
    gap: int
    """How much later the second comes. With a period, that is its first copy after `min_s`."""

    def broken_limit(self) -> int | None:
        if self.gap < self.link.min_s:
            return self.link.min_s
        return self.link.max_s if self.link.max_s is not None and self.gap > self.link.max_s else None

    def describe(self, railway: Railway) -> str:
        link, gap = self.link, self.gap
        event = f"{link.from_} {'leaves' if link.kind == 'spacing' else 'arrives'} at {to_text(self.begin)}"
        return (
            f"{link.to} {'next ' if railway.period_s else ''}leaves {railway.name(self.position)} "
            f"{duration(abs(gap))} {'before' if gap < 0 else 'after'} {event}, "
            f"but their {link.kind} takes {allowed_gap(link)}"
        )


def allowed_gap(link: Link) -> str:
    if link.max_s is None:
        return f"at least {duration(link.min_s)}"
    return (
        f"exactly {duration(link.min_s)}"
        if link.min_s == link.max_s
        else f"from {duration(link.min_s)} to {duration(link.max_s)}"
    )


def timed_links(links: Iterable[Link], railway: Railway, lines: Lines) -> Iterator[TimedLink]:
    """Leaves out those that lapse, and those with a train that is off its route."""
    for link in links:
        if link.from_ not in lines or link.to not in lines or link.kind == "coupled":
            continue
        one, other = lines[link.from_], lines[link.to]
        if link.station is None:
            position, one, other = one[-1].position, one[-1:], other[:1]
        else:
            position = railway.positions[link.station]
        if (first := _call_at(one, position)) and (second := _call_at(other, position)):
            begin = first.departure if link.kind == "spacing" else first.arrival
            gap = second.departure - begin
            if railway.period_s:
                gap = link.min_s + (gap - link.min_s) % railway.period_s
            yield TimedLink(link, position, begin, gap)


def hard_links(links: Iterable[Link]) -> list[Link]:
    return [link for link in links if link.miss_cost is None]


def missed_links(links: Iterable[Link], railway: Railway, lines: Lines) -> list[TimedLink]:
    """Those that may be broken at a cost, and are."""
    timed = timed_links((link for link in links if link.miss_cost is not None), railway, lines)
    return [one for one in timed if one.broken_limit() is not None]


def check_links(links: Sequence[Link], railway: Railway, planned: Lines, fixed: Lines, log: Log) -> None:
    lines = {**fixed, **planned}
    for timed in timed_links(hard_links(links), railway, lines):
        if (limit := timed.broken_limit()) is not None:
            trains, message = [timed.link.from_, timed.link.to], f"{timed.describe(railway)}."
            log.add(
                "link", trains, message, (limit, timed.gap, "seconds"), at=timed.position, time=timed.begin
            )
    for link in links:
        if (
            link.from_ in lines
            and link.to in lines
            and (fault := track_or_coupling_fault(link, railway, lines))
        ):
            call, words = fault
            message = f"{link.from_} and {link.to} {words}."
            log.add(
                "link", [link.from_, link.to], message, (1, 2, "trains"), at=call.position, time=call.arrival
            )
    stranded = [
        link for link in links if link.kind == "turn" and link.to in lines and link.from_ not in lines
    ]
    # Fixed trains come last: a partial timetable may strand them, and they must not crowd out other faults.
    for link in sorted(stranded, key=lambda link: link.to in fixed):
        first = lines[link.to][0]
        message = (
            f"{link.to} has no train set at {railway.name(first.position)}: "
            f"it turns from {link.from_}, which does not run."
        )
        log.add("link", [link.from_, link.to], message, at=first.position, time=first.departure)


def track_or_coupling_fault(link: Link, railway: Railway, lines: Lines) -> tuple[TimedCall, str] | None:
    """Where two running trains first fail to be one, and the words that follow their names."""
    one, other = lines[link.from_], lines[link.to]
    if link.kind == "turn" and railway.stations[one[-1].position].crossovers is False:
        tracks = [railway.ways[way_between(railway, *run)].name for run in (one[-2:], other[:2])]
        if tracks[0] != tracks[1] and one[-1].position == other[0].position:
            place = railway.name(one[-1].position)
            return one[
                -1
            ], f"are one set, which cannot get from track {tracks[0]} to track {tracks[1]} at {place}"
    stretch = (
        coupled_stretch(link, railway, [call.position for call in one]) if link.kind == "coupled" else []
    )
    ones, others = (
        {call.position: call for call in line} for line in ((one, other) if stretch else ((), ()))
    )
    for position in stretch:
        if (own := ones[position]) and (theirs := others.get(position)):
            verb = _difference(own, theirs, position != stretch[0], position != stretch[-1])
            if verb:
                ends = f"from {railway.name(stretch[0])} to {railway.name(stretch[-1])}"
                return own, f"are coupled {ends}, but {verb.format(railway.name(position))}"
    return None


def _difference(one: TimedCall, other: TimedCall, arrive: bool, leave: bool) -> str | None:
    if arrive and one.arrival != other.arrival:
        return f"reach {{}} at {to_text(one.arrival)} and at {to_text(other.arrival)}"
    if leave and one.departure != other.departure:
        return f"leave {{}} at {to_text(one.departure)} and at {to_text(other.departure)}"
    if leave and one.section_track != other.section_track:
        return "leave {} on different tracks"
    return "only one of them stops at {}" if one.stop != other.stop else None


def stranded_train(violation: Violation) -> str | None:
    """The `to` of a turn, if the violation is that its `from` does not run."""
    return violation.trains[-1] if violation.rule == "link" and violation.actual is None else None


def _call_at(calls: list[TimedCall], position: int) -> TimedCall | None:
    return next((call for call in calls if call.position == position), None)
