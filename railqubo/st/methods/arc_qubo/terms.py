"""The ST-QUBO of the paper: the objective over arcs and stops, and each constraint as a squared penalty."""

from collections import defaultdict
from dataclasses import dataclass

import numpy as np

from railqubo.jit.arrays import Floats
from railqubo.jit.lists import ranges
from railqubo.qubo.penalties import MARGIN, QuboBuilder
from railqubo.railway.rules import ARRIVAL, DEPARTURE
from railqubo.search.budget import Budget
from railqubo.st.methods.arc_qubo.conflicts import conflicting_runs
from railqubo.st.methods.arc_qubo.track_use import track_use
from railqubo.st.methods.arc_qubo.variables import ArcModel
from railqubo.st.traffic import MAY, MUST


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
        alone`. Where no station needs stops and no train turns, dropping a train mends all its faults, and
        its drop cost may be less still.
        """
        model, network, calls = self._model, self._network, self._network.calls
        dwells = np.bincount(calls.train, (calls.stopping == MUST) * calls.min_dwell, len(network.trains))
        base = model.base_costs - network.rates.travel * dwells
        dropping = np.where(model.required, np.inf, model.drop_costs - base)
        is_tied = network.needed.any() or network.links.is_turn.any()
        mending = np.full(len(base), np.inf) if is_tied else dropping
        lowest = (base + np.minimum(dropping, 0)).sum()
        smallest = np.maximum(network.rates.travel, network.rates.delay).max(initial=0) or network.step_s / 60

        def price(gain: Floats | float) -> Floats:
            derived = MARGIN * np.maximum(gain, smallest)
            return derived if penalty is None else np.full_like(derived, penalty)

        own = price(np.minimum(mending, costs.known - lowest))
        shared = price(np.minimum(mending, costs.known - costs.alone))
        service = float(price(costs.known - costs.alone))
        builder = QuboBuilder(self._arcs.size, float(base.sum()))
        builder.add(np.arange(self._arcs.size), np.arange(self._arcs.size), self._objective(dropping))
        for train in range(len(base)):
            budget.raise_if_exhausted()
            self._add_flow(builder, train, own[train])
            self._add_stops(builder, train, own[train])
        self._add_headways(builder, shared, budget)
        self._add_tracks(builder, shared, own.max(initial=0), budget)
        self._add_instants(builder, own.max(initial=0))
        for number, link in enumerate(network.links):
            budget.raise_if_exhausted()
            (self._add_turn if link.is_turn else self._add_link)(builder, number, own.max())
        self._add_service(builder, service)
        budget.raise_if_exhausted()
        largest = {"path": own.max(initial=0), "conflict": shared.max(initial=0), "service": service}
        return builder, {f"penalty_{family}": float(value) for family, value in largest.items()}

    def _objective(self, dropping: Floats) -> Floats:
        """Equations 1 to 4 and lateness, less what each train costs at the least."""
        arcs, network, calls = self._arcs, self._network, self._network.calls
        rates, must = network.rates[calls.train], calls.stopping == MUST
        call, leaves, arrives = arcs.runs.call, arcs.runs.leaves, arcs.runs.arrives
        wishes = network.trains[calls.train[call]]
        unhindered = calls.run[call] + wishes.start_extra * must[call] + wishes.stop_extra * must[call + 1]
        runs = rates.travel[call] * (arrives - leaves - unhindered)
        for due_call in np.flatnonzero(network.dues.late_rate).tolist():
            dues = network.dues[due_call]
            for event, due in ((ARRIVAL, dues.arrival), (DEPARTURE, dues.departure)):
                timing, times = arcs.events(due_call, event)
                runs[timing] += dues.late_rate * np.maximum(times - due, 0)
        stays = np.where(arcs.dwelling, rates.travel[arcs.stays.call], rates.delay[arcs.stays.call])
        stops = rates.stop[arcs.stops] * ~must[arcs.stops]
        free = np.zeros(arcs.size - arcs.first_instant)
        return np.concatenate((runs, stays, stops, dropping[arcs.droppable], free))

    def _drop_variable(self, train: int) -> list[int]:
        if self._model.required[train]:
            return []
        return [self._arcs.first_drop + int(np.searchsorted(self._arcs.droppable, train))]

    def _add_flow(self, builder: QuboBuilder, train: int, penalty: float) -> None:
        """Equation 9. Only waiting arcs within ΔT exist (10)."""
        arcs, (origin, end) = self._arcs, self._model.rules.first_calls[train : train + 2].tolist()
        source = (origin, 1, int(self._network.calls.earliest_departure[origin]))
        # A node is (call, 1 if standing, time). It lists its arcs, with 1 for those out and -1 for those in.
        nodes: defaultdict[tuple[int, int, int], dict[int, int]] = defaultdict(dict)
        nodes[source] = dict.fromkeys(self._drop_variable(train), 1)
        own = arcs.runs_from(origin, end)
        for arc, run in zip(own.tolist(), arcs.runs[own].rows(), strict=True):
            nodes[run.call, run.starts or run.call == origin, run.leaves][arc] = 1
            if run.call + 2 < end:
                nodes[run.call + 1, run.stops, run.arrives][arc] = -1
        first, last = np.searchsorted(arcs.stays.call, [origin, end])
        for arc, stay in enumerate(arcs.stays[first:last].rows(), arcs.first_stay + first):
            nodes[stay.call, 1, stay.time][arc], nodes[stay.call, 1, stay.time + 1][arc] = 1, -1
        for node, signs in nodes.items():
            outflow = node == source
            builder.require("flow", list(signs), list(signs.values()), outflow, outflow, penalty)

    def _add_stops(self, builder: QuboBuilder, train: int, penalty: float) -> None:
        """Dwell limits (7, 8) and stop limits (5)."""
        arcs, wish, optional = self._arcs, self._network.trains[train], []
        for row in range(*np.searchsorted(arcs.stops, [wish.first_call, wish.end_call])):
            call, stop = int(arcs.stops[row]), arcs.first_stop + row
            rules, halts = self._network.calls[call], arcs.halts_and_starts(call)[0].tolist()
            shortest, longest = int(rules.min_dwell), int(rules.max_dwell)
            builder.require("stop", [stop, *halts], [-1] + [1] * len(halts), 0, 0, penalty)
            dwells = arcs.first_stay + np.arange(*np.searchsorted(arcs.stays.call, [call, call + 1]))
            factors, span = [-shortest] + [1] * len(dwells), min(longest, len(dwells)) - shortest
            builder.require(f"dwell,{arcs.label(call)}", [stop, *dwells], factors, 0, span, penalty)
            optional += [stop] * int(rules.stopping == MAY)
        fewest, most, dropped = int(wish.fewest_stops), int(wish.most_stops), self._drop_variable(train)
        if most < fewest:
            builder.require("never", dropped, 1, 1, 1, penalty)
        elif fewest > 0 or most < len(optional):
            factors, name = [1] * len(optional) + [fewest] * len(dropped), self._model.requests[train].id
            builder.require(f"stops,{name}", optional + dropped, factors, fewest, most, penalty)

    def _add_headways(self, builder: QuboBuilder, penalties: Floats, budget: Budget) -> None:
        """Equations 12 to 14, pair by pair."""
        train = self._network.calls.train[self._arcs.runs.call]
        for ones, others, first, end in conflicting_runs(self._network, self._arcs.runs):
            budget.raise_if_exhausted()
            one, two = np.repeat(ones, end - first), others[ranges(first, end - first)]
            one, two = one[train[one] < train[two]], two[train[one] < train[two]]
            builder.add(one, two, np.minimum(penalties[train[one]], penalties[train[two]]))

    def _add_tracks(self, builder: QuboBuilder, penalties: Floats, highest: float, budget: Budget) -> None:
        """Equation 11. To take a track that fixed trains hold is a broken path, and not a conflict."""
        arcs = self._arcs
        of_arcs = self._model.of_calls(penalties)[np.concatenate((arcs.runs.call, arcs.stays.call))]
        by_variable = np.concatenate((of_arcs, np.full(arcs.size - len(of_arcs), highest)))
        for number, (cell, users) in enumerate(track_use(arcs).items()):
            if users.total() > (room := max(int(1 - arcs.closed[cell]), 0)):
                budget.raise_if_exhausted()
                penalty = by_variable[list(users)].max() if room else highest
                builder.require(f"tracks,{number}", list(users), list(users.values()), 0, room, penalty)

    def _add_instants(self, builder: QuboBuilder, penalty: float) -> None:
        """A stop has no length exactly if the train both halts and starts at that time."""
        arcs = self._arcs
        for variable, stay in enumerate(arcs.instants.rows(), arcs.first_instant):
            into, out = arcs.halts_and_starts(stay.call)
            both = [*into[arcs.runs.arrives[into] == stay.time], *out[arcs.runs.leaves[out] == stay.time]]
            label = f"halt,{variable - arcs.first_instant}"
            builder.require(label, [variable, *both], [-2] + [1] * len(both), 0, 1, penalty)

    def _add_link(self, builder: QuboBuilder, number: int, penalty: float) -> None:
        """A product for each two arcs that would break it. With a fixed train, one arc does."""
        link = self._network.links[number]
        (ones, firsts), (others, seconds) = (self._arcs.link_events(link, side) for side in (0, 1))
        first, second = np.nonzero(~self._arcs.holds(link, firsts, seconds))
        broken = [
            arcs[at]
            for side, (arcs, at) in enumerate(((ones, first), (others, second)))
            if link.trains[side] >= 0
        ]
        builder.add(broken[0], broken[-1], penalty)

    def _add_turn(self, builder: QuboBuilder, number: int, penalty: float) -> None:
        """Each arrival of its `from` and each departure of its `to` belongs to one pair of times."""
        arcs, link = self._arcs, self._network.links[number]
        pairs = np.flatnonzero(arcs.turns.link == number)
        for side in (0, 1):
            events, times = arcs.link_events(link, side)
            is_fixed = link.trains[side] < 0
            for time in np.unique(times):
                turn_times_s = (arcs.turns.arrives_s, arcs.turns.leaves_s)[side]
                chosen = arcs.first_turn + pairs[turn_times_s[pairs] == time]
                timing = events if is_fixed else events[times == time]
                factors = [1] * len(chosen) + [-1] * len(timing)
                builder.require("turn", [*chosen, *timing], factors, int(is_fixed), int(is_fixed), penalty)

    def _add_service(self, builder: QuboBuilder, penalty: float) -> None:
        """Equation 6. A train that stops at its end serves that station, unless it is dropped."""
        network, calls = self._network, self._network.calls
        ends = calls[np.concatenate((network.trains.first_call, network.trains.end_call - 1))]
        for station in np.flatnonzero(network.needed):
            ending = ends.train[(ends.station == station) & (ends.stopping == MUST)].tolist()
            is_here = calls.station[self._arcs.stops] == station
            stops = (self._arcs.first_stop + np.flatnonzero(is_here)).tolist()
            drops = [variable for train in ending for variable in self._drop_variable(train)]
            low, name = int(network.needed[station]) - len(ending), self._model.railway.stations[station].id
            factors = [1] * len(stops) + [-1] * len(drops)
            builder.require(f"service,{name}", stops + drops, factors, low, max(low, len(stops)), penalty)
