"""The rows by which a train takes one road at each call, and coupled trains the same."""

from itertools import permutations

import numpy as np

from railqubo.search.linear_builder import LinearBuilder
from railqubo.st.methods.milp.paths import PathColumns


def add_roads(builder: LinearBuilder, paths: PathColumns) -> None:
    calls, roads, takes = paths.calls, paths.roads[paths.choices], paths.takes[paths.choices]
    choosing, rows = np.unique(roads.call, return_inverse=True)
    builder.extend(builder.rows(np.ones(len(choosing)), 1, (1, paths.absent[choosing]))[rows], (1, takes))
    zeros, following = np.full(len(roads), paths.zero), np.minimum(roads.call + 1, len(calls) - 1)
    builder.at_least_unless(-roads.leave_by.astype(np.int64), zeros, paths.leaves[roads.call], (takes, 0))
    builder.at_least_unless(roads.arrive_from, paths.arrives[following], zeros, (takes, 0))
    has_choice = np.isin(np.arange(len(calls)), choosing)
    joined = np.flatnonzero(
        ((has_choice | np.roll(has_choice, 1)) & (np.diff(calls.train, prepend=-1) == 0))[paths.roads.call]
    )
    call = paths.roads.call[joined]
    counts = (calls.end_road - calls.first_road)[call - 1]
    for stops, masks in enumerate((paths.roads.after_pass[joined], paths.roads.after_stop[joined])):
        # It takes a road only from one that leads to it, unless it is dropped or does the other thing here.
        terms = (-1, paths.takes[joined]), (1, paths.absent[call]), (1 - 2 * stops, paths.stands[call])
        rows = builder.rows(np.full(len(joined), -stops), np.inf, *terms)
        for bit in range(counts.max(initial=0)):
            leads = masks >> bit & 1 == 1
            builder.extend(rows[leads], (1, paths.takes[calls.first_road[call[leads] - 1] + bit]))


def add_couplings(builder: LinearBuilder, paths: PathColumns) -> None:
    """Their links give them the same times."""
    calls, rings = paths.calls, dict[int, list[int]]()
    for call in paths.runs[calls.partner[paths.runs] >= 0].tolist():
        rings.setdefault(int(calls.coupling[call]), []).append(call)
    for one, other in (pair for ring in rings.values() for pair in permutations(ring, 2)):
        excuses = (1, paths.absent[one]), (1, paths.absent[other])
        for end in (0, 1):
            builder.rows(0, np.inf, (1, paths.stands[one + end]), (-1, paths.stands[other + end]), *excuses)
        theirs = np.arange(calls.first_road[other], calls.end_road[other])
        for road in range(calls.first_road[one], calls.end_road[one]):
            row = builder.rows(0, np.inf, (-1, paths.takes[road]), *excuses)
            builder.extend(row, (1, paths.takes[theirs[paths.roads.way[theirs] == paths.roads.way[road]]]))
