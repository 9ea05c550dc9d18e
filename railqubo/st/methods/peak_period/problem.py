"""The busiest period of a day's services, as a problem that repeats."""

from bisect import bisect_left
from collections import Counter
from math import lcm

from railqubo.problem import StProblem
from railqubo.problem.railway import Railway
from railqubo.problem.services import departures_s, requested_trains
from railqubo.problem.st import Service
from railqubo.problem.times import to_seconds, to_text

# With less than this many times fewer trains than the day, the period is hardly quicker to search.
_FEWER_TRAINS = 4


def peak_problem(problem: StProblem, railway: Railway) -> StProblem | None:
    """None if it would not stand for the day. Each of its trains weighs as many as it stands for."""
    period_s = lcm(problem.time_step_s, *(min(t.every_s for t in own.times) for own in problem.services))
    singles = {train.id for train in problem.trains} | {train.id for train in problem.fixed_trains}
    is_tied = any(not {link.from_, link.to} <= singles for link in problem.links)
    wishes = (wish for service in problem.services for wish in service.calls)
    is_timed = any(
        value for wish in wishes for field, value in wish if field.endswith(("arrival", "departure"))
    )
    # Which trains are worth running differs from hour to hour.
    is_optional = any(service.drop_cost is not None for service in problem.services)
    if problem.period_s or is_tied or is_timed or is_optional:
        return None
    departures = [departures_s(service) for service in problem.services]

    def within(start: int) -> list[list[int]]:
        return [own[bisect_left(own, start) : bisect_left(own, start + period_s)] for own in departures]

    starts = sorted({to_seconds(times.from_) for service in problem.services for times in service.times})
    busiest = max(map(within, starts), key=lambda own: sum(map(len, own)))
    services = [
        _thinned(*parts) for parts in zip(problem.services, departures, busiest, strict=True) if parts[2]
    ]
    assert problem.network is not None
    stations = [station.model_copy(update={"min_service": 0}) for station in railway.stations]
    peak = problem.model_copy(
        update={
            **{field: [] for field in ("trains", "fixed_trains", "links")},
            "period_s": period_s,
            "services": services,
            "fleets": [fleet.model_copy(update={"start": None}) for fleet in problem.fleets],
            "network": problem.network.model_copy(update={"stations": stations, "maintenance": []}),
        }
    )
    trains = requested_trains(peak)
    leaving, coming = (
        Counter((t.fleet, getattr(t, end)) for t in trains if t.fleet) for end in ("origin", "destination")
    )
    is_smaller = _FEWER_TRAINS * sum(map(len, busiest)) <= sum(map(len, departures))
    return peak if leaving and leaving == coming and is_smaller else None


def _thinned(service: Service, departures: list[int], kept: list[int]) -> Service:
    weight, shortest = len(departures) / len(kept), min(service.times, key=lambda times: times.every_s)
    changes = {
        "times": [
            shortest.model_copy(update=dict.fromkeys(("from_", "until"), to_text(time))) for time in kept
        ],
        "priority": service.priority * weight,
    }
    return service.model_copy(update=changes)
