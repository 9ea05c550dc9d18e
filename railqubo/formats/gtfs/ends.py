"""Finds the corridor's two ends, and the trips that may run between them."""

from collections.abc import Sequence

from railqubo.formats.gtfs.stops import Places
from railqubo.formats.gtfs.trips import Mask, Mode, TripIndex
from railqubo.formats.names import matching
from railqubo.formats.report import Choice, ChoiceError, Journal, refusal

_MOST_CHOICES = 20
# Without a through train, the corridor is looked for along chains of up to this many changes from each end.
_CHANGES = 2


def find_ends(
    origin: str, destination: str, places: Places, indexes: Sequence[TripIndex], journal: Journal
) -> tuple[str, str, Mode]:
    """Of several stops that fit a name, those count that the best mode serves and a train connects."""
    names = {id_: place.names for id_, place in places.by_id.items()}
    fitting = matching(origin, names, "from"), matching(destination, names, "to")
    for mode in Mode:
        firsts, lasts = (_best_served(groups, mode, indexes) for groups in fitting)
        if firsts and lasts:
            break
    else:
        option, name = ("to", destination) if firsts else ("from", origin)
        raise refusal(f"No trip calls at {name}.", f"/{option}")
    pairs = [(first, last) for first in firsts for last in lasts if first != last]
    if not pairs:
        raise refusal(f"--from and --to both name {firsts[0]}. Give the corridor's two ends.", "/to")
    reached = {f: set().union(*(i.served_by(i.calling_at([f], mode)) for i in indexes)) for f in firsts}
    pairs = [(first, last) for first, last in pairs if last in reached[first]] or pairs
    if len(pairs) > 1:
        choices = [
            Choice(
                label=f"{_title(places, first)} to {_title(places, last)}",
                options={"from": first, "to": last},
            )
            for first, last in pairs[:_MOST_CHOICES]
        ]
        raise ChoiceError("/from", "Several stops fit these names.", choices)
    for option, wanted, id_ in zip(("from", "to"), (origin, destination), pairs[0], strict=True):
        if wanted != id_:
            journal.add(
                "guess", "station_name", f"--{option} {wanted} is taken for {_title(places, id_)} ({id_})."
            )
    return *pairs[0], mode


def stations_near(first: str, last: str, mode: Mode, indexes: Sequence[TripIndex]) -> set[str]:
    """A set that holds the corridor's stations, and is seldom much larger."""
    near: set[str] = set()
    for index in indexes:
        near |= index.served_by(index.calling_at([first], mode) & index.calling_at([last], mode))
    if not near:
        near = {first, last}
        for _ in range(_CHANGES):
            near = near.union(*(index.served_by(index.calling_at(near, mode)) for index in indexes))
    return near


def trips_near(near: set[str], mode: Mode, index: TripIndex, journal: Journal) -> Mask:
    chosen = index.calling_at(near, mode, least=2)
    if others := index.selected(index.calling_at(near, Mode.BUS_OR_OTHER, least=2) & ~chosen):
        what = "Buses, trams and metros" if mode == Mode.RAIL else "Buses"
        names = dict.fromkeys(trip.grade or trip.name for trip in others)
        journal.add(
            "skipped", "not_rail", f"{what} are left out, since there are trains.", index.feed.name, names
        )
    if mode == Mode.BUS_OR_OTHER:
        journal.add(
            "guess", "not_rail", "No train serves both ends, so buses count as trains.", index.feed.name
        )
    return chosen


def _best_served(groups: list[list[str]], mode: Mode, indexes: Sequence[TripIndex]) -> list[str]:
    for group in groups:
        served = set().union(*(index.served_by(index.calling_at(group, mode)) for index in indexes))
        if best := [id_ for id_ in group if id_ in served]:
            return best[:_MOST_CHOICES]
    return []


def _title(places: Places, id_: str) -> str:
    return places.by_id[id_].name or id_
