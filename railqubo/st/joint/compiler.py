"""Compiles the services and fleets of a problem."""

from itertools import groupby
from operator import itemgetter

import numpy as np

from railqubo.jit.records import ENDLESS, Table, new_record, steps_up, table_of
from railqubo.problem import StProblem
from railqubo.problem.railway import Railway
from railqubo.problem.resolved import Request
from railqubo.problem.services import patterns_of
from railqubo.railway.rules import HARD, Lag
from railqubo.st.joint.tables import (
    DESTINATION,
    ORIGIN,
    Depot,
    FleetCount,
    Ledger,
    LedgerTally,
    TrainEnd,
    Yard,
)
from railqubo.st.traffic import NOBODY, Call, Service, Traffic, Train

# From 10 to 40 minutes did equally well on a high-speed day and on a regional one.
_BRIEF_S = 1_800


def attach_services(problem: StProblem, trains: Table[Train], calls: Table[Call]) -> Table[Service]:
    services, first = list[Service](), len(problem.trains)
    for pattern in patterns_of(problem):
        end = first + len(pattern.trains)
        if len(pattern.trains) > 1:
            trains.service[first:end] = len(services)
            services.append(Service(first, end, pattern.tolerance_s))
        first = end
    calls.is_linked[trains.service[calls.train] >= 0] = True
    return table_of(Service, services)


def lengthen_turns(problem: StProblem, railway: Railway, requests: list[Request], links: Table[Lag]) -> None:
    """A turn link between two trains of a fleet leaves the set its time to turn."""
    fleets = {fleet.id: fleet for fleet in problem.fleets}
    for number in np.flatnonzero(links.is_turn & (links.trains != NOBODY).all(axis=1)) if fleets else []:
        link = links[number]
        one, other = (requests[train] for train in link.trains)
        if one.fleet and other.fleet:
            turn_s = fleets[one.fleet].turn_at(railway.stations[one.calls[-1].position])
            link.least_s = max(link.least_s, turn_s)


def new_ledger(problem: StProblem, railway: Railway, requests: list[Request], traffic: Traffic) -> Ledger:
    """It has counted nothing yet."""
    numbers, step_s = {fleet.id: number for number, fleet in enumerate(problem.fleets)}, traffic.step_s
    ends = sorted(
        (request.calls[-end].position, numbers[request.fleet], request.desired, train, end)
        for train, request in enumerate(requests)
        for end in (ORIGIN, DESTINATION)
        if request.fleet in numbers
    )
    depots, yards, depot_of = list[Depot](), list[Yard](), np.full((len(requests), 2), -1)
    for position, at_station in groupby(ends, itemgetter(0)):
        station, first_depot = railway.stations[position], len(depots)
        for number, group in groupby(at_station, itemgetter(1)):
            fleet, own, first = (
                problem.fleets[number],
                np.array(list(group)),
                depots[-1].end_end if depots else 0,
            )
            start = ENDLESS if fleet.start is None else fleet.start.get(station.id, 0)
            depot_of[own[:, 3], own[:, 4]] = len(depots)
            turn = steps_up(fleet.turn_at(station), step_s)
            depots.append(
                Depot(number, len(yards), turn, start, first, first + len(own), -fleet.due_gain(station.id))
            )
        yards.append(Yard(first_depot, len(depots), _or_endless(station.stabling)))
    calls, trains = traffic.calls, traffic.trains[depot_of[:, ORIGIN] >= 0]
    calls.is_linked[trains.first_call] = calls.is_linked[trains.end_call - 1] = True
    horizon = (
        int(calls.latest_departure.max(initial=0)) + max([depot.turn for depot in depots], default=0) + 2
    )
    span = traffic.period or horizon - int(calls.earliest_arrival.min(initial=horizon - 1))
    turns = table_of(TrainEnd, [TrainEnd(train, end) for *_, train, end in ends])
    fleets = [
        FleetCount(f.cost, _or_endless(f.sets), f.has_fixed_end or bool(traffic.period))
        for f in problem.fleets
    ]
    return Ledger(
        fleets=table_of(FleetCount, fleets),
        depots=table_of(Depot, depots),
        yards=table_of(Yard, yards),
        turns=turns,
        moves=turns.copy(),
        widths=np.zeros(len(turns), np.int64),
        depot_of=depot_of,
        counted_at=np.full_like(depot_of, ENDLESS),
        missed=np.zeros(len(traffic.links) * bool((traffic.links.miss_cost != HARD).any())),
        tally=new_record(
            LedgerTally, horizon=horizon, worst_depot=-1, price=1, span=span, brief=_BRIEF_S / step_s
        ),
    )


def copy_of(ledger: Ledger) -> Ledger:
    """Each thread needs its own."""
    *tables, tally = ledger
    fields = {name: getattr(tally, name) for name in LedgerTally.__annotations__}
    return Ledger(*(table.copy() for table in tables), new_record(LedgerTally, **fields))  # type: ignore


def _or_endless(limit: int | None) -> int:
    return ENDLESS if limit is None else limit
