"""Trains, regrouped by the ways that they run on, and folded into one period."""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from functools import partial
from itertools import pairwise
from typing import NamedTuple

from railqubo.problem.couplings import Couplings, couplings_of, is_carried
from railqubo.problem.rail_problem import Link
from railqubo.problem.railway import Railway
from railqubo.problem.timed_calls import TimedCall

Lines = Mapping[str, list[TimedCall]]


class Run(NamedTuple):
    """One train on one way."""

    leaves: int
    arrives: int
    from_stop: bool
    to_stop: bool
    train: str
    is_fixed: bool = False
    shift: int = 0
    """How far this copy was moved back."""


# A check makes tens of thousands, and calling the class for each would cost several times as much.
_from_row = partial(tuple.__new__, Run)


def coupled_among(links: Iterable[Link], railway: Railway, planned: Lines, fixed: Lines) -> Couplings:
    coupling, lines = [link for link in links if link.kind == "coupled"], {**fixed, **planned}
    names = {name for link in coupling for name in (link.from_, link.to)}
    routes = {name: [call.position for call in line] for name, line in lines.items() if name in names}
    return couplings_of(coupling, railway, routes, lines.keys() - planned.keys())


def runs_by_way(
    railway: Railway, planned: Lines, fixed: Lines, couplings: Couplings | None = None
) -> dict[int, list[Run]]:
    """In order of departure. Trains that are coupled make one run."""
    rows, ways, coupled = defaultdict(list), railway.neighbours, couplings.runs if couplings else {}
    for lines, is_fixed in ((planned, False), (fixed, True)):
        for name, calls in lines.items():
            for (here, _, leaves, from_stop, _, track), (there, arrives, _, to_stop, _, _) in pairwise(calls):
                if not (coupled and is_carried(coupled, name, here)):
                    way = railway.onward[here, there][track] if track else ways[here][there]
                    rows[way].append((leaves, arrives, from_stop, to_stop, name, is_fixed, 0))
    return {way: list(map(_from_row, sorted(own))) for way, own in rows.items()}


def shifts_into_period(time: int, period: int) -> tuple[int, ...]:
    """How far to move an event back to put one copy in the period from 0, and one in the period before.

    Each copy in the first then has the latest copy of every other event ahead of it, and a rule that holds
    towards the latest copy holds towards all. The copies before 0 only lead, so that no pair counts twice.
    """
    return (time - time % period, time - time % period + period) if period else (0,)


def folded(runs: list[Run], period: int, *, by_arrival: bool = False) -> list[Run]:
    """The copies that `shifts_into_period` gives, in order of departure."""
    if not period:
        return runs
    rows = [
        (leaves - shift, arrives - shift, from_stop, to_stop, train, is_fixed, shift)
        for leaves, arrives, from_stop, to_stop, train, is_fixed, _ in runs
        for shift in shifts_into_period(arrives if by_arrival else leaves, period)
    ]
    return list(map(_from_row, sorted(rows)))
