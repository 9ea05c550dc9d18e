"""Coupled trains have the same times, so an edit to one of them reaches the others."""

from itertools import combinations

from railqubo.checker.plan import positions_of
from railqubo.edits.day import Day
from railqubo.problem.couplings import coupled_stretch
from railqubo.problem.rail_problem import Link


def partners(day: Day, name: str) -> dict[str, list[int]]:
    """The trains that run coupled to this one, each with the stations over which it does."""
    found: dict[str, list[int]] = {}
    for link in day.links_of(name) if name in day.lines else ():
        other = link.to if link.from_ == name else link.from_
        if link.kind == "coupled" and (other in day.lines or other in day.fixed):
            found.setdefault(other, []).extend(
                coupled_stretch(link, day.railway, positions_of(day.lines[name]))
            )
    return found


def portions(day: Day, name: str, position: int | None = None) -> list[str]:
    """This train, and all that it is coupled to by way of any others: anywhere, or through that station."""
    names = [name]
    for own in names:
        for other, stretch in partners(day, own).items():
            if other not in names and (position is None or position in stretch[1:-1]):
                names.append(other)
    return names


def couple_the_rest(day: Day, name: str) -> None:
    """Before this train goes: those that it joins stay one train."""
    for (one, first), (other, second) in combinations(partners(day, name).items(), 2):
        shared = [day.station_id(position) for position in first if position in second]
        is_planned = one in day.lines or other in day.lines
        if shared[1:] and is_planned and other not in partners(day, one) and one not in partners(day, other):
            fields = {"kind": "coupled", "from": one, "to": other, "station": shared[0], "until": shared[-1]}
            day.add_link(Link.model_validate(fields))
