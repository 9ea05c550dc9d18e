"""The ST-QUBO of the paper: a variable for each arc and each stop, and each constraint as a squared penalty."""

from collections import defaultdict
from dataclasses import dataclass

import numpy as np

from railqubo.budget import Budget
from railqubo.kernels.arrays import Bits, Floats, Indices, Singles
from railqubo.kernels.network import (
    DESTINATION,
    EARLIEST,
    FEWEST_STOPS,
    GRADE,
    MAY,
    MOST_STOPS,
    MUST,
    ORIGIN,
    conflict_spans,
)
from railqubo.limits import Limits
from railqubo.problem.times import to_text
from railqubo.problem.timing import TimedCall
from railqubo.qubo.arcs import usable_arcs
from railqubo.qubo.lists import ranges
from railqubo.qubo.penalties import MARGIN, QuboBuilder
from railqubo.qubo.size import refuse_above
from railqubo.qubo.st import StModel

_ADVICE = "Shorten `max_delay_s` or the dwell times, fix the stops, or leave out `formulation` to anneal over paths."


@dataclass(frozen=True)
class CostRange:
    """Two numbers between which the optimum lies. The closer they are, the lower the penalties can be."""

    alone: float
    """The cost if no train were in another's way."""
    known: float
    """The cost of some valid timetable, or else the most that any could cost."""


