"""The heaviest independent set of a bipartite graph, by a maximum flow from one side to the other."""

import numpy as np

from railqubo.jit.arrays import Flags, Floats, Ints
from railqubo.jit.compiler import helper, kernel
from railqubo.jit.lists import Lists

_UNSEEN, _ROOT = -1, -2


@helper
def _search(
    edges_of: Lists, ends: Ints, flows: Floats, spare: Floats, left: int, came_by: Ints, queue: Ints
) -> tuple[int, int]:
    """Breadth first from `queue[0]` to a right vertex with weight to spare, or -1. Also counts those seen."""
    head, seen = 0, 1
    while head < seen:
        here = queue[head]
        head += 1
        for edge in edges_of.items[edges_of.starts[here] : edges_of.starts[here + 1]]:
            there = ends[edge] - here
            if came_by[there] == _UNSEEN and (here < left or flows[edge] > 0):
                came_by[there], queue[seen] = edge, there
                seen += 1
                if there >= left and spare[there] > 0:
                    return there, seen
    return -1, seen


@helper
def _augment(
    ends: Ints, flows: Floats, spare: Floats, left: int, came_by: Ints, root: int, goal: int
) -> None:
    amount, here = min(spare[root], spare[goal]), goal
    while here != root:
        amount = min(amount, flows[came_by[here]]) if here < left else amount
        here = ends[came_by[here]] - here
    here = goal
    while here != root:
        flows[came_by[here]] += -amount if here < left else amount
        here = ends[came_by[here]] - here
    spare[root] -= amount
    spare[goal] -= amount


@kernel
def heaviest_side(edges_of: Lists, ends: Ints, weights: Floats, left: int) -> Flags:
    """Which vertices are in the set. Those below `left` are one side. `ends` sums each edge's vertices."""
    spare, flows, size = weights.copy(), np.zeros(len(ends)), len(weights)
    came_by, queue = np.full(size, _UNSEEN), np.zeros(size, np.int64)
    for root in range(left):
        while spare[root] > 0 and came_by[root] == _UNSEEN:
            queue[0], came_by[root] = root, _ROOT
            goal, seen = _search(edges_of, ends, flows, spare, left, came_by, queue)
            # What a failed search has seen lies on the source's side of the cut for good.
            if goal >= 0:
                _augment(ends, flows, spare, left, came_by, root, goal)
                for place in range(seen):
                    came_by[queue[place]] = _UNSEEN
    inside = np.empty(size, np.bool_)
    for vertex in range(size):
        inside[vertex] = (came_by[vertex] != _UNSEEN) == (vertex < left)
    return inside
