"""What the trains of a service that are placed leave to another of them."""

from railqubo.jit.compiler import helper, outlined
from railqubo.jit.records import ENDLESS, Table
from railqubo.st.costs import calls_of
from railqubo.st.grid.kernels.cells import add_to_cells
from railqubo.st.grid.kernels.occupancy import Occupancy, path_of
from railqubo.st.grid.kernels.router import FAR, CostRow, Routing
from railqubo.st.grid.space_time import SpaceTime
from railqubo.st.traffic import MAY, Timing


@helper
def steps_between(network: SpaceTime, train: int, other: int) -> int:
    """From the one's desired departure to the other's."""
    return (-network.trains[train].desired_s) // network.step_s - (
        -network.trains[other].desired_s
    ) // network.step_s


@helper
def shift_path(network: SpaceTime, train: int, path: Table[Timing], steps: int) -> None:
    for index in range(len(calls_of(network, train))):
        path[index].arrives += steps
        path[index].leaves += steps


@helper
def is_within_windows(network: SpaceTime, train: int, path: Table[Timing]) -> bool:
    calls, is_within = calls_of(network, train), True
    for index in range(len(calls)):
        is_within &= calls[index].earliest_arrival <= path[index].arrives <= calls[index].latest_arrival
        is_within &= calls[index].earliest_departure <= path[index].leaves <= calls[index].latest_departure
        road = network.roads[calls[index].first_road + path[index].road]
        is_within &= path[index].leaves <= road.leave_by
        is_within &= index + 1 == len(calls) or path[index + 1].arrives >= road.arrive_from
    return is_within


@outlined
def sibling_in_way(network: SpaceTime, occupancy: Occupancy, train: int, path: Table[Timing]) -> int:
    """A placed train of its service whose pattern the path does not keep, or -1."""
    service, step_s = network.services[network.trains[train].service], network.step_s
    for other in range(service.first_train, service.end_train):
        if occupancy.placed[other] and other != train:
            theirs = path_of(network, occupancy.paths, other)
            apart_s = network.trains[other].desired_s - network.trains[train].desired_s
            for index in range(len(theirs)):
                own, their = path[index], theirs[index]
                off_s = abs(step_s * (their.arrives - own.arrives) - apart_s)
                off_s = max(off_s, abs(step_s * (their.leaves - own.leaves) - apart_s))
                if off_s > service.tolerance_s or own.stands != their.stands:
                    return other
            if service.tolerance_s == 0:
                break
    return -1


@outlined
def charge_pattern(routing: Routing, call: int, row: CostRow, arrives: bool, leaves: bool) -> None:
    """Bar the times, or the stop or the pass, that would break the pattern."""
    network, occupancy, step_s = routing.network, routing.occupancy, routing.network.step_s
    wish = network.trains[network.calls[call].train]
    service, first, end = network.services[wish.service], -ENDLESS, ENDLESS
    for other in range(service.first_train, service.end_train):
        if occupancy.placed[other]:
            their = occupancy.paths[network.trains[other].first_call + call - wish.first_call]
            own_s = step_s * (their.leaves if leaves else their.arrives)
            own_s += wish.desired_s - network.trains[other].desired_s
            first = max(first, -((service.tolerance_s - own_s) // step_s))
            end = min(end, (own_s + service.tolerance_s) // step_s + 1)
            if network.calls[call].stopping == MAY and (their.stands != 0) == (arrives and leaves):
                end = first
            if service.tolerance_s == 0:
                break
    first, cells = min(max(first, row.first), row.end), routing.router.cells
    add_to_cells(cells, row.origin + row.first, row.origin + first, FAR)
    add_to_cells(cells, row.origin + max(first, min(end, row.end)), row.origin + row.end, FAR)
