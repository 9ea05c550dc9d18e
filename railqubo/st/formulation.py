"""Model ST as a MILP: times and stops of each train, and a flag for who leads wherever two trains could meet.

Its size does not grow with a finer time step, as that of the arc model does.
"""

import itertools

import numpy as np

from railqubo.jit.arrays import Floats, Ints
from railqubo.jit.lists import ranges
from railqubo.search.budget import Budget
from railqubo.search.highs import LinearModel
from railqubo.search.linear_builder import LinearBuilder
from railqubo.st.instance import Instance
from railqubo.st.kernels.occupancy import (
    DESTINATION,
    EARLIEST,
    FEWEST_STOPS,
    GRADE,
    LATEST,
    MAY,
    MOST_STOPS,
    MUST,
    NEVER,
    ORIGIN,
)
from railqubo.st.scheduler import Timetable


def overlapping(begins: Ints, ends: Ints) -> tuple[Ints, Ints]:
    """The pairs of intervals [begin, end) that may overlap, each pair once."""
    order = np.argsort(begins, kind="stable")
    after = np.arange(1, len(order) + 1)
    counts = np.maximum(np.searchsorted(begins[order], ends[order]) - after, 0)
    return np.repeat(order, counts), order[ranges(after, counts)]


def stretches(flags: np.ndarray) -> tuple[Ints, Ints]:
    """Where each stretch of true values begins, and where it ends."""
    edges = np.flatnonzero(np.diff(flags, prepend=False, append=False))
    return edges[::2], edges[1::2]


