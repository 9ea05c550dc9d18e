"""The variables of the paper's ST-QUBO: one for each usable arc and each stop of each train."""

import numpy as np

from railqubo.jit.arrays import Bits, Indices, Singles
from railqubo.limits import Limits, refuse_above
from railqubo.problem.timed_calls import TimedCall
from railqubo.problem.times import to_text
from railqubo.search.budget import Budget
from railqubo.st.compiler import StModel
from railqubo.st.kernels.occupancy import (
    DESTINATION,
    EARLIEST,
    GRADE,
    ORIGIN,
)
from railqubo.st.qubo.usable_arcs import usable_arcs

_ADVICE = "Shorten the delays or dwells, fix the stops, or solve without `formulation`."


class ArcModel:
    """Variables are numbered: runs, stays (dwelling or waiting), stops, dropped trains, and then slack."""

    def __init__(
        self, model: StModel, closed: tuple[Singles, Singles], limits: Limits, budget: Budget
    ) -> None:
        self.model, self.network, network = model, model.network, model.network
        self.room = 1 - closed[1].reshape(len(network.dwell), -1)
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
            np.divmod(np.unique((train * len(self.room) + section + 1)[halts]), len(self.room))
        )
        self.droppable = np.flatnonzero(~model.required)
        self.first_stay, self.first_stop, self.first_drop, self.size = np.cumsum(
            [len(self.runs), len(self.stays), len(self.stops), len(self.droppable)]
        ).tolist()
        self.dwelling = self.stays[:, 1] != network.trains[self.stays[:, 0], ORIGIN]
        what = f"QUBO terms over {self.size:,} variables"
        refuse_above(self.estimated_terms(), limits.qubo_terms, what, _ADVICE)

    def estimated_terms(self) -> float:
        """A count of the terms, a little too high, made without building any."""
        network, (_, section, kind, time) = self.network, self.runs.T
        before = np.zeros((*network.run.shape, network.horizon + 1))
        np.add.at(before, (section, kind, time + 1), 1)
        np.cumsum(before, axis=2, out=before)
        close = 0.0
        for other in range(network.run.shape[1]):
            first, end = network.spans[section, kind, other].T
            close += (before[section, other, time + end] - before[section, other, time + first]).sum()
        train, station, time = self.stays[self.dwelling].T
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
        problem, network = self.model.problem, self.network
        trains, stations = (
            [train.id for train in problem.trains],
            [station.id for station in problem.corridor.stations],
        )
        ends = ("pass", "stop")

        def clock(time: int) -> str:
            return to_text(self.model.start_s + problem.time_step_s * time)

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
        arrives = leaves + self.network.run[sections, kinds]
        times = self.model.start_s + self.model.problem.time_step_s * np.array(
            [[leaves[0], *arrives], [*leaves, arrives[-1]]]
        )
        stands = [kinds[0] >> 1 & 1, *kinds & 1]
        return self.model.path(train, list(map(TimedCall, [*sections, sections[-1] + 1], *times, stands)))

    def bits(self, paths: Indices, placed: np.ndarray) -> Bits:
        """A timetable as values of the variables, without the slack."""
        train, section, kind, time = self.runs.T
        runs = placed[train] & (paths[train, 1, section] == time)
        runs &= kind & 3 == 2 * paths[train, 2, section] + paths[train, 2, section + 1]
        train, station, time = self.stays.T
        stays = (
            placed[train]
            & (time < paths[train, 1, station])
            & (~self.dwelling | (paths[train, 0, station] <= time))
        )
        stops = placed[self.stops[:, 0]] & (paths[self.stops[:, 0], 2, self.stops[:, 1]] == 1)
        return np.concatenate((runs, stays, stops, ~placed[self.droppable])).astype(np.int8)
