"""Faults in the links that couple trains. Any part of one may be `None`, because it could not be read."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from itertools import combinations

from railqubo.problem.couplings import Place, coupled_stretch
from railqubo.problem.rail_problem import Link, TimetablingProblem
from railqubo.problem.railway import Railway
from railqubo.problem.validation.faults import Faults, Path, is_missing
from railqubo.problem.validation.routes import Itinerary, Routes

_MOST_PORTIONS = 8


def check_coupling(
    link: Link, path: Path, itineraries: Mapping[str, Itinerary], routes: Routes, faults: Faults
) -> bool:
    """Returns whether it is sound."""
    stations, trains = routes.stations, (link.from_, link.to)
    if routes.is_corridor:
        faults.add((*path, "kind"), 'Coupled trains need a network: write "network" in place of "corridor".')
    for field, value in (("min_s", link.min_s or None), ("max_s", link.max_s), ("miss_cost", link.miss_cost)):
        if value is not None:
            faults.add((*path, field), f'Coupled trains have the same times, so their link has no "{field}".')
    for field in ("station", "until"):
        if is_missing(link, field, path, faults):
            faults.add((*path, field), f'The field "{field}" is missing: a coupling needs both its ends.')
    stations.find(link.until, (*path, "until"))
    if faults.has(path) or not routes.railway or not all(name in itineraries for name in trains):
        return False
    ends = {"station": stations.positions[link.station or ""], "until": stations.positions[link.until or ""]}
    for name in trains:
        for field, position in ends.items():
            if position not in itineraries[name].route:
                faults.add((*path, field), f"{stations.name(position)} is not on the route of {name}.")
    if faults.has(path):
        return False
    stretches = [coupled_stretch(link, routes.railway, itineraries[name].route) for name in trains]
    first, last = map(stations.name, ends.values())
    for name, stretch in zip(trains, stretches, strict=True):
        if len(stretch) < 2:
            faults.add((*path, "until"), f"{last} does not come after {first} on the route of {name}.")
    if not faults.has(path) and stretches[0] != stretches[1]:
        faults.add(path, f"{link.from_} and {link.to} take different routes from {first} to {last}.")
    return not faults.has(path)


def check_portions(
    problem: TimetablingProblem,
    couplings: Sequence[tuple[Path, Link]],
    itineraries: Mapping[str, Itinerary],
    railway: Railway,
    faults: Faults,
) -> None:
    """Where three trains run as one, the others must stay coupled if one of them is left out."""
    partners = defaultdict[Place, dict[str, Path]](dict)
    for path, link in couplings:
        for position in coupled_stretch(link, railway, itineraries[link.from_].route)[:-1]:
            partners[link.from_, position][link.to] = partners[link.to, position][link.from_] = path
    for (name, position), others in list(partners.items()):
        if len(others) >= _MOST_PORTIONS and not faults.has(path := list(others.values())[-1]):
            faults.add(
                path, f"At most {_MOST_PORTIONS} trains can run as one, and {name} is coupled to more."
            )
        elif 1 < len(others) < _MOST_PORTIONS and _is_optional(problem, itineraries[name]):
            for one, other in combinations(others, 2):
                if other not in partners[one, position] and not faults.has(others[other]):
                    message = (
                        f"{name} may be left out, and joins {one} to {other} at {railway.name(position)}. "
                        "Couple those two with a link of their own, so that they stay one train without it."
                    )
                    faults.add(others[other], message)


def _is_optional(problem: TimetablingProblem, itinerary: Itinerary) -> bool:
    field, index = itinerary.path[:2]
    if field == "fixed_trains":
        return False
    return field == "candidates" or getattr(problem, str(field))[index].drop_cost is not None