class Formulation:
    """Timetables that cost more than `known_cost` are left out, which narrows every train's times."""

    def __init__(self, instance: Instance, known_cost: float) -> None:
        self._instance, self._network, model = instance, instance.network, instance.model
        network, self._trains = instance.network, np.flatnonzero(instance.possible)
        self._wishes, self._stopping = network.trains[self._trains], network.stopping[self._trains]
        stations, wishes = np.arange(len(network.dwell)), self._wishes
        self._between = (wishes[:, [ORIGIN]] < stations) & (stations < wishes[:, [DESTINATION]])
        self._on_way = (wishes[:, [ORIGIN]] <= stations[:-1]) & (stations[:-1] < wishes[:, [DESTINATION]])

        spare = (known_cost - instance.lone_bound() + instance.train_costs.floor[self._trains]) * (
            1 + 1e-9
        ) + 1e-9
        spare = np.minimum(spare, instance.ceiling[self._trains] + 1)
        delay = np.minimum(wishes[:, LATEST] - wishes[:, EARLIEST], spare // max(network.delay_cost, 1e-12))
        waiting = np.maximum(spare - delay * network.delay_cost, 0)
        lateness = np.maximum(
            spare / max(network.travel_cost, 1e-12), delay + waiting / max(network.travel_cost, 1e-12)
        )
        lateness = np.where(stations == wishes[:, [ORIGIN]], delay[:, None], np.floor(lateness)[:, None])
        soonest, latest = model.earliest[self._trains], model.latest[self._trains]
        leaving = soonest + self._between * (self._stopping == MUST) * network.dwell[:, 0]
        self._builder = builder = LinearBuilder()
        self._arrives = builder.columns(soonest, np.minimum(latest, soonest + lateness))
        self._leaves = builder.columns(leaving, np.minimum(latest, leaving + lateness))
        self._stands = builder.columns(self._stopping == MUST, self._stopping != NEVER)
        self._dropped = builder.columns(0, ~model.required[self._trains])

    def meetings(self) -> int:
        """How many flags for the order of two trains the model needs: the measure of its difficulty."""
        return sum(len(self._meeting(section)[0]) for section in range(len(self._network.run)))

    def build(self, budget: Budget) -> LinearModel:
        self._add_paths()
        self._add_service()
        for section in range(len(self._network.run)):
            budget.raise_if_exhausted()
            self._add_headways(section)
            self._add_closures(section)
            self._add_tracks(section)
        network, model, rows = self._network, self._instance.model, np.arange(len(self._trains))
        origins, destinations = self._wishes[:, ORIGIN], self._wishes[:, DESTINATION]
        self._builder.charge(
            (network.travel_cost, self._arrives[rows, destinations]),
            (network.delay_cost - network.travel_cost, self._leaves[rows, origins]),
            (network.stop_cost, self._stands[self._stopping == MAY]),
            ((model.drop_costs - model.base_costs)[self._trains], self._dropped),
        )
        on_time = network.travel_cost * model.earliest[self._trains, destinations]
        on_time = on_time + (network.delay_cost - network.travel_cost) * self._wishes[:, EARLIEST]
        offset = (model.base_costs[self._trains] - on_time).sum() + model.drop_costs[
            ~self._instance.possible
        ].sum()
        return self._builder.build(float(offset))

    def read(self, values: Floats) -> Timetable:
        whole, alone = values.round().astype(np.int32), self._instance.alone
        paths, placed = alone.paths.copy(), np.zeros_like(alone.placed)
        paths[self._trains] = np.stack(
            [whole[self._arrives], whole[self._leaves], whole[self._stands]], axis=1
        )
        placed[self._trains] = whole[self._dropped] == 0
        return Timetable(paths, placed)

    def start(self, timetable: Timetable) -> Floats:
        """The timetable's own values. HiGHS works out the flags, which are NaN here."""
        values, placed = np.full(len(self._builder.low), np.nan), timetable.placed[self._trains]
        values[self._dropped] = ~placed
        given = placed[:, None] & np.pad(self._on_way, ((0, 0), (0, 1)))
        for row, columns in enumerate((self._arrives, self._leaves, self._stands)):
            values[columns[given]] = timetable.paths[self._trains, row][given]
        return values

    def _add_paths(self) -> None:
        builder, network, wishes = self._builder, self._network, self._wishes
        arrives, leaves, stands = self._arrives, self._leaves, self._stands
        train, section = np.nonzero(self._on_way)
        pure, stopping, starting = (
            network.run[section, 4 * wishes[train, GRADE] + kind] for kind in range(3)
        )
        extras = (pure - starting, stands[train, section]), (pure - stopping, stands[train, section + 1])
        builder.rows(pure, pure, (1, arrives[train, section + 1]), (-1, leaves[train, section]), *extras)
        dwell = np.where(self._between[:, :, None], network.dwell, 0)
        builder.rows(0, np.inf, (1, leaves), (-1, arrives), (-dwell[:, :, 0], stands))
        builder.rows(-np.inf, 0, (1, leaves), (-1, arrives), (-dwell[:, :, 1], stands))
        train, station = np.nonzero(self._stopping == MAY)
        builder.rows(-np.inf, 1, (1, stands[train, station]), (1, self._dropped[train]))
        counts = builder.rows(
            wishes[:, FEWEST_STOPS], wishes[:, MOST_STOPS], (wishes[:, FEWEST_STOPS], self._dropped)
        )
        builder.extend(counts[train], (1, stands[train, station]))

    def _add_service(self) -> None:
        rows = self._builder.rows(self._network.needed, np.inf)
        self._builder.extend(rows, (self._stopping != NEVER, self._stands))
        self._builder.extend(rows, (-1 * (self._stopping == MUST), self._dropped[:, None]))

    def _meeting(self, section: int) -> tuple[Ints, Ints]:
        trains, builder = np.flatnonzero(self._on_way[:, section]), self._builder
        columns = self._leaves[trains, section]
        one, other = overlapping(builder.low[columns], builder.high[columns] + self._network.reach[section])
        return trains[one], trains[other]

    def _add_headways(self, section: int) -> None:
        builder, (one, other) = self._builder, self._meeting(section)
        one_leads = builder.flags(len(one))
        for leader, follower, swapped in ((one, other, 0), (other, one, 1)):
            excuses = (one_leads, swapped), (self._dropped[leader], 1), (self._dropped[follower], 1)
            for end, times in enumerate((self._leaves[:, section], self._arrives[:, section + 1])):
                headways, rules = self._network.headways[section, end], self._stopping[:, section + end]
                stands, cases = self._stands[:, section + end], list(itertools.product((0, 1), repeat=2))
                # Whether each pair can stop and pass as in each case.
                can = [
                    (rules[leader] != (MUST, NEVER)[a]) & (rules[follower] != (MUST, NEVER)[b])
                    for a, b in cases
                ]
                least = np.min(
                    [np.where(able, headways[case], 2**40) for able, case in zip(can, cases, strict=True)], 0
                )
                builder.at_least_unless(least, times[follower], times[leader], *excuses)
                for able, (a, b) in zip(can, cases, strict=True):
                    more = able & (headways[a, b] > least)
                    others = [(flags[more], value) for flags, value in excuses]
                    others += [(stands[leader[more]], 1 - a), (stands[follower[more]], 1 - b)]
                    builder.at_least_unless(
                        headways[a, b], times[follower[more]], times[leader[more]], *others
                    )

    def _add_closures(self, section: int) -> None:
        """Where fixed trains or maintenance close some times, the train picks one open stretch of one kind of
        run.
        """
        builder, network = self._builder, self._network
        closed = self._instance.closed[0].reshape(*network.run.shape, -1)[section] > 0
        for train in np.flatnonzero(self._on_way[:, section]):
            leaves, dropped = self._leaves[train, section], self._dropped[train]
            low, high, grade = int(builder.low[leaves]), int(builder.high[leaves]), self._wishes[train, GRADE]
            shut = closed[4 * grade : 4 * grade + 4, low : high + 1]
            if not shut.any():
                continue
            firsts, ends = stretches(np.pad(~shut, ((0, 0), (0, 1))).ravel())
            kinds, width = firsts // (shut.shape[1] + 1), shut.shape[1] + 1
            picks = builder.flags(len(firsts))
            builder.extend(builder.rows(1, 1, (1, dropped)), (1, picks))
            builder.extend(builder.rows(low, np.inf, (1, leaves)), (-(firsts % width), picks))
            builder.extend(builder.rows(-np.inf, low, (1, leaves)), (-((ends - 1) % width), picks))
            for stands, picked in zip(
                self._stands[train, section : section + 2], (kinds >> 1, kinds & 1), strict=True
            ):
                builder.extend(
                    builder.rows(0, 0, (-1, stands), (builder.low[stands], dropped)), (picked, picks)
                )

    def _add_tracks(self, station: int) -> None:
        """When a train comes to stand, fewer others than there are tracks have come and not yet gone."""
        builder, tracks = self._builder, self._instance.model.problem.corridor.stations[station].tracks
        trains = np.flatnonzero(self._between[:, station] & (self._stopping[:, station] != NEVER))
        if tracks is None or not len(trains):
            return
        # The fixed trains become stays on the grid that add up to the same use of tracks.
        crowding = self._instance.closed[1].reshape(len(self._network.dwell), -1)[station]
        taken = np.minimum(crowding, 1) + tracks - 1
        layers = [stretches(taken > level) for level in range(int(taken.max()))]
        fixed = [np.concatenate([np.zeros(0), *(layer[side] for layer in layers)]) for side in (0, 1)]
        arrives = np.concatenate((self._arrives[trains, station], builder.columns(fixed[0], fixed[0])))
        leaves = np.concatenate((self._leaves[trains, station], builder.columns(fixed[1], fixed[1])))
        absent = np.concatenate((self._dropped[trains], builder.columns(0 * fixed[0], 0)))
        one, other = overlapping(builder.low[arrives], builder.high[leaves])
        comer, stander = np.concatenate((one, other)), np.concatenate((other, one))
        could_meet = builder.low[arrives[stander]] <= builder.high[arrives[comer]]
        comer, stander = comer[could_meet], stander[could_meet]
        rivals = np.bincount(comer, minlength=len(arrives))
        comer, stander = comer[rivals[comer] >= tracks], stander[rivals[comer] >= tracks]
        gone, not_come = builder.flags(len(comer)), builder.flags(len(comer))
        builder.rows(-np.inf, 1, (1, gone), (1, not_come))
        builder.at_least_unless(0, arrives[comer], leaves[stander], (gone, 0), (absent[stander], 1))
        builder.at_least_unless(1, arrives[stander], arrives[comer], (not_come, 0))
        crowded = np.flatnonzero(rivals >= tracks)
        no_stay, too_many = builder.flags(len(crowded)), rivals[crowded] - tracks + 1
        builder.at_least_unless(0, arrives[crowded], leaves[crowded], (no_stay, 0), (absent[crowded], 1))
        rows = builder.rows(too_many, np.inf, (too_many, no_stay))
        for flags in (gone, not_come):
            builder.extend(rows[np.searchsorted(crowded, comer)], (1, flags))
