"""Cuts a packing down for a small machine: to some variables, and to the limits that need slack."""

import numpy as np

from railqubo.jit.arrays import Ints
from railqubo.jit.lists import grouped, rows_of, selected, transposed
from railqubo.packing.kernels.graph import neighbour_lists
from railqubo.packing.kernels.independent_set import Packing
from railqubo.packing.qubo import graph_of


def restricted(packing: Packing, variables: Ints, room: Ints) -> Packing:
    """The packing over some variables only, each limit having `room` places left."""
    renumbered = np.full(len(packing.weights), -1)
    renumbered[variables] = np.arange(len(variables))
    graph = graph_of(neighbour_lists(packing.graph, variables, renumbered))
    own = selected(packing.limits_of, renumbered >= 0)
    members = grouped(len(room), own.items, renumbered[np.sort(variables)][rows_of(own)])
    binding = np.diff(members.starts) > np.maximum(room, 0)
    members = selected(members, binding)
    return Packing(
        packing.weights[variables], graph, members, transposed(members, len(variables)), room[binding]
    )


def with_fewer_limits(packing: Packing, groups: Ints) -> Packing:
    """The same choices are allowed. Variables of one group conflict with each other."""
    size, room, members = len(packing.weights), packing.capacities, packing.members
    if not len(room):
        return packing
    counts = np.zeros((len(room), size), np.int64)
    np.add.at(counts, (rows_of(members), members.items), 1)
    order = np.argsort(groups, kind="stable")
    firsts = np.unique(groups[order], return_index=True)[1]
    kept = np.flatnonzero(np.maximum.reduceat(counts[:, order], firsts, axis=1).sum(axis=1) > room)
    kept = _not_implied(counts, room, kept)
    # A limit with one place left is a conflict between every two of its variables.
    is_clique = (room[kept] == 1) & (counts[kept].max(axis=1) == 1)
    neighbours = neighbour_lists(packing.graph, np.arange(size), np.arange(size))
    conflicts = np.zeros((size, size), np.bool_)
    conflicts[rows_of(neighbours), neighbours.items] = True
    for is_member in counts[kept[is_clique]] > 0:
        conflicts[is_member] |= is_member
    stays = np.isin(np.arange(len(room)), kept[~is_clique])
    graph, members = graph_of(grouped(size, *np.nonzero(conflicts))), selected(members, stays)
    return Packing(packing.weights, graph, members, transposed(members, size), room[stays])


def _not_implied(counts: Ints, room: Ints, limits: Ints) -> Ints:
    """Limits come in the order of time, so one that implies another is mostly next to it."""

    def implies(one: Ints, other: Ints) -> np.ndarray:
        return (counts[one] >= counts[other]).all(axis=1) & (room[one] <= room[other])

    while len(limits) > 1:
        before = len(limits)
        limits = limits[np.append(~implies(limits[1:], limits[:-1]), True)]
        limits = limits[np.append(True, ~implies(limits[:-1], limits[1:]))]
        if len(limits) == before:
            break
    return limits
