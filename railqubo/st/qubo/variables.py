"""The variables of the paper's ST-QUBO: one for each usable arc and each stop of each train."""

import numpy as np

from railqubo.jit.arrays import Bits, Flags, Indices, Ints, Singles
from railqubo.limits import Limits, refuse_above
from railqubo.problem.timed_calls import TimedCall
from railqubo.problem.times import to_text
from railqubo.search.budget import Budget
from railqubo.st.compiler import StModel
from railqubo.st.qubo.conflicts import conflicting_runs
from railqubo.st.qubo.usable_arcs import TrainArcs
from railqubo.st.space_time import (
    EARLIEST_DEPARTURE,
    END_CALL,
    FIRST_CALL,
    FIXED_S,
    GROUP,
    IS_TURN,
    LATEST_ARRIVAL,
    LEAST_S,
    LEAVES,
    LINK_CALL,
    LINK_EVENT,
    LINK_TRAIN,
    MIN_DWELL,
    MOST_S,
    SECTION,
    SHORTEST_STAY_S,
    SLACK,
    STATION,
    TRAIN,
    TURN_GROUP,
)

_ADVICE = "Shorten the delays or dwells, fix the stops, or solve without `formulation`."
# In place of the departure of a turn whose `to` does not run.
ALONE = -1


