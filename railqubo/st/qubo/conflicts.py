"""Which running arcs exclude each other on a section: equations 12 to 14, and single track."""

from collections import defaultdict
from collections.abc import Iterator

import numpy as np

from railqubo.jit.arrays import Ints
from railqubo.st.space_time import CLEAR, HEADWAYS, IS_SINGLE, ONE_AT_A_TIME, SECTION, SpaceTime

Kind = tuple[int, ...]
"""Directed section, starts from a stop, ends in a stop, running time."""


def conflicting_runs(network: SpaceTime, runs: Ints) -> Iterator[tuple[Ints, Ints, Ints, Ints]]:
    """Yields (ones, others, first, end): arc `ones[i]` conflicts with the arcs `others[first[i]:end[i]]`.

    Each pair comes in both orders, and a train's own arcs come too.
    """
    calls, starts, stops, leaves, arrives = runs.T
    described = np.column_stack((network.calls[calls, SECTION], starts, stops, arrives - leaves))
    kinds, numbers = np.unique(described, axis=0, return_inverse=True)
    period, times = network.period, leaves % network.period if network.period else leaves
    members = np.split(np.lexsort((times, numbers.ravel())), np.cumsum(np.bincount(numbers.ravel()))[:-1])
    by_track: dict[int, list[tuple[Kind, Ints]]] = defaultdict(list)
    for kind, arcs in zip(kinds.tolist(), members, strict=False):
        by_track[kind[0] | network.sections[kind[0], IS_SINGLE]].append((tuple(kind), arcs))
    for sharing in by_track.values():
        for kind, ones in sharing:
            for other_kind, others in sharing:
                low, high = 1 - _gap(network, other_kind, kind), _gap(network, kind, other_kind)
                for shift in range(low // period * period, high + period, period) if period else [0]:
                    spans = times[ones] - shift + np.array([[low], [high]])
                    first, end = np.searchsorted(times[others], spans)
                    yield ones, others, first, end


def _gap(network: SpaceTime, leader: Kind, follower: Kind) -> int:
    """How long after the leader the follower may leave. It keeps both headways, and so cannot overtake."""
    section = network.sections[follower[0]].tolist()
    cleared = leader[3] + section[CLEAR]
    if leader[0] != follower[0]:
        return cleared
    leaving = section[HEADWAYS + 2 * leader[1] + follower[1]]
    reaching = section[HEADWAYS + 4 + 2 * leader[2] + follower[2]] + leader[3] - follower[3]
    return max(leaving, reaching, cleared * section[ONE_AT_A_TIME])
