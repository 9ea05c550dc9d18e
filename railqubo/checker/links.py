"""The rule `link`: turns, connections and regular intervals."""

from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

from railqubo.checker.log import Log
from railqubo.checker.traffic import Lines
from railqubo.problem.rail_problem import Link
from railqubo.problem.railway import Railway
from railqubo.problem.timed_calls import TimedCall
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
            f"{abs(gap)} s {'before' if gap < 0 else 'after'} {event}, "
            f"but their {link.kind} takes {allowed_gap(link)}"
        )


def allowed_gap(link: Link) -> str:
    if link.max_s is None:
        return f"at least {link.min_s} s"
    return f"exactly {link.min_s} s" if link.min_s == link.max_s else f"from {link.min_s} to {link.max_s} s"


def timed_links(links: Iterable[Link], railway: Railway, lines: Lines) -> Iterator[TimedLink]:
    """Leaves out those that lapse, and those with a train that is off its route."""
    for link in links:
        if link.from_ not in lines or link.to not in lines:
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


def stranded_train(violation: Violation) -> str | None:
    """The `to` of a turn, if the violation is that its `from` does not run."""
    return violation.trains[-1] if violation.rule == "link" and violation.actual is None else None


def _call_at(calls: list[TimedCall], position: int) -> TimedCall | None:
    return next((call for call in calls if call.position == position), None)
