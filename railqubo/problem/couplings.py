"""Finds where trains run as one."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Mapping, Sequence
from typing import NamedTuple

from railqubo.problem.rail_problem import Link
from railqubo.problem.railway import Railway

Place = tuple[str, int]
"""A train, and the position of one of its stations."""


class Couplings(NamedTuple):
    """Each value has the trains that count as one. The first of them stands for all."""

    runs: dict[Place, tuple[str, ...]]
    """By the station from which the run leaves."""
    stays: dict[Place, tuple[str, ...]]
    """At the stations that they both reach and leave as one."""


def is_carried(groups: Mapping[Place, tuple[str, ...]], name: str, position: int) -> bool:
    """Whether another train stands for this one."""
    return groups.get((name, position), (name,))[0] != name


def coupled_stretch(link: Link, railway: Railway, route: Sequence[int]) -> Sequence[int]:
    """The part of the route from the link's `station` to its `until`. Empty if it has no such part."""
    first, last = (railway.positions[name or ""] for name in (link.station, link.until))
    return route[route.index(first) : route.index(last) + 1] if first in route and last in route else []


def couplings_of(
    links: Iterable[Link], railway: Railway, routes: Mapping[str, Sequence[int]], fixed: Collection[str] = ()
) -> Couplings:
    """Among the trains that have `routes`. A fixed train comes first in its group."""
    joined: dict[Place, set[str]] = {}
    for link in links:
        if link.kind == "coupled" and link.from_ in routes and link.to in routes:
            stretch = coupled_stretch(link, railway, routes[link.from_])
            if stretch == coupled_stretch(link, railway, routes[link.to]):
                for position in stretch[:-1]:
                    group = {
                        name for own in (link.from_, link.to) for name in joined.get((own, position), [own])
                    }
                    joined |= {(name, position): group for name in group}
    numbers = {name: (name not in fixed, number) for number, name in enumerate(routes if joined else ())}
    runs = {place: tuple(sorted(group, key=numbers.__getitem__)) for place, group in joined.items()}
    through = defaultdict[tuple[int, tuple[str, ...], tuple[str, ...]], list[str]](list)
    for (name, position), portions in runs.items():
        index = routes[name].index(position)
        if index and (before := runs.get((name, routes[name][index - 1]))):
            through[position, before, portions].append(name)
    stays = {
        (name, position): tuple(sorted(names, key=numbers.__getitem__))
        for (position, _, _), names in through.items()
        for name in names
        if len(names) > 1
    }
    return Couplings(runs, stays)
