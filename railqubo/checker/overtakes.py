"""Finds where one train gets ahead of another that stands in a station."""

from railqubo.checker.traffic import Lines, Stay
from railqubo.problem.network import Corridor
from railqubo.problem.times import to_text
from railqubo.solution import Overtake


def list_overtakes(corridor: Corridor, planned: Lines, fixed: Lines) -> list[Overtake]:
    """In order of time, each train that reaches a station after another and leaves before it.

    Trains that start or end at the station take no part, and two fixed trains are not compared.
    """
    visits: list[list[Stay]] = [[] for _ in corridor.stations]
    for lines, is_fixed in ((planned, False), (fixed, True)):
        for name, calls in lines.items():
            for position, arrival, departure, _, _ in calls[1:-1]:
                visits[position].append((arrival, departure, name, is_fixed))
    found = []
    for position, here in enumerate(visits):
        standing: dict[bool, list[tuple[int, str]]] = {False: [], True: []}
        # Of two trains that arrive together, the first to leave is sorted first, and so overtakes nothing.
        for arrival, departure, name, is_fixed in sorted(here):
            for kind in (False,) if is_fixed else (False, True):
                if standing[kind]:
                    standing[kind] = still = [train for train in standing[kind] if train[0] > arrival]
                    found += [
                        (departure, position, name, other) for leaves, other in still if leaves > departure
                    ]
            if departure > arrival:
                standing[is_fixed].append((departure, name))
    return [
        Overtake(station=corridor.stations[position].id, time=to_text(time), train=name, overtaken=other)
        for time, position, name, other in sorted(found)
    ]