class ArcModel:
    """Variables are numbered: runs, stays (dwelling or waiting), stops, dropped trains, stops of no length,
    turns, and then slack.
    """

    def __init__(self, model: StModel, closed: Singles, limits: Limits, budget: Budget) -> None:
        self.model, self.network, self.closed = model, model.network, closed
        self.runs, self.stays = self._usable_arcs(limits, budget)
        """Rows of (call, starts from a stop, ends in a stop, departure, arrival), and of (call, time)."""
        calls = self.network.calls
        is_halt = (self.runs[:, 2] == 1) & (calls[self.runs[:, 0] + 1, SECTION] >= 0)
        self.stops = np.unique(self.runs[is_halt, 0] + 1)
        """Calls."""
        self.droppable = np.flatnonzero(~model.required)
        self.instants = self._instant_stops()
        """Rows of (call, time). A stop of no length has no dwelling arc, and yet holds a track."""
        self.turns = self._turn_times(limits)
        """Rows of (link, arrival, departure or ALONE), in seconds."""
        parts = self.runs, self.stays, self.stops, self.droppable, self.instants, self.turns
        ends = np.cumsum(list(map(len, parts))).tolist()
        self.first_stay, self.first_stop, self.first_drop, self.first_instant, self.first_turn, self.size = (
            ends
        )
        self.dwelling = self.stays[:, 0] != self.network.trains[calls[self.stays[:, 0], TRAIN], FIRST_CALL]
        what = f"QUBO terms over {self.size:,} variables"
        refuse_above(self.estimated_terms(), limits.qubo_terms, what, _ADVICE)

    def _usable_arcs(self, limits: Limits, budget: Budget) -> tuple[Ints, Ints]:
        network, calls = self.network, self.network.calls
        runs, stays, count = [np.zeros((0, 5), np.int64)], [np.zeros((0, 2), np.int64)], 0
        for train, wish in enumerate(network.trains.tolist()):
            budget.raise_if_exhausted()
            times = int(
                calls[wish[END_CALL] - 1, LATEST_ARRIVAL] - calls[wish[FIRST_CALL], EARLIEST_DEPARTURE]
            )
            looked_at = times * (wish[END_CALL] - wish[FIRST_CALL]) * (wish[SLACK] + 1)
            refuse_above(looked_at, limits.table_cells, "arcs to look at for one train", _ADVICE)
            arcs = TrainArcs(network, self.closed, train)
            runs, stays = runs + arcs.runs, stays + arcs.stays
            count += sum(map(len, arcs.runs + arcs.stays))
            if count > limits.variables:
                refuse_above(
                    count * len(network.trains) / (train + 1), limits.variables, "QUBO variables", _ADVICE
                )
        return np.concatenate(runs), np.concatenate(stays)

    def runs_from(self, first_call: int, end_call: int | None = None) -> Ints:
        return np.arange(*np.searchsorted(self.runs[:, 0], [first_call, end_call or first_call + 1]))

    def events(self, call: int, event: int) -> tuple[Ints, Ints]:
        """The running arcs that set the time of a call's arrival or departure, and those times."""
        is_origin = call == self.network.trains[self.network.calls[call, TRAIN], FIRST_CALL]
        if is_origin or (event == LEAVES and self.network.calls[call, SECTION] >= 0):
            return (arcs := self.runs_from(call)), self.runs[arcs, 3]
        return (arcs := self.runs_from(call - 1)), self.runs[arcs, 4]

    def link_events(self, link: Ints, side: int) -> tuple[Ints, Ints]:
        """As `events`, in seconds. A fixed train has a time and no arc."""
        if link[LINK_TRAIN + side] < 0:
            return np.zeros(0, np.int64), link[[FIXED_S]]
        arcs, times = self.events(link[LINK_CALL + side], link[LINK_EVENT + side])
        return arcs, self.network.step_s * times

    def gaps(self, link: Ints, firsts: Ints, seconds: Ints) -> Ints:
        """With a period, to the first copy of the second event that is late enough."""
        period_s = self.network.period * self.network.step_s
        return link[LEAST_S] + (seconds - firsts - link[LEAST_S]) % period_s if period_s else seconds - firsts

    def holds(self, link: Ints, firsts: Ints, seconds: Ints) -> Flags:
        gaps = self.gaps(link, firsts[:, None], seconds)
        return (link[LEAST_S] <= gaps) & (gaps <= link[MOST_S])

    def _instant_stops(self) -> Ints:
        network, rows = self.network, []
        for call in self.stops[
            (network.calls[self.stops, MIN_DWELL] == 0) & (network.calls[self.stops, GROUP] >= 0)
        ]:
            if network.groups[network.calls[call, GROUP], SHORTEST_STAY_S]:
                into, out = self.runs[self.runs_from(call - 1)], self.runs[self.runs_from(call)]
                rows += [
                    (call, time) for time in np.intersect1d(into[into[:, 2] == 1, 4], out[out[:, 1] == 1, 3])
                ]
        return np.array(rows, np.int64).reshape(-1, 2)

    def _turn_times(self, limits: Limits) -> Ints:
        rows = [np.zeros((0, 3), np.int64)]
        for number in np.flatnonzero(self.network.links[:, IS_TURN]):
            link = self.network.links[number]
            arrivals, departures = (np.unique(self.link_events(link, side)[1]) for side in (0, 1))
            refuse_above(
                sum(map(len, rows)) + len(arrivals) * len(departures),
                limits.variables,
                "QUBO variables",
                _ADVICE,
            )
            first, second = np.nonzero(self.holds(link, arrivals, departures))
            rows.append(np.column_stack(np.broadcast_arrays(number, arrivals[first], departures[second])))
            if link[LINK_TRAIN + 1] in self.droppable:
                rows.append(np.column_stack(np.broadcast_arrays(number, arrivals, ALONE)))
        return np.concatenate(rows)

    def estimated_terms(self) -> float:
        """A count of the terms, a little too high, made without building any."""
        network, calls = self.network, self.network.calls
        close = sum((end - first).sum() for _, _, first, end in conflicting_runs(network, self.runs))
        call, time = self.stays[self.dwelling].T
        place = (calls[call, STATION].astype(np.int64) << 32) + (
            time % network.period if network.period else time
        )
        rows = [
            call,
            place,
            calls[self.stops, STATION],
            calls[self.stops, TRAIN],
            self.runs[self.runs[:, 2] == 1, 0],
        ]
        squares = sum(((np.unique(row, return_counts=True)[1] + 6.0) ** 2).sum() for row in rows)
        squares += (np.bincount(network.links[self.turns[:, 0], TURN_GROUP] + 1)[1:] ** 2.0).sum()
        linked = sum(
            len(self.link_events(link, 0)[0]) * len(self.link_events(link, 1)[0]) for link in network.links
        )
        return float(close / 2 + squares / 2 + linked + 8 * self.size)

    def label(self, call: int) -> str:
        train, station = self.network.calls[call, [TRAIN, STATION]].tolist()
        return f"{self.model.requests[train].id},{self.model.railway.stations[station].id}"

    def names(self) -> list[str]:
        step, ends, links = self.network.step_s, ("pass", "stop"), self.model.problem.links
        labels = [self.label(call) for call in range(len(self.network.calls))]
        has_slack = (self.model.of_calls(self.network.trains[:, SLACK]) > 0).tolist()
        names = [
            f"run[{labels[call]},{to_text(step * leaves)},{ends[starts]}-{ends[stops]}"
            + (f",{to_text(step * arrives)}]" if has_slack[call] else "]")
            for call, starts, stops, leaves, arrives in self.runs.tolist()
        ]
        for (call, time), is_dwell in zip(self.stays.tolist(), self.dwelling.tolist(), strict=True):
            names.append(f"{'dwell' if is_dwell else 'wait'}[{labels[call]},{to_text(step * time)}]")
        names += [f"stop[{labels[call]}]" for call in self.stops.tolist()]
        names += [f"drop[{self.model.requests[train].id}]" for train in self.droppable]
        names += [f"halt[{labels[call]},{to_text(step * time)}]" for call, time in self.instants.tolist()]
        for link, arrives, leaves in self.turns.tolist():
            onward = "alone" if leaves == ALONE else to_text(leaves)
            names.append(f"turn[{links[link].from_},{to_text(arrives)},{onward}]")
        return names

    def path(self, train: int, bits: Bits) -> Indices | None:
        """The path that the train's running arcs spell, or None if they spell none that it may take."""
        own = self.runs_from(*self.network.trains[train, [FIRST_CALL, END_CALL]])
        calls, starts, stops, leaves, arrives = self.runs[own[bits[own] > 0]].T
        if not len(calls) or (np.diff(calls) != 1).any() or (stops[:-1] != starts[1:]).any():
            return None
        times = self.network.step_s * np.array([[leaves[0], *arrives], [*leaves, arrives[-1]]])
        positions = self.network.calls[[*calls, calls[-1] + 1], STATION]
        return self.model.path(train, list(map(TimedCall, positions, *times, [starts[0], *stops])))

    def bits(self, paths: Indices, placed: Flags) -> Bits:
        """A timetable as values of the variables, without the slack."""
        running, (arrives, leaves, stands) = self.model.of_calls(placed), paths.T
        call = self.runs[:, 0]
        taken = np.column_stack((stands[call], stands[call + 1], leaves[call], arrives[call + 1]))
        runs = running[call] & (taken == self.runs[:, 1:]).all(axis=1)
        call, time = self.stays.T
        stays = running[call] & (time < leaves[call]) & (~self.dwelling | (arrives[call] <= time))
        stopping = running & (stands == 1)
        call, time = self.instants.T
        instants = stopping[call] & (arrives[call] == time) & (leaves[call] == time)
        links = self.network.links[self.turns[:, 0]]
        call = links[:, LINK_CALL : LINK_CALL + 2]
        times = np.where(
            call < 0, links[:, [FIXED_S]], np.where(running[call], self.network.step_s * leaves[call], ALONE)
        )
        turns = (times == self.turns[:, 1:]).all(axis=1)
        return np.concatenate(
            (runs, stays, stopping[self.stops], ~placed[self.droppable], instants, turns)
        ).astype(np.int8)