class ArcModel:
    """Variables are numbered: runs, stays (dwelling or waiting), stops, dropped trains, and then slack."""

    def __init__(
        self, model: StModel, closed: tuple[Singles, Singles], limits: Limits, budget: Budget
    ) -> None:
        self._model, self._network, network = model, model.network, model.network
        self._room = 1 - closed[1].reshape(len(network.dwell), -1)
        self._spans = conflict_spans(network)
        runs, stays, count = [np.zeros((0, 4), np.int64)], [np.zeros((0, 3), np.int64)], 0
        for train, wish in enumerate(network.trains):
            budget.raise_if_exhausted()
            arcs = usable_arcs(model, closed, train)
            runs.append(np.argwhere(arcs.runs[None]) + np.array([train, 0, 4 * wish[GRADE], wish[EARLIEST]]))
            stays.append(np.argwhere(arcs.stays[None]) + np.array([train, 0, wish[EARLIEST]]))
            count += len(runs[-1]) + len(stays[-1])
            if count > limits.variables:
                refuse_above(
                    count * len(network.trains) / (train + 1), limits.variables, "QUBO variables", _ADVICE
                )
        self.runs, self.stays = np.concatenate(runs), np.concatenate(stays)
        """Rows of (train, section, kind, time) and of (train, station, time)."""
        train, section, kind, _ = self.runs.T
        halts = (kind & 1 == 1) & (section + 1 < network.trains[train, DESTINATION])
        self.stops = np.column_stack(
            np.divmod(np.unique((train * len(self._room) + section + 1)[halts]), len(self._room))
        )
        self.droppable = np.flatnonzero(~model.required)
        self._first_stay, self._first_stop, self._first_drop, self.size = np.cumsum(
            [len(self.runs), len(self.stays), len(self.stops), len(self.droppable)]
        ).tolist()
        self._dwelling = self.stays[:, 1] != network.trains[self.stays[:, 0], ORIGIN]
        what = f"QUBO terms over {self.size:,} variables"
        refuse_above(self.estimated_terms(), limits.qubo_terms, what, _ADVICE)

    def estimated_terms(self) -> float:
        """A count of the terms, a little too high, made without building any."""
        network, (_, section, kind, time) = self._network, self.runs.T
        before = np.zeros((*network.run.shape, network.horizon + 1))
        np.add.at(before, (section, kind, time + 1), 1)
        np.cumsum(before, axis=2, out=before)
        close = 0.0
        for other in range(network.run.shape[1]):
            first, end = self._spans[section, kind, other].T
            close += (before[section, other, time + end] - before[section, other, time + first]).sum()
        train, station, time = self.stays[self._dwelling].T
        stations = len(network.dwell)
        rows = [
            train * stations + station,
            station * network.horizon + time,
            self.stops[:, 1],
            self.stops[:, 0],
        ]
        rows.append((self.runs[:, 0] * stations + section)[kind & 1 == 1])
        squares = sum(((np.unique(row, return_counts=True)[1] + 6.0) ** 2).sum() for row in rows)
        return float(close / 2 + squares / 2 + 8 * self.size)

    def names(self) -> list[str]:
        problem, network = self._model.problem, self._network
        trains, stations = (
            [train.id for train in problem.trains],
            [station.id for station in problem.corridor.stations],
        )
        ends = ("pass", "stop")

        def clock(time: int) -> str:
            return to_text(self._model.start_s + problem.time_step_s * time)

        names = [
            f"run[{trains[train]},{stations[section]},{clock(time)},{ends[kind >> 1 & 1]}-{ends[kind & 1]}]"
            for train, section, kind, time in self.runs.tolist()
        ]
        for train, station, time in self.stays.tolist():
            verb = "wait" if station == network.trains[train, ORIGIN] else "dwell"
            names.append(f"{verb}[{trains[train]},{stations[station]},{clock(time)}]")
        names += [f"stop[{trains[train]},{stations[station]}]" for train, station in self.stops.tolist()]
        return names + [f"drop[{trains[train]}]" for train in self.droppable]

    def path(self, train: int, bits: Bits) -> Indices | None:
        """The path that the train's running arcs spell, or None if they spell none that it may take."""
        first, end = np.searchsorted(self.runs[:, 0], [train, train + 1])
        _, sections, kinds, leaves = self.runs[first:end][bits[first:end] > 0].T
        if (
            not len(sections)
            or (np.diff(sections) != 1).any()
            or (kinds[:-1] & 1 != kinds[1:] >> 1 & 1).any()
        ):
            return None
        arrives = leaves + self._network.run[sections, kinds]
        times = self._model.start_s + self._model.problem.time_step_s * np.array(
            [[leaves[0], *arrives], [*leaves, arrives[-1]]]
        )
        stands = [kinds[0] >> 1 & 1, *kinds & 1]
        return self._model.path(train, list(map(TimedCall, [*sections, sections[-1] + 1], *times, stands)))

    def bits(self, paths: Indices, placed: np.ndarray) -> Bits:
        """A timetable as values of the variables, without the slack."""
        train, section, kind, time = self.runs.T
        runs = placed[train] & (paths[train, 1, section] == time)
        runs &= kind & 3 == 2 * paths[train, 2, section] + paths[train, 2, section + 1]
        train, station, time = self.stays.T
        stays = (
            placed[train]
            & (time < paths[train, 1, station])
            & (~self._dwelling | (paths[train, 0, station] <= time))
        )
        stops = placed[self.stops[:, 0]] & (paths[self.stops[:, 0], 2, self.stops[:, 1]] == 1)
        return np.concatenate((runs, stays, stops, ~placed[self.droppable])).astype(np.int8)

    def build(
        self, costs: CostRange, penalty: float | None, budget: Budget
    ) -> tuple[QuboBuilder, dict[str, float]]:
        """The QUBO, and the largest λ of each family of constraints.

        No arc's cost is negative, so no state's objective lies below `lowest`. A broken path must therefore cost
        more than `known − lowest`; with all paths whole, a conflict need only cost more than `known − alone`.
        Where no station needs stops, dropping a train mends all its faults, and its drop cost may be less still.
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
        builder = QuboBuilder(self.size, float(base.sum()))
        builder.add(np.arange(self.size), np.arange(self.size), self._objective(dropping))
        for train in range(len(base)):
            budget.raise_if_exhausted()
            self._add_path_rules(builder, train, own[train])
        self._add_headways(builder, shared)
        self._add_tracks(builder, shared)
        self._add_service(builder, service)
        largest = {"path": own.max(initial=0), "conflict": shared.max(initial=0), "service": service}
        return builder, {f"penalty_{family}": float(value) for family, value in largest.items()}

    def _objective(self, dropping: Floats) -> Floats:
        """Equations 1 to 4, less what each train costs at the least."""
        network, (train, section, kind, _) = self._network, self.runs.T
        must = network.stopping == MUST
        unhindered = network.run[section, (kind & ~3) + 2 * must[train, section] + must[train, section + 1]]
        runs = network.travel_cost * (network.run[section, kind] - unhindered)
        stays = np.where(self._dwelling, network.travel_cost, network.delay_cost)
        return np.concatenate(
            (runs, stays, network.stop_cost * ~must[*self.stops.T], dropping[self.droppable])
        )

    def _drop_variable(self, train: int) -> list[int]:
        return (
            []
            if self._model.required[train]
            else [self._first_drop + int(np.searchsorted(self.droppable, train))]
        )

    def _add_path_rules(self, builder: QuboBuilder, train: int, penalty: float) -> None:
        """Flow balance (9), dwell limits (7, 8) and stop limits (5). Only waiting arcs within ΔT exist (10)."""
        network, wish, name = self._network, self._network.trains[train], self._model.problem.trains[train].id
        source = (int(wish[ORIGIN]), 1, int(wish[EARLIEST]))
        # A node is (station, 1 if standing, time). It lists its arcs, with 1 for those out and -1 for those in.
        nodes: defaultdict[tuple[int, int, int], dict[int, int]] = defaultdict(dict)
        nodes[source] = dict.fromkeys(self._drop_variable(train), 1)
        halts, dwells = defaultdict(list), defaultdict(list)
        for arc in range(*np.searchsorted(self.runs[:, 0], [train, train + 1])):
            _, section, kind, time = self.runs[arc].tolist()
            nodes[section, kind >> 1 & 1, time][arc] = 1
            if section + 1 < wish[DESTINATION]:
                nodes[section + 1, kind & 1, time + int(network.run[section, kind])][arc] = -1
                halts[section + 1] += [arc] * (kind & 1)
        for stay in range(*np.searchsorted(self.stays[:, 0], [train, train + 1])):
            (_, station, time), arc = self.stays[stay].tolist(), self._first_stay + stay
            nodes[station, 1, time][arc], nodes[station, 1, time + 1][arc] = 1, -1
            dwells[station].append(arc)
        for node, arcs in nodes.items():
            builder.require("flow", list(arcs), list(arcs.values()), node == source, node == source, penalty)
        optional = []
        for row in np.flatnonzero(self.stops[:, 0] == train):
            station, stop = self.stops[row, 1], self._first_stop + row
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

    def _add_headways(self, builder: QuboBuilder, penalties: Floats) -> None:
        """Equations 12 to 14, pair by pair."""
        network, (train, section, kind, time) = self._network, self.runs.T
        keys = (section * network.run.shape[1] + kind) * network.horizon + time
        order = np.argsort(keys, kind="stable")
        for other in range(network.run.shape[1]):
            same_time = keys + (other - kind) * network.horizon
            first, end = np.searchsorted(keys[order], same_time + self._spans[section, kind, other].T)
            one, two = np.repeat(np.arange(len(keys)), end - first), order[ranges(first, end - first)]
            one, two = one[train[one] < train[two]], two[train[one] < train[two]]
            builder.add(one, two, np.minimum(penalties[train[one]], penalties[train[two]]))

    def _add_tracks(self, builder: QuboBuilder, penalties: Floats) -> None:
        """Equation 11."""
        standing: defaultdict[tuple[int, int], list[int]] = defaultdict(list)
        for stay in np.flatnonzero(self._dwelling).tolist():
            standing[*self.stays[stay, 1:].tolist()].append(stay)
        for number, (moment, stays) in enumerate(standing.items()):
            if len(stays) > (room := int(self._room[moment])):
                penalty = penalties[self.stays[stays, 0]].max()
                builder.require(f"tracks,{number}", self._first_stay + np.array(stays), 1, 0, room, penalty)

    def _add_service(self, builder: QuboBuilder, penalty: float) -> None:
        """Equation 6. A train that starts or ends at the station serves it unless it is dropped."""
        network = self._network
        for station in np.flatnonzero(network.needed):
            ending = np.flatnonzero((network.trains[:, [ORIGIN, DESTINATION]] == station).any(axis=1))
            stops = (self._first_stop + np.flatnonzero(self.stops[:, 1] == station)).tolist()
            drops = [variable for train in ending for variable in self._drop_variable(train)]
            low, name = (
                int(network.needed[station]) - len(ending),
                self._model.problem.corridor.stations[station].id,
            )
            factors = [1] * len(stops) + [-1] * len(drops)
            builder.require(f"service,{name}", stops + drops, factors, low, max(low, len(stops)), penalty)
