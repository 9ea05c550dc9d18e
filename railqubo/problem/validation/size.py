"""Refuses a problem that is past a limit. It looks only at counts, so it can run before validation."""

import re
from collections.abc import Mapping
from numbers import Real
from typing import Any

from pydantic import BaseModel

from railqubo.errors import Fault, LimitError
from railqubo.limits import LimitName, Limits
from railqubo.problem.times import LAST_SECOND, TIME_PATTERN, to_seconds
from railqubo.problem.validation.faults import quoted

_Measure = tuple[str, str, Any, LimitName]
"""A pointer, what is measured, its amount and its limit."""


def refuse_large_problem(problem: Any, limits: Limits) -> None:
    """`problem` is a model, or parsed JSON of any form."""
    candidates, fixed = _list(problem, "candidates"), _list(problem, "fixed_trains")
    planned = "/candidates" if candidates else "/trains" if _list(problem, "trains") else "/fixed_trains"
    trains = len(candidates) + len(_list(problem, "trains")) + len(fixed)
    services = _list(problem, "services")
    earlier = _list(_given(problem, "warm_start"), "trains")
    corridor, network = _given(problem, "corridor"), _given(problem, "network")
    _refuse(
        limits,
        ("/corridor/stations", "number of stations", len(_list(corridor, "stations")), "stations"),
        ("/network/stations", "number of stations", len(_list(network, "stations")), "stations"),
        ("/network/sections", "number of sections", len(_list(network, "sections")), "sections"),
        ("/links", "number of links", len(_list(problem, "links")), "links"),
        (planned, "number of trains", trains, "trains"),
        ("/warm_start/trains", "number of trains", len(earlier), "trains"),
        ("/grades", "number of grades", len(_list(problem, "grades")), "trains"),
        ("/services", "number of services", len(services), "trains"),
        ("/fleets", "number of fleets", len(_list(problem, "fleets")), "trains"),
        ("/size", "number of variables", _given(problem, "size"), "variables"),
        ("/terms", "number of terms", len(_list(problem, "terms")), "qubo_terms"),
        *_solver_measures(_given(problem, "solver"), "/solver"),
    )
    refuse_long_rotations(_given(_given(problem, "warm_start"), "rotations"), limits, "/warm_start/rotations")
    for index, service in enumerate(services):
        trains += sum(map(_repeats, _list(service, "times"))) * (1 + (_given(service, "both_ways") is True))
        _refuse(
            limits,
            (
                f"/services/{index}/times",
                "number of trains, with those of this service,",
                trains,
                "trains",
            ),
        )
    variables = sum(len(_list(candidate, "shifts_s")) or 1 for candidate in candidates)
    calls = sum(
        len(_list(line, "calls")) for line in (*candidates, *_list(problem, "trains"), *fixed, *earlier)
    )
    shifts = "number of variables (one for each shift of each candidate)"
    _refuse(
        limits,
        ("/candidates", shifts, variables, "variables"),
        (planned, "number of calls", calls, "calls"),
    )


def refuse_large_options(options: Any, limits: Limits, pointer: str) -> None:
    _refuse(limits, *_solver_measures(options, pointer))


def refuse_long_json(size: int, limits: Limits) -> None:
    """For a problem that is about to be written, and could then not be read."""
    _refuse(limits, ("", "size of the problem in bytes of JSON", size, "body_bytes"))


def refuse_many_trains(count: int, limits: Limits, pointer: str) -> None:
    _refuse(limits, (pointer, "number of trains", count, "trains"))


def refuse_long_rotations(rotations: Any, limits: Limits, pointer: str) -> None:
    listed = rotations if isinstance(rotations, list | tuple) else ()
    refuse_many_trains(sum(len(_list(rotation, "trains")) or 1 for rotation in listed), limits, pointer)


def refuse_many_calls(count: int, last_train: str, limits: Limits | None, pointer: str) -> None:
    """`count` is of the routes found so far, so that the others need not be."""
    if limits and count > limits.calls:
        _refuse(
            limits, (pointer, f"number of calls up to train {last_train}, passes included,", count, "calls")
        )


def _repeats(times: Any) -> int:
    """The trains that one entry of a service's `times` asks for. 0 if it cannot be read."""
    first = _given(times, "from_" if isinstance(times, BaseModel) else "from")
    last, every_s = _given(times, "until"), _given(times, "every_s")
    is_timed = all(isinstance(time, str) and re.fullmatch(TIME_PATTERN, time) for time in (first, last))
    if not (is_timed and isinstance(every_s, Real) and not every_s < 1):
        return 0
    interval_s = int(float(every_s)) if every_s < LAST_SECOND else LAST_SECOND
    return len(range(to_seconds(first), to_seconds(last) + 1, interval_s))


def _solver_measures(options: Any, pointer: str) -> list[_Measure]:
    seconds = _given(options, "time_limit_s")
    return [
        (f"{pointer}/time_limit_s", "time limit in seconds", seconds, "time_limit_s"),
        (f"{pointer}/threads", "number of threads", _given(options, "threads"), "threads"),
    ]


def _refuse(limits: Limits, *measures: _Measure) -> None:
    faults = [
        Fault(
            pointer,
            f"The {what} is {_figure(amount)}; the limit is {_figure(limit)}.{limits.how_to_raise(name)}",
        )
        for pointer, what, amount, name in measures
        if isinstance(amount, int | float) and (limit := getattr(limits, name)) < amount < float("inf")
    ]
    if faults:
        raise LimitError(faults)


def _figure(amount: float) -> str:
    return f"{int(amount):,}" if amount < 10**30 and amount == int(amount) else quoted(amount)


def _given(holder: Any, field: str) -> Any:
    """Defaults are not held against the user."""
    if type(holder) is dict:
        return holder.get(field)
    if isinstance(holder, BaseModel):
        return getattr(holder, field) if field in holder.__pydantic_fields_set__ else None
    return holder.get(field) if isinstance(holder, Mapping) else None


def _list(holder: Any, field: str) -> list[Any] | tuple[Any, ...]:
    value = _given(holder, field)
    return value if isinstance(value, (list, tuple)) else ()
