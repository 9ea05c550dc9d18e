"""Puts the parts of a train, or the train on another route, in its place throughout the day."""

from collections.abc import Iterator, Sequence
from itertools import chain, groupby, pairwise, product
from typing import NamedTuple

from railqubo.edits.day import Day
from railqubo.edits.keeping import fitting_grade
from railqubo.problem.alterations import Alteration, AlterationKind
from railqubo.problem.couplings import coupled_stretch
from railqubo.problem.lines import TimetabledTrain
from railqubo.problem.rail_problem import Link
from railqubo.problem.requests import route_of
from railqubo.problem.st import TrainRequest
from railqubo.problem.timed_calls import Line, written_calls


class Part(NamedTuple):
    train: TrainRequest
    """With a wish for each station of its route."""
    line: Line
    earlier: Line
    """For the warm start."""


def replace_train(day: Day, name: str, kind: AlterationKind, parts: Sequence[Part], missed: Line) -> None:
    ids, links = [part.train.id for part in parts], day.drop_links(name)
    routes = {other: _route(day, other) for link in links for other in (link.from_, link.to)}
    calls = written_calls([call._replace(section_track=0) for call in missed], day.railway)
    record = Alteration(train=day.number_of(name), kind=kind, parts=ids, missed=calls, is_new=True)
    day.change_frame(alterations=[*day.frame.alterations, record])
    day.earlier = [train for train in day.earlier if train.id != name]
    stops = [sum(call.stop for call in part.line[1:]) or 1 for part in parts]
    for (train, line, earlier), own in zip(parts, stops, strict=True):
        stations = [wish.station for wish in train.calls]
        fields = {
            "origin": stations[0],
            "destination": stations[-1],
            "grade": fitting_grade(day, train.grade, line),
            "must_stop": [station for station in train.must_stop if station in stations],
            "drop_cost": train.drop_cost and round(train.drop_cost * own / sum(stops), 2),
        }
        day.trains[train.id] = train.model_copy(update=fields)
        day.draw(train.id, line)
        day.earlier.append(TimetabledTrain(id=train.id, calls=written_calls(earlier, day.railway)))
    day.rotations = [
        own.model_copy(
            update={"trains": [new for old in own.trains for new in (ids if old == name else [old])]}
        )
        for own in day.rotations
    ]
    for link in links:
        for pair in product(*(ids if end == name else [end] for end in (link.from_, link.to))):
            for kept in _remains(
                day,
                link.model_copy(update={"from_": pair[0], "to": pair[1]}),
                routes[link.from_],
                routes[link.to],
            ):
                day.add_link(kept)


def _route(day: Day, name: str) -> list[int]:
    if name in day.fixed:
        return [call.position for call in day.fixed_line(name)]
    return route_of(day.trains[name], day.railway)


def _stops(day: Day, name: str, position: int) -> bool:
    line = day.fixed_line(name) if name in day.fixed else day.lines.get(name, [])
    return any(call.stop and call.position == position for call in line)


def _remains(day: Day, link: Link, old_from: list[int], old_to: list[int]) -> Iterator[Link]:
    """What is left of a link on the routes that its trains now have."""
    comes, goes = _route(day, link.from_), _route(day, link.to)
    if link.kind == "coupled":
        shared = set(pairwise(comes)) & set(pairwise(goes))
        old = coupled_stretch(link, day.railway, old_from)
        for is_shared, group in groupby(pairwise(old), shared.__contains__):
            # Trains join and part only where both stop.
            stretch = dict.fromkeys(chain.from_iterable(group))
            places = [
                at
                for at in stretch
                if at in (old[0], old[-1]) or all(_stops(day, name, at) for name in (link.from_, link.to))
            ]
            if is_shared and len(places) > 1:
                yield link.model_copy(
                    update={"station": day.station_id(places[0]), "until": day.station_id(places[-1])}
                )
    elif link.kind == "turn":
        yield from [link] * (comes[-1] == old_from[-1] and goes[0] == old_to[0])
    elif (position := day.railway.positions[link.station or ""]) in comes[1:] and position in goes[:-1]:
        yield link
