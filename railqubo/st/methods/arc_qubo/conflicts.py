"""Which running arcs exclude each other by the separations of their ways: equations 12 to 14."""

from collections import defaultdict
from collections.abc import Iterator
from itertools import product
from typing import NamedTuple

import numpy as np

from railqubo.jit.arrays import Ints
from railqubo.jit.records import Table
from railqubo.st.methods.arc_qubo.usable_arcs import RunArc
from railqubo.st.traffic import Traffic


class _Kind(NamedTuple):
    way: int
    starts: int
    stops: int
    run: int


def conflicting_runs(traffic: Traffic, runs: Table[RunArc]) -> Iterator[tuple[Ints, Ints, Ints, Ints]]:
    """Yields (ones, others, first, end): arc `ones[i]` conflicts with the arcs `others[first[i]:end[i]]`.

    Each pair comes in both orders, and a train's own arcs come too.
    """
    run_ways = traffic.calls.way[runs.call]
    described = np.column_stack((run_ways, runs.starts, runs.stops, runs.arrives - runs.leaves))
    kinds, numbers = np.unique(described, axis=0, return_inverse=True)
    period, times = traffic.period, runs.leaves % traffic.period if traffic.period else runs.leaves
    members = np.split(np.lexsort((times, numbers.ravel())), np.cumsum(np.bincount(numbers.ravel()))[:-1])
    by_way: dict[int, list[tuple[_Kind, Ints]]] = defaultdict(list)
    for kind, arcs in zip(map(_Kind._make, kinds.tolist()), members, strict=False):
        by_way[kind.way].append((kind, arcs))
    for gaps in traffic.separations.rows():
        for (kind, ones), (other, others) in product(by_way[gaps.way], by_way[gaps.other]):
            # By this run's end and the other's: the gaps, and how much longer after its entry the other's is.
            cases = [[0], [1]], [0, 1], [[kind.starts], [kind.stops]], [other.starts, other.stops]
            later = np.array([0, other.run]) - [[0], [kind.run]]
            low, high = 1 - int((gaps.ahead[cases] + later).max()), int((gaps.behind[cases] - later).max())
            for shift in range(low // period * period, high + period, period) if period else [0]:
                first, end = np.searchsorted(times[others], times[ones] - shift + np.array([[low], [high]]))
                yield ones, others, first, end
