"""Pairs arrivals with departures at each station, so that the fewest train sets are needed."""

from collections import defaultdict, deque
from collections.abc import Iterator, Mapping
from itertools import accumulate
from typing import NamedTuple

from railqubo.checker.links import timed_links
from railqubo.checker.plan import Plan

# At one moment, a set that becomes ready can take the train that leaves.
_READY, _LEAVES = 0, 1


class Duty(NamedTuple):
    """A train in a rotation."""

    train: str
    leaves_s: int
    """With a period, the repeat that follows on from the train before."""
    arrives_s: int


class Circulation(NamedTuple):
    fleet: str
    duties: list[Duty]
    sets: int


class _Turn(NamedTuple):
    train: str
    wait_s: int


def circulations(plan: Plan, fleets: Mapping[str, str], turn_s: int) -> list[Circulation]:
    """`fleets` has each train's. With a period, as many of a fleet must leave each station as end there."""
    lines, period_s = plan.lines, plan.railway.period_s
    onward = linked_turns(plan)
    supplied = {turn.train for turn in onward.values()}
    events = defaultdict[tuple[str, int], list[tuple[int, int, str]]](list)
    for name, line in lines.items():
        if name not in onward:
            events[fleets[name], line[-1].position].append((line[-1].arrival + turn_s, _READY, name))
        if name not in supplied:
            events[fleets[name], line[0].position].append((line[0].departure, _LEAVES, name))
    for own in events.values():
        onward |= {name: _Turn(to, turn_s + spare_s) for name, to, spare_s in _pairs(own, period_s)}
    supplied = set() if period_s else {turn.train for turn in onward.values()}
    found, worked = [], set[str]()
    for first in sorted(
        lines.keys() - supplied, key=lambda name: (fleets[name], lines[name][0].departure, name)
    ):
        name, time_s, duties = first, lines[first][0].departure, []
        while name not in worked:
            worked.add(name)
            duties.append(Duty(name, time_s, time_s + lines[name][-1].arrival - lines[name][0].departure))
            name, wait_s = onward.get(name, _Turn(first, 0))
            time_s = duties[-1].arrives_s + wait_s
        if duties:
            found.append(
                Circulation(
                    fleets[first], duties, (time_s - duties[0].leaves_s) // period_s if period_s else 1
                )
            )
    return found


def linked_turns(plan: Plan) -> dict[str, _Turn]:
    """A turn link fixes its step of a rotation, unless the second train has left before the first arrives."""
    turns = timed_links(
        (link for link in plan.problem.links if link.kind == "turn"), plan.railway, plan.lines
    )
    return {turn.link.from_: _Turn(turn.link.to, turn.gap) for turn in turns if turn.gap >= 0}


def _pairs(events: list[tuple[int, int, str]], period_s: int) -> Iterator[tuple[str, str, int]]:
    """The set that has been ready the longest goes first, which spreads the time to spare evenly."""
    events = sorted((time_s % period_s if period_s else time_s, kind, name) for time_s, kind, name in events)
    if period_s:
        # The period is cut where the fewest sets stand, so that none needs to stand there at all.
        standing = list(accumulate(1 if kind == _READY else -1 for _, kind, _ in events))
        cut = standing.index(min(standing)) + 1
        events = events[cut:] + [(time_s + period_s, kind, name) for time_s, kind, name in events[:cut]]
    ready = deque[tuple[int, str]]()
    for time_s, kind, name in events:
        if kind == _READY:
            ready.append((time_s, name))
        elif ready:
            since_s, arrived = ready.popleft()
            yield arrived, name, time_s - since_s
