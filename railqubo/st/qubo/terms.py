"""The ST-QUBO of the paper: the objective over arcs and stops, and each constraint as a squared penalty."""

from collections import defaultdict
from dataclasses import dataclass

import numpy as np

from railqubo.jit.arrays import Floats
from railqubo.jit.lists import ranges
from railqubo.qubo.penalties import MARGIN, QuboBuilder
from railqubo.search.budget import Budget
from railqubo.st.kernels.occupancy import (
    DESTINATION,
    EARLIEST,
    FEWEST_STOPS,
    MAY,
    MOST_STOPS,
    MUST,
    ORIGIN,
)
from railqubo.st.qubo.variables import ArcModel


@dataclass(frozen=True)
class CostRange:
    """Two numbers between which the optimum lies. The closer they are, the lower the penalties can be."""

    alone: float
    """The cost if no train were in another's way."""
    known: float
    """The cost of some valid timetable, or else the most that any could cost."""


class ArcQubo:
    def __init__(self, arcs: ArcModel) -> None:
        self._arcs, self._model, self._network = arcs, arcs.model, arcs.network

    def build(
        self, costs: CostRange, penalty: float | None, budget: Budget
    ) -> tuple[QuboBuilder, dict[str, float]]:
        """The QUBO, and the largest λ of each family of constraints.

        No arc's cost is negative, so no state's objective lies below `lowest`. A broken path must therefore
        cost more than `known − lowest`; with all paths whole, a conflict need only cost more than `known −
        alone`. Where no station needs stops, dropping a train mends all its faults, and its drop cost may be
        less still.
        """
        model, network = self._model, self._network
        required_dwell = ((network.stopping == MUST) * network.dwell[:, 0]).sum(axis=1)
        required_dwell -= network.dwell[network.trains[:, [ORIGIN, DESTINATION]], 0].sum(axis=1)
        base = model.base_costs - network.travel_cost * required_dwell
        dropping = np.where(model.required, np.inf, model.drop_costs - base)
        mending = np.full(len(base), np.inf) if network.needed.any() else dropping
        lowest = (base + np.minimum(dropping, 0)).sum()

        def price(gain: Floats | float) -> Floats:
            derived = MARGIN * np.maximum(gain, max(network.travel_cost, network.delay_cost))
            return derived if penalty is None else np.full_like(derived, penalty)

        own, shared = (
            price(np.minimum(mending, costs.known - lowest)),
            price(np.minimum(mending, costs.known - costs.alone)),
        )
        service = float(price(costs.known - costs.alone))
        builder = QuboBuilder(self._arcs.size, float(base.sum()))
        builder.add(np.arange(self._arcs.size), np.arange(self._arcs.size), self._objective(dropping))
        for train in range(len(base)):
            budget.raise_if_exhausted()
            self._add_path_rules(builder, train, own[train])
        self._add_headways(builder, shared, budget)
        self._add_tracks(builder, shared, budget)
        self._add_service(builder, service)
        budget.raise_if_exhausted()
        largest = {"path": own.max(initial=0), "conflict": shared.max(initial=0), "service": service}
        return builder, {f"penalty_{family}": float(value) for family, value in largest.items()}

    def _objective(self, dropping: Floats) -> Floats:
        """Equations 1 to 4, less what each train costs at the least."""
        network, (train, section, kind, _) = self._network, self._arcs.runs.T
        must = network.stopping == MUST
        unhindered = network.run[section, (kind & ~3) + 2 * must[train, section] + must[train, section + 1]]
        runs = network.travel_cost * (network.run[section, kind] - unhindered)
        stays = np.where(self._arcs.dwelling, network.travel_cost, network.delay_cost)
        return np.concatenate(
            (runs, stays, network.stop_cost * ~must[*self._arcs.stops.T], dropping[self._arcs.droppable])
        )

    def _drop_variable(self, train: int) -> list[int]:
        return (
            []
            if self._model.required[train]
            else [self._arcs.first_drop + int(np.searchsorted(self._arcs.droppable, train))]
        )

    def _add_path_rules(self, builder: QuboBuilder, train: int, penalty: float) -> None:
        """Flow balance (9), dwell limits (7, 8) and stop limits (5). Only waiting arcs within ΔT exist
        (10).
        """
        network, wish, name = self._network, self._network.trains[train], self._model.problem.trains[train].id
        source = (int(wish[ORIGIN]), 1, int(wish[EARLIEST]))
        # A node is (station, 1 if standing, time). It lists its arcs, with 1 for those out and -1 for those
        # in.
        nodes: defaultdict[tuple[int, int, int], dict[int, int]] = defaultdict(dict)
        nodes[source] = dict.fromkeys(self._drop_variable(train), 1)
        halts, dwells = defaultdict[int, list[int]](list), defaultdict[int, list[int]](list)
        for arc in range(*np.searchsorted(self._arcs.runs[:, 0], [train, train + 1])):
            _, section, kind, time = self._arcs.runs[arc].tolist()
            nodes[section, kind >> 1 & 1, time][arc] = 1
            if section + 1 < wish[DESTINATION]:
                nodes[section + 1, kind & 1, time + int(network.run[section, kind])][arc] = -1
                halts[section + 1] += [arc] * (kind & 1)
        for stay in range(*np.searchsorted(self._arcs.stays[:, 0], [train, train + 1])):
            (_, station, time), arc = self._arcs.stays[stay].tolist(), self._arcs.first_stay + stay
            nodes[station, 1, time][arc], nodes[station, 1, time + 1][arc] = 1, -1
            dwells[station].append(arc)
        for node, arcs in nodes.items():
            builder.require("flow", list(arcs), list(arcs.values()), node == source, node == source, penalty)
        optional = []
        for row in np.flatnonzero(self._arcs.stops[:, 0] == train):
            station, stop = self._arcs.stops[row, 1], self._arcs.first_stop + row
            (shortest, longest), place = (
                network.dwell[station].tolist(),
                self._model.problem.corridor.stations[station].id,
            )
            builder.require("stop", [stop, *halts[station]], [-1] + [1] * len(halts[station]), 0, 0, penalty)
            factors, span = (
                [-shortest] + [1] * len(dwells[station]),
                min(longest, len(dwells[station])) - shortest,
            )
            builder.require(f"dwell,{name},{place}", [stop, *dwells[station]], factors, 0, span, penalty)
            optional += [stop] * int(network.stopping[train, station] == MAY)
        fewest, most, dropped = int(wish[FEWEST_STOPS]), int(wish[MOST_STOPS]), self._drop_variable(train)
        if most < fewest:
            builder.require("never", dropped, 1, 1, 1, penalty)
        elif fewest > 0 or most < len(optional):
            factors = [1] * len(optional) + [fewest] * len(dropped)
            builder.require(f"stops,{name}", optional + dropped, factors, fewest, most, penalty)

    def _add_headways(self, builder: QuboBuilder, penalties: Floats, budget: Budget) -> None:
        """Equations 12 to 14, pair by pair."""
        network, (train, section, kind, time) = self._network, self._arcs.runs.T
        keys = (section * network.run.shape[1] + kind) * network.horizon + time
        order = np.argsort(keys, kind="stable")
        for other in range(network.run.shape[1]):
            budget.raise_if_exhausted()
            same_time = keys + (other - kind) * network.horizon
            first, end = np.searchsorted(keys[order], same_time + network.spans[section, kind, other].T)
            one, two = np.repeat(np.arange(len(keys)), end - first), order[ranges(first, end - first)]
            one, two = one[train[one] < train[two]], two[train[one] < train[two]]
            builder.add(one, two, np.minimum(penalties[train[one]], penalties[train[two]]))

    def _add_tracks(self, builder: QuboBuilder, penalties: Floats, budget: Budget) -> None:
        """Equation 11."""
        standing: defaultdict[tuple[int, int], list[int]] = defaultdict(list)
        for stay in np.flatnonzero(self._arcs.dwelling).tolist():
            standing[*self._arcs.stays[stay, 1:].tolist()].append(stay)
        for number, (moment, stays) in enumerate(standing.items()):
            if len(stays) > (room := int(self._arcs.room[moment])):
                budget.raise_if_exhausted()
                penalty = penalties[self._arcs.stays[stays, 0]].max()
                builder.require(
                    f"tracks,{number}", self._arcs.first_stay + np.array(stays), 1, 0, room, penalty
                )

    def _add_service(self, builder: QuboBuilder, penalty: float) -> None:
        """Equation 6. A train that starts or ends at the station serves it unless it is dropped."""
        network = self._network
        for station in np.flatnonzero(network.needed):
            ending = np.flatnonzero((network.trains[:, [ORIGIN, DESTINATION]] == station).any(axis=1))
            stops = (self._arcs.first_stop + np.flatnonzero(self._arcs.stops[:, 1] == station)).tolist()
            drops = [variable for train in ending.tolist() for variable in self._drop_variable(train)]
            low, name = (
                int(network.needed[station]) - len(ending),
                self._model.problem.corridor.stations[station].id,
            )
            factors = [1] * len(stops) + [-1] * len(drops)
            builder.require(f"service,{name}", stops + drops, factors, low, max(low, len(stops)), penalty)
