"""Finds a line's ends, and the trips that the problem may need: by mode, by route and by where they call."""

from collections.abc import Collection, Iterator, Sequence
from difflib import get_close_matches
from itertools import product
from typing import NamedTuple

from railqubo.errors import Fault, InputError, refusal
from railqubo.importers.gtfs.stops import Places
from railqubo.importers.gtfs.trips import Mask, Route, TripIndex
from railqubo.importers.inference.railway.line_choice import Ends
from railqubo.importers.names import folded, matching
from railqubo.importers.options import GtfsOptions
from railqubo.importers.report import Choice, ChoiceError, Journal, listed, quoted
from railqubo.remedies import remedy

_MOST_CHOICES = 20
# Without a through train, the line is looked for along chains of up to this many changes from each end.
_CHANGES = 2
_PREFERRED_MODES = ({"rail"}, {"rail", "metro", "tram"}, {"rail", "metro", "tram", "bus"})


class Traffic(NamedTuple):
    """The trips of each feed that count as trains."""

    indexes: Sequence[TripIndex]
    masks: list[Mask]

    def served(self, stations: Sequence[str] | set[str] | None = None) -> set[str]:
        """Where the trains call that call at one of these, or else where any train calls."""
        return set().union(
            *(
                index.served_by(mask if stations is None else mask & index.calling_at(stations))
                for index, mask in zip(self.indexes, self.masks, strict=True)
            )
        )


def choose_traffic(
    places: Places, indexes: Sequence[TripIndex], options: GtfsOptions, needs_ends: bool, journal: Journal
) -> tuple[Traffic, Ends]:
    """Of several stops that fit a name, those count that the best mode serves and a train connects."""
    candidates = [
        (traffic, served) for traffic in _candidates(indexes, options) if (served := traffic.served())
    ]
    if not candidates:
        modes = sorted({trip.route.mode for index in indexes for trip in index.trips})
        raise refusal(
            f"No trip fits {remedy('modes')} and {remedy('routes')}. The feed has {', '.join(modes)}.",
            "/modes",
        )
    journal.enter_stations({id_: places.by_id[id_].name for id_ in candidates[0][1]})
    named = {"from": options.origin, "to": options.destination, "via": options.via}
    if needs_ends and (missing := [option for option in ("from", "to") if named[option] is None]):
        advice = f"Name both ends of the line, by id, code or name, or give {remedy('network', True)}."
        raise InputError(Fault(f"/{option}", f"{remedy(option)} is needed. {advice}") for option in missing)
    names = {id_: place.names for id_, place in places.by_id.items()}
    titles = Journal()
    titles.enter_stations({id_: place.name for id_, place in places.by_id.items()})
    fitting = {option: matching(name, names, option, titles) for option, name in named.items() if name}
    for traffic, served in candidates:
        found = {option: _best_served(groups, served) for option, groups in fitting.items()}
        if all(found.values()):
            journal.enter_stations({id_: places.by_id[id_].name for id_ in served})
            return traffic, _single_ends(found, traffic, named, journal)
    option = next(option for option, ids in found.items() if not ids)
    raise refusal(f"No trip calls at {named[option]}.", f"/{option}")


def stations_near(ends: Ends, traffic: Traffic) -> set[str] | None:
    """A set that holds the line's stations, and is seldom much larger. None: the line is not known yet."""
    if ends.first is None or ends.last is None:
        return None
    named = set(filter(None, ends))
    near: set[str] = set()
    for index, mask in zip(traffic.indexes, traffic.masks, strict=True):
        through = mask.copy()
        for station in named:
            through &= index.calling_at([station])
        near |= index.served_by(through)
    if not near:
        near = named
        for _ in range(_CHANGES):
            near = near | traffic.served(near)
    return near


def account_for_others(
    index: TripIndex, read: Mask, trains: Mask, line: Collection[str], options: GtfsOptions, journal: Journal
) -> None:
    """Names every trip that was not read."""
    is_on_line = index.calling_at(line, least=2)
    others = index.selected(is_on_line & ~trains)
    for trip in others:
        message = "Trips of the modes and routes that are not taken are left out."
        journal.leave_out(trip.ticket, "other_route", message)
    for trip in index.selected(~is_on_line & ~read):
        message = "Trains with fewer than two calls on the line are left out."
        journal.leave_out(trip.ticket, "off_corridor", message)
    if options.modes or options.routes:
        return
    if others:
        modes = ",".join(sorted({trip.route.mode for trip in others}))
        message = (
            f"These routes are left out, since there are trains. To take them too, give "
            f"{remedy('modes', 'rail,' + modes)}."
        )
        names = dict.fromkeys(trip.route.name or trip.name for trip in others)
        journal.add("skipped", "not_rail", message, index.feed.name, names)
    if any(trip.route.mode == "bus" for trip in index.selected(read)):
        journal.add(
            "guess", "not_rail", "No train serves the line, so buses count as trains.", index.feed.name
        )


def _candidates(indexes: Sequence[TripIndex], options: GtfsOptions) -> Iterator[Traffic]:
    routes = {trip.route for index in indexes for trip in index.trips}
    preferred: Sequence[set[str]] = _PREFERRED_MODES
    if options.routes:
        routes, preferred = _named_routes(options.routes, routes), _PREFERRED_MODES[-1:]
    if options.modes:
        preferred = [{mode.strip() for mode in options.modes.split(",")}]
    for modes in preferred:
        taken = {route for route in routes if route.mode in modes}
        yield Traffic(indexes, [index.of_routes(taken) for index in indexes])


def _named_routes(text: str, routes: set[Route]) -> set[Route]:
    taken = set()
    for name in filter(None, map(str.strip, text.split(","))):
        fitting = {route for route in routes if folded(name) in map(folded, route[:3])}
        if not fitting:
            known = sorted({route.name or route.id for route in routes})
            near = get_close_matches(name, known, 3)
            hint = f"Did you mean {' or '.join(near)}?" if near else f"There are {listed(known, 30)}."
            raise refusal(
                f"{remedy('routes')} names {quoted(name)}, and there is no such route. {hint}", "/routes"
            )
        taken |= fitting
    return taken


def _best_served(groups: list[list[str]], served: set[str]) -> list[str]:
    fitting = ([id_ for id_ in group if id_ in served] for group in groups)
    return next(filter(None, fitting), [])[:_MOST_CHOICES]


def _single_ends(
    found: dict[str, list[str]], traffic: Traffic, named: dict[str, str | None], journal: Journal
) -> Ends:
    answers = [dict(zip(found, ids, strict=True)) for ids in product(*found.values())]
    if {"from", "to"} <= found.keys():
        if not (answers := [answer for answer in answers if answer["from"] != answer["to"]]):
            raise refusal(
                f"{remedy('from')} and {remedy('to')} both name {found['from'][0]}. Give the line's two "
                f"ends.",
                "/to",
            )
        reached = {first: traffic.served([first]) for first in found["from"]}
        answers = [answer for answer in answers if answer["to"] in reached[answer["from"]]] or answers
    if len(answers) > 1:
        choices = [
            Choice(label=" to ".join(journal.title(id_) for id_ in answer.values()), options=answer)
            for answer in answers[:_MOST_CHOICES]
        ]
        raise ChoiceError("/from", "Several stops fit these names.", choices)
    for option, id_ in answers[0].items():
        if named[option] != id_:
            message = f"{remedy(option, named[option])} is taken for {journal.title(id_)} ({id_})."
            journal.add("guess", "station_name", message)
    return Ends(*(answers[0].get(option) for option in named))
