"""Faults in what a corridor says. Any part of it may be `None`, because it could not be read."""

from collections.abc import Iterable
from itertools import pairwise

from railqubo.problem.faults import Faults, Path, pointer, quoted, readable, suggestion
from railqubo.problem.network import Corridor

# Comparing a name with every id is slow, and more unknown names than this are no slips of the pen.
_MOST_SUGGESTIONS = 20


class Names:
    """The ids of a list's items, against which references are checked."""

    def __init__(self, ids: list[str | None], noun: str, faults: Faults) -> None:
        self.positions = dict[str, int]()
        for index, name in readable(ids):
            self.positions.setdefault(name, index)
        # A reference may be to the very id that could not be read, and is then no second fault.
        self.is_complete = bool(ids) and None not in ids
        self.count = len(ids)
        self._noun, self._faults, self._hints = noun, faults, dict[str, str]()

    def find(self, name: str | None, path: Path) -> int | None:
        if name is None or name in self.positions:
            return None if name is None else self.positions[name]
        if self.is_complete:
            if name not in self._hints and len(self._hints) < _MOST_SUGGESTIONS:
                self._hints[name] = suggestion(name, self.positions)
            self._faults.add(path, f"There is no {self._noun} {quoted(name)}.{self._hints.get(name, '')}")
        return None


def check_unique(ids: Iterable[tuple[Path, str | None]], noun: str, faults: Faults) -> None:
    seen: dict[str, Path] = {}
    for path, name in ids:
        if name is not None and seen.setdefault(name, path) != path:
            message = f"The id {quoted(name)} is a duplicate: the {noun} at {pointer(seen[name])} has it too."
            faults.add((*path, "id"), message)


def check_corridor(corridor: Corridor | None, faults: Faults) -> Names:
    """Return the stations' ids."""
    stations = (corridor.stations if corridor else None) or []
    names = Names([station.id if station else None for station in stations], "station", faults)
    if corridor is not None:
        ids = ((("corridor", "stations", at), station.id) for at, station in readable(stations))
        check_unique(ids, "station", faults)
        _check_km(corridor, faults)
        _check_maintenance(corridor, names, faults)
    return names


def _check_km(corridor: Corridor, faults: Faults) -> None:
    marked = [
        (at, s.id or f"station {at + 1}", s.km) for at, s in readable(corridor.stations) if s.km is not None
    ]
    kms = [km for _, _, km in marked]
    if all(a < b for a, b in pairwise(kms)) or all(a > b for a, b in pairwise(kms)):
        return
    rising, falling = _longest_rise(kms), _longest_rise([-km for km in kms])
    rises = (len(rising), kms[-1] >= kms[0]) >= (len(falling), True)
    kept = rising if rises else falling
    for index in sorted(set(range(len(kms))) - set(kept)):
        before = [f"after {marked[i][1]} (km {kms[i]:.10g})" for i in kept if i < index][-1:]
        after = [f"before {marked[i][1]} (km {kms[i]:.10g})" for i in kept if i > index][:1]
        at, name, km = marked[index]
        message = (
            f"The km of {name}, {km:.10g}, is out of order: it comes {' and '.join(before + after)}, "
            f"and km must {'rise' if rises else 'fall'} strictly along the line."
        )
        faults.add(("corridor", "stations", at, "km"), message)


def _longest_rise(values: list[float]) -> list[int]:
    """The indices of the most values that rise strictly. Of two that clash, the earlier is kept."""
    lengths = [1] * len(values)
    for index in reversed(range(len(values))):
        onward = (lengths[later] for later in range(index + 1, len(values)) if values[later] > values[index])
        lengths[index] += max(onward, default=0)
    kept: list[int] = []
    longest = max(lengths)
    for index, length in enumerate(lengths):
        if length == longest - len(kept) and (not kept or values[index] > values[kept[-1]]):
            kept.append(index)
    return kept


def check_stretch(
    stations: Names, path: Path, begin: tuple[str, str | None], end: tuple[str, str | None], faults: Faults
) -> range | None:
    """The positions from one station to another. Each is a field with its value, and defaults to an end."""
    (begin_field, begin_id), (end_field, end_id) = begin, end
    first = 0 if begin_id is None else stations.find(begin_id, (*path, begin_field))
    last = stations.count - 1 if end_id is None else stations.find(end_id, (*path, end_field))
    if first is None or last is None or stations.count < 2:
        return None
    if first >= last:
        message = (
            f"The {end_field}, {end_id or 'the last station'}, must come after the {begin_field}, "
            f"{begin_id or 'the first station'}, in the corridor's running order."
        )
        faults.add((*path, begin_field if end_id is None else end_field), message)
        return None
    return range(first, last + 1)


def _check_maintenance(corridor: Corridor, stations: Names, faults: Faults) -> None:
    for index, window in readable(corridor.maintenance):
        begin, end = ("from_station", window.from_station), ("to_station", window.to_station)
        check_stretch(stations, ("corridor", "maintenance", index), begin, end, faults)
