"""Spells each service out as the trains that it stands for."""

from collections.abc import Iterator
from typing import NamedTuple

from railqubo.problem.st import Journey, Service, StProblem, TrainRequest
from railqubo.problem.times import to_seconds, to_text


class Pattern(NamedTuple):
    """The trains of one service in one direction, in order of time."""

    name: str
    service: int
    tolerance_s: int
    trains: list[TrainRequest]


def requested_trains(problem: StProblem) -> list[TrainRequest]:
    """The single trains, and then those of each pattern."""
    return problem.trains + [train for pattern in patterns_of(problem) for train in pattern.trains]


def train_pointers(problem: StProblem) -> list[str]:
    """Where each of `requested_trains` is asked for."""
    repeating = [f"/services/{own.service}" for own in patterns_of(problem) for _ in own.trains]
    return [f"/trains/{index}" for index in range(len(problem.trains))] + repeating


def patterns_of(problem: StProblem) -> Iterator[Pattern]:
    for index, service in enumerate(problem.services):
        yield from service_patterns(service, index, problem.time_step_s)


def service_patterns(service: Service, index: int, step_s: int) -> Iterator[Pattern]:
    out = {field: getattr(service, field) for field in service.model_fields_set & Journey.model_fields.keys()}
    if service.max_delay_s is None:
        out["max_delay_s"] = max(0, min(times.every_s for times in service.times) - step_s)
    directions = {service.id: out}
    if service.both_ways:
        back = {"origin": service.destination, "destination": service.origin, "calls": service.calls[::-1]}
        directions[f"{service.id}r"] = out | back
    departures = list(map(to_text, departures_s(service)))
    for name, fields in directions.items():
        template = TrainRequest.model_construct(**fields, departure="")
        trains = [
            template.model_copy(update={"id": repeat_id(name, departure), "departure": departure})
            for departure in departures
        ]
        yield Pattern(name, index, service.tolerance_s, trains)


def repeat_id(name: str, departure: str) -> str:
    return f"{name}-{departure.replace(':', '')}"


def departures_s(service: Service) -> list[int]:
    """Where one entry of `times` ends as the next begins, that is one train."""
    spans = (range(to_seconds(t.from_), to_seconds(t.until) + 1, t.every_s) for t in service.times)
    return sorted({departure for span in spans for departure in span})
