"""Ids and the references to them. Any id may be `None`, because it could not be read."""

from collections.abc import Iterable, Sequence
from difflib import get_close_matches

from railqubo.errors import refusal
from railqubo.problem.network import Station
from railqubo.problem.railway import Railway, station_name
from railqubo.problem.validation.faults import Faults, Path, pointer, quoted, readable, suggestion

# Comparing a name with every id is slow, and more unknown names than this are no slips of the pen.
_MOST_SUGGESTIONS = 20


class Names:
    """The ids of a list's items, against which references are checked."""

    def __init__(
        self, ids: Sequence[str | None], noun: str, faults: Faults, *, is_complete: bool = False
    ) -> None:
        self.positions = dict[str, int]()
        for index, name in readable(ids):
            self.positions.setdefault(name, index)
        # A reference may be to the very id that could not be read, and is then no second fault.
        self.is_complete = is_complete or (bool(ids) and None not in ids)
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

    def find_all(self, names: Sequence[str | None], path: Path, *field: str) -> list[int | None]:
        """For a list at `path`, whose items are names or hold one in `field`."""
        found = [self.positions.get(name or "") for name in names]
        if None in found:
            return [self.find(name, (*path, index, *field)) for index, name in enumerate(names)]
        return found


class StationNames(Names):
    def __init__(self, stations: Sequence[Station], faults: Faults) -> None:
        super().__init__([station.id if station else None for station in stations], "station", faults)
        self.given = stations

    def name(self, position: int | None) -> str:
        """The station as messages call it."""
        station = None if position is None else self.given[position]
        return station_name(station) if station and station.id else "a station"


def station_named(railway: Railway, name: str, place: str) -> int:
    """The position of the station with this id, or else this name. Raises `InputError` at `place`."""
    if name in railway.positions:
        return railway.positions[name]
    if len(found := railway.called(name)) == 1:
        return found[0]
    if found:
        ids = ", ".join(railway.ids[position] for position in found[:10])
        message = f"Several stations are called {quoted(name)}. Give one of the ids {ids}."
    else:
        spellings = sorted({*railway.ids, *(station.name for station in railway.stations if station.name)})
        nearest = get_close_matches(name[:200], spellings, 1, 0)[0]
        message = f"There is no station {quoted(name)}. The nearest is {quoted(nearest)}."
    raise refusal(message, place)


def check_unique(ids: Iterable[tuple[Path, str | None]], noun: str, faults: Faults) -> None:
    seen: dict[str, Path] = {}
    for path, name in ids:
        if name is not None and seen.setdefault(name, path) != path:
            message = f"The id {quoted(name)} is a duplicate: the {noun} at {pointer(seen[name])} has it too."
            faults.add((*path, "id"), message)
