"""Pairs arrivals with departures at each station, so that the fewest train sets are needed."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import accumulate, pairwise
from typing import NamedTuple

from railqubo.checker.links import timed_links
from railqubo.checker.traffic import Lines
from railqubo.problem.fleets import Rotation, TrainFleet
from railqubo.problem.rail_problem import Link, SetTurn, TimetablingProblem
from railqubo.problem.railway import Railway
from railqubo.problem.services import requested_trains
from railqubo.problem.st import StProblem

# At one moment, a set that becomes ready can take the train that leaves.
_READY, _LEAVES = 0, 1

Fleets = Mapping[str, TrainFleet]
"""By train."""
Feeders = dict[str, str | None]
"""For each train, the one that its set worked before. None for the first of a rotation."""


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

    def rotation(self) -> Rotation:
        return Rotation(fleet=self.fleet, trains=[duty.train for duty in self.duties], sets=self.sets)


class _Turn(NamedTuple):
    train: str
    wait_s: int


class _Event(NamedTuple):
    time_s: int
    kind: int
    train: str


def fleets_by_train(problem: TimetablingProblem) -> Fleets:
    if not (isinstance(problem, StProblem) and problem.fleets):
        return {}
    fleets = {fleet.id: fleet for fleet in problem.fleets}
    return {train.id: fleets[train.fleet] for train in requested_trains(problem) if train.fleet}


def feeders_in(rotations: Iterable[Rotation], repeats: bool) -> Feeders:
    return {
        train: before
        for rotation in rotations
        for before, train in pairwise([rotation.trains[-1] if repeats else None, *rotation.trains])
        if train
    }


class Workings:
    """The trains that run and have a fleet, and what binds their sets."""

    def __init__(self, railway: Railway, links: Sequence[Link], lines: Lines, fleets: Fleets) -> None:
        self.railway, self.fleets = railway, fleets
        self.lines = {name: line for name, line in lines.items() if name in fleets}
        turns = timed_links((link for link in links if link.kind == "turn"), railway, self.lines)
        self.linked = {turn.link.from_: _Turn(turn.link.to, turn.gap) for turn in turns if turn.gap >= 0}
        """A turn link fixes its step of a rotation, unless the second train leaves before the first comes."""

    def turn_s(self, name: str) -> int:
        """At the end of this train."""
        return self.fleets[name].turn_at(self.railway.stations[self.lines[name][-1].position])

    def wait_s(self, name: str, following: str) -> int:
        """With a period, until the first repeat of the following train that the set can take."""
        least_s, period_s = self.turn_s(name), self.railway.period_s
        if name in self.linked and self.linked[name].train == following:
            return self.linked[name].wait_s
        wait_s = self.lines[following][0].departure - self.lines[name][-1].arrival
        return least_s + (wait_s - least_s) % period_s if period_s else wait_s

    def surplus(self) -> dict[str, Counter[int]]:
        """By fleet and station: the trains that end there, less those that begin."""
        surplus = defaultdict[str, Counter[int]](Counter)
        for name, line in self.lines.items():
            surplus[self.fleets[name].id].update({line[0].position: -1, line[-1].position: 1})
        return dict(sorted(surplus.items()))

    def misplaced(self) -> dict[str, Counter[int]]:
        """For the fleets that must end the day in certain places: by station, the sets too many."""
        surplus, positions, found = self.surplus(), self.railway.positions, {}
        for name, fleet in sorted({fleet.id: fleet for fleet in self.fleets.values()}.items()):
            if fleet.has_fixed_end or self.railway.period_s:
                found[name] = surplus.get(name, Counter())
                stations = {**(fleet.start or {}), **(fleet.end or {})}
                found[name].subtract({positions[station]: fleet.due_gain(station) for station in stations})
        return found

    def circulations(self, earlier: Sequence[Rotation] = (), as_given: bool = False) -> list[Circulation]:
        """They keep to the `earlier` rotations, as far as that takes no more sets or, `as_given`, at all.

        With a period, a fleet has none unless as many of its trains leave each station as end there.
        """
        lines, fleets, period_s = self.lines, self.fleets, self.railway.period_s
        onward = self._onward(feeders_in(earlier, bool(period_s)), as_given)
        supplied = set() if period_s else set(onward.values())
        open_fleets = {fleets[name].id for name in lines if period_s and name not in onward}
        open_fleets |= {fleets[name].id for name in (lines.keys() - onward.values() if period_s else ())}
        firsts = [name for name in lines if name not in supplied and fleets[name].id not in open_fleets]
        found, worked = [], set[str]()
        for first in sorted(firsts, key=lambda name: (fleets[name].id, lines[name][0].departure, name)):
            name, time_s, duties = first, lines[first][0].departure, []
            while name not in worked:
                worked.add(name)
                duties.append(Duty(name, time_s, time_s + lines[name][-1].arrival - lines[name][0].departure))
                if name in onward:
                    time_s, name = duties[-1].arrives_s + self.wait_s(name, onward[name]), onward[name]
            if duties:
                sets = (time_s - duties[0].leaves_s) // period_s if period_s else 1
                found.append(Circulation(fleets[first].id, duties, sets))
        return found

    def turns(self, found: Iterable[Circulation]) -> Iterator[SetTurn]:
        """Their steps that no link fixes."""
        for train, before in feeders_in(
            (own.rotation() for own in found), bool(self.railway.period_s)
        ).items():
            if before and before not in self.linked:
                fields = {"kind": "turn", "from": before, "to": train, "min_s": self.turn_s(before)}
                yield SetTurn.model_validate(fields)

    def _onward(self, earlier: Feeders, as_given: bool) -> dict[str, str]:
        onward = {name: turn.train for name, turn in self.linked.items()}
        supplied, events = set(onward.values()), defaultdict[tuple[str, int], list[_Event]](list)
        for name, line in self.lines.items():
            fleet = self.fleets[name].id
            if name not in onward:
                events[fleet, line[-1].position].append(
                    _Event(line[-1].arrival + self.turn_s(name), _READY, name)
                )
            if name not in supplied:
                events[fleet, line[0].position].append(_Event(line[0].departure, _LEAVES, name))
        for (_, position), own in events.items():
            stock = sum(kind == _LEAVES and earlier.get(name, name) is None for _, kind, name in own)
            stock = stock if as_given else min(stock, self._free_sets(self.fleets[own[0].train], position))
            onward |= _pairs(_in_order(own, self.railway.period_s), earlier, stock)
        return onward

    def _free_sets(self, fleet: TrainFleet, position: int) -> int:
        """Those that a station can send out at no cost, whatever the others do."""
        station, start = self.railway.stations[position], fleet.start or {}
        is_free = (
            not fleet.cost
            and station.stabling is None
            and (fleet.sets is None or fleet.sets >= sum(start.values()))
        )
        return start.get(station.id, 0) * is_free


def _standing(events: list[_Event]) -> list[int]:
    return list(accumulate(1 if event.kind == _READY else -1 for event in events))


def _in_order(events: list[_Event], period_s: int) -> list[_Event]:
    """A period is cut where the fewest sets stand, so that none needs to stand there at all."""
    if not period_s:
        return sorted(events)
    events = sorted(event._replace(time_s=event.time_s % period_s) for event in events)
    standing = _standing(events)
    cut = standing.index(min(standing)) + 1
    return events[cut:] + events[:cut]


def _pairs(events: list[_Event], earlier: Feeders, stock: int) -> dict[str, str]:
    """A train takes the set that it had before. Or else it takes the one that has been ready the longest and
    is not awaited, which spreads the time to spare evenly. At most `stock` sets begin the day here, unless
    more have to.
    """
    stock = max(stock, -min(_standing(events)))
    places = {name: place for place, (_, kind, name) in enumerate(events) if kind == _READY}
    leaving = [(place, name) for place, (_, kind, name) in enumerate(events) if kind == _LEAVES]
    awaited = {earlier[name]: at for at, name in leaving if places.get(earlier.get(name) or "", at) < at}
    firsts = {name for _, name in leaving if earlier.get(name, name) is None}
    ready, pairs = dict[str, None](), {}
    for _, kind, name in events:
        if kind == _READY:
            ready[name] = None
            continue
        taken = earlier.get(name)
        if taken not in ready and not (name in firsts and stock):
            taken = next((other for other in ready if other not in awaited), None)
            if taken is None and ready and stock <= len(firsts - {name}):
                taken = max(ready, key=awaited.__getitem__)
        firsts.discard(name)
        awaited.pop(earlier.get(name), None)
        if taken is None:
            stock -= 1
        else:
            pairs[taken] = name
            del ready[taken]
    return pairs
