"""The variables of the paper's ST-QUBO: one for each usable arc and each stop of each train."""

from functools import cached_property

import numpy as np

from railqubo.jit.arrays import Bits, Flags, Ints
from railqubo.jit.records import Amount, Seconds, Table, new_table, record, stacked, table_of
from railqubo.limits import Limits
from railqubo.problem.times import to_text
from railqubo.railway.rules import DEPARTURE, NO_POOL, NO_WAY, Lag
from railqubo.search.budget import Budget
from railqubo.st.grid.instance import GridInstance
from railqubo.st.methods.arc_qubo.conflicts import conflicting_runs
from railqubo.st.methods.arc_qubo.usable_arcs import RunArc, StayArc, TrainArcs
from railqubo.st.traffic import NOBODY, Timetable, Timing

_ADVICE = "Shorten the delays or dwells, fix the stops, or solve without `formulation`."
# In place of the departure of a turn whose `to` does not run.
ALONE = -1


@record
class TurnTimes:
    link: int
    arrives_s: Seconds
    leaves_s: Seconds
    """Or ALONE."""


class ArcModel:
    """Variables are numbered: runs, stays (dwelling or waiting), stops, dropped trains, stops of no length,
    turns, and then slack.
    """

    def __init__(self, instance: GridInstance, limits: Limits, budget: Budget) -> None:
        self.model, self.network, self.closed = instance.model, instance.network, instance.closed
        self.runs, self.stays = self._usable_arcs(limits, budget)
        calls = self.network.calls
        is_halt = (self.runs.stops == 1) & (calls.way[self.runs.call + 1] != NO_WAY)
        self.stops = np.unique(self.runs.call[is_halt] + 1)
        """Calls."""
        self.droppable = np.flatnonzero(~self.model.required)
        self.instants = self._instant_stops()
        """A stop of no length has no dwelling arc, and yet holds a track."""
        self.turns = self._turn_times(limits)
        sizes = len(self.runs), len(self.stays), len(self.stops), len(self.droppable), len(self.instants)
        ends = np.cumsum([*sizes, len(self.turns)]).tolist()
        self.first_stay, self.first_stop, self.first_drop, self.first_instant, self.first_turn, self.size = (
            ends
        )
        self.dwelling = self.stays.call != self.network.trains.first_call[calls.train[self.stays.call]]
        what = f"QUBO terms over {self.size:,} variables"
        limits.refuse_above("qubo_terms", self.estimated_terms(), what, _ADVICE)

    def _usable_arcs(self, limits: Limits, budget: Budget) -> tuple[Table[RunArc], Table[StayArc]]:
        network, calls = self.network, self.network.calls
        runs, stays, count = [new_table(RunArc, 0)], [new_table(StayArc, 0)], 0
        for train, wish in enumerate(network.trains.rows()):
            budget.raise_if_exhausted()
            times = int(calls.latest_arrival[wish.end_call - 1] - calls.earliest_departure[wish.first_call])
            slack = int(self.network.calls.slack[wish.first_call : wish.end_call].max())
            looked_at = times * (wish.end_call - wish.first_call) * (slack + 1)
            limits.refuse_above("table_cells", looked_at, "arcs to look at for one train", _ADVICE)
            arcs = TrainArcs(network, self.closed, train)
            runs, stays = runs + arcs.runs, stays + arcs.stays
            count += sum(map(len, arcs.runs)) + sum(map(len, arcs.stays))
            if count > limits.variables:
                expected = count * len(network.trains) / (train + 1)
                limits.refuse_above("variables", expected, "QUBO variables", _ADVICE)
        return stacked(*runs), stacked(*stays)

    def runs_from(self, first_call: int, end_call: int | None = None) -> Ints:
        return np.arange(*np.searchsorted(self._run_calls, [first_call, end_call or first_call + 1]))

    @cached_property
    def _run_calls(self) -> Ints:
        """Contiguous, or each search would copy it."""
        return self.runs.call.copy()

    def events(self, call: int, event: int) -> tuple[Ints, Ints]:
        """The running arcs that set the time of a call's arrival or departure, and those times."""
        is_origin = call == self.network.trains.first_call[self.network.calls.train[call]]
        if is_origin or (event == DEPARTURE and self.network.calls.way[call] != NO_WAY):
            return (arcs := self.runs_from(call)), self.runs.leaves[arcs]
        return (arcs := self.runs_from(call - 1)), self.runs.arrives[arcs]

    def link_events(self, link: Lag, side: int) -> tuple[Ints, Ints]:
        """As `events`, in seconds. A fixed train has a time and no arc."""
        if link.trains[side] == NOBODY:
            return np.zeros(0, np.int64), np.array([link.fixed_s])
        arcs, times = self.events(link.calls[side], link.events[side])
        return arcs, self.network.step_s * times

    def gaps_s(self, link: Lag, firsts_s: Amount, seconds_s: Amount) -> Amount:
        """With a period, to the first copy of the second event that is late enough."""
        period_s = self.network.period * self.network.step_s
        apart_s = seconds_s - firsts_s
        return link.least_s + (apart_s - link.least_s) % period_s if period_s else apart_s

    def holds(self, link: Lag, firsts_s: Ints, seconds_s: Ints) -> Flags:
        gaps_s = self.gaps_s(link, firsts_s[:, None], seconds_s)
        return (link.least_s <= gaps_s) & (gaps_s <= link.most_s)

    def halts_and_starts(self, call: int) -> tuple[Ints, Ints]:
        """The running arcs that end in a stop at the call, and those that start from one."""
        into, out = self.runs_from(call - 1), self.runs_from(call)
        return into[self.runs.stops[into] == 1], out[self.runs.starts[out] == 1]

    def _instant_stops(self) -> Table[StayArc]:
        calls, pools, rows = self.network.calls, self.network.pools, []
        for call in self.stops[(calls.min_dwell[self.stops] == 0) & (calls.pool[self.stops] != NO_POOL)]:
            if pools.least_s[calls.pool[call]] > pools.tail_s[calls.pool[call]]:
                into, out = self.halts_and_starts(call)
                at_once = np.intersect1d(self.runs.arrives[into], self.runs.leaves[out])
                rows += [StayArc(call, time) for time in at_once]
        return table_of(StayArc, rows)

    def _turn_times(self, limits: Limits) -> Table[TurnTimes]:
        parts = [new_table(TurnTimes, 0)]
        for number in np.flatnonzero(self.network.links.is_turn):
            link = self.network.links[number]
            arrivals, departures = (np.unique(self.link_events(link, side)[1]) for side in (0, 1))
            count = sum(map(len, parts)) + len(arrivals) * len(departures)
            limits.refuse_above("variables", count, "QUBO variables", _ADVICE)
            first, second = np.nonzero(self.holds(link, arrivals, departures))
            come_s, gone_s = arrivals[first], departures[second]
            parts.append(new_table(TurnTimes, len(first), link=number, arrives_s=come_s, leaves_s=gone_s))
            if link.trains[1] in self.droppable:
                parts.append(
                    new_table(TurnTimes, len(arrivals), link=number, arrives_s=arrivals, leaves_s=ALONE)
                )
        return stacked(*parts)

    def estimated_terms(self) -> float:
        """A count of the terms, a little too high, made without building any."""
        network, calls = self.network, self.network.calls
        close = sum((end - first).sum() for _, _, first, end in conflicting_runs(network, self.runs))
        call, time = self.stays.call[self.dwelling], self.stays.time[self.dwelling]
        moment = time % network.period if network.period else time
        place = (calls.station[call].astype(np.int64) << 32) + moment
        halting = self.runs.call[self.runs.stops == 1]
        rows = [call, place, calls.station[self.stops], calls.train[self.stops], halting]
        squares = sum(((np.unique(row, return_counts=True)[1] + 6.0) ** 2).sum() for row in rows)
        squares += (np.bincount(network.links.pool[self.turns.link] + 1)[1:] ** 2.0).sum()
        linked = sum(
            len(self.link_events(link, 0)[0]) * len(self.link_events(link, 1)[0]) for link in network.links
        )
        return float(close / 2 + squares / 2 + linked + 8 * self.size)

    def label(self, call: int) -> str:
        train, station = self.network.calls.train[call], self.network.calls.station[call]
        return f"{self.model.requests[train].id},{self.model.railway.stations[station].id}"

    def names(self) -> list[str]:
        step, ends, links = self.network.step_s, ("pass", "stop"), self.model.problem.links
        labels = [self.label(call) for call in range(len(self.network.calls))]
        has_slack = (self.network.calls.slack > 0).tolist()
        names = [
            f"run[{labels[run.call]},{to_text(step * run.leaves)},{ends[run.starts]}-{ends[run.stops]}"
            + (f",{to_text(step * run.arrives)}]" if has_slack[run.call] else "]")
            for run in self.runs.rows()
        ]
        for stay, is_dwell in zip(self.stays.rows(), self.dwelling.tolist(), strict=True):
            kind = "dwell" if is_dwell else "wait"
            names.append(f"{kind}[{labels[stay.call]},{to_text(step * stay.time)}]")
        names += [f"stop[{labels[call]}]" for call in self.stops.tolist()]
        names += [f"drop[{self.model.requests[train].id}]" for train in self.droppable]
        names += [f"halt[{labels[stay.call]},{to_text(step * stay.time)}]" for stay in self.instants.rows()]
        for turn in self.turns.rows():
            onward = "alone" if turn.leaves_s == ALONE else to_text(turn.leaves_s)
            names.append(f"turn[{links[turn.link].from_},{to_text(turn.arrives_s)},{onward}]")
        return names

    def timetable(self, bits: Bits) -> Timetable:
        """The trains are placed whose running arcs spell a path that they may take."""
        calls, runs = self.network.calls, self.runs[bits[: len(self.runs)] > 0]
        paths, is_last = new_table(Timing, len(calls)), calls.way == NO_WAY
        paths.arrives[runs.call + 1], paths.stands[runs.call + 1] = runs.arrives, runs.stops
        is_origin, halts = np.roll(is_last, 1), paths.stands.copy()
        paths.leaves[runs.call], paths.stands[runs.call] = runs.leaves, runs.starts
        paths.arrives[is_origin], paths.leaves[is_last] = paths.leaves[is_origin], paths.arrives[is_last]
        is_broken = np.bincount(runs.call, minlength=len(calls)) != ~is_last
        is_broken |= ~is_origin & (halts != paths.stands)
        return Timetable(paths, ~self.model.of_trains(is_broken) & self.model.allows(paths))

    def bits(self, paths: Table[Timing], placed: Flags) -> Bits:
        """A timetable as values of the variables, without the slack."""
        running = self.model.of_calls(placed)
        arrives = paths.arrives
        leaves = paths.leaves
        stands = paths.stands
        call, arcs = self.runs.call, self.runs
        runs = running[call] & (stands[call] == arcs.starts) & (stands[call + 1] == arcs.stops)
        runs &= (leaves[call] == arcs.leaves) & (arrives[call + 1] == arcs.arrives)
        call, time = self.stays.call, self.stays.time
        stays = running[call] & (time < leaves[call]) & (~self.dwelling | (arrives[call] <= time))
        stopping = running & (stands == 1)
        call, time = self.instants.call, self.instants.time
        instants = stopping[call] & (arrives[call] == time) & (leaves[call] == time)
        links = self.network.links[self.turns.link]
        planned_s = np.where(running[links.calls], self.network.step_s * leaves[links.calls], ALONE)
        first_s, second_s = np.where(links.calls == NOBODY, links.fixed_s[:, None], planned_s).T
        turns = (first_s == self.turns.arrives_s) & (second_s == self.turns.leaves_s)
        groups = runs, stays, stopping[self.stops], ~placed[self.droppable], instants, turns
        return np.concatenate(groups).astype(np.int8)
