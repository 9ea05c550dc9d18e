"""Searches on a coarser grid, and times the order of trains that it finds exactly, on the event graph."""

from dataclasses import replace

import numpy as np

from railqubo.jit.records import new_table
from railqubo.search.annealer import Annealer
from railqubo.search.budget import StopReason
from railqubo.search.incumbent import Incumbent
from railqubo.st.events.compiler import with_earliest
from railqubo.st.events.graph import UNDECIDED, EventGraph
from railqubo.st.events.instance import EventInstance
from railqubo.st.methods.milp.solver import formulate, solve_exactly
from railqubo.st.methods.orders.annealer import METHOD as ORDERS
from railqubo.st.methods.orders.annealer import order_setup
from railqubo.st.planning import Method, Planning, Trait
from railqubo.st.traffic import Timetable, Timing

# Of the time that is left. The rest mends what rounding has cost. Set by hand.
_ROUGH_SHARE = 0.7


def _run(planning: Planning) -> StopReason:
    search, instance = planning.search, planning.plain_events
    solver, rough = search.options.effective_name, planning.roughened(instance)
    if instance.warm or rough is None or planning.is_infeasible():
        planning.begin(instance)
        if reason := planning.settled(instance):
            return reason
    graph, reason = instance.graph, None
    if rough:
        with search.phase("compile"):
            rough.begin(rough.grid)
        _hand_in(planning, instance, rough)
        rough.search.budget = search.budget.part(_ROUGH_SHARE * search.budget.remaining)
        with search.phase("solve"):
            reason = rough.run("sa" if solver == "milp" else solver)
        graph = _hand_in(planning, instance, rough)
        search.warnings += [notice for notice in rough.search.warnings if notice.pointer == "/solver/machine"]
    assert search.best is not None
    if search.over() or solver == "cim":
        return search.over() or (reason if reason not in (None, "proof") else None) or "converged"
    with search.phase("solve"):
        if solver == "milp":
            return solve_exactly(search, instance, formulate(search, instance), search.budget)
        start, method = search.best.answer, f"{search.best.origin.method}, and then {ORDERS}"
        setup = order_setup(instance, graph, start, search.seed, method)
        return Annealer(search, setup, start).run(search.budget)


def _hand_in(planning: Planning, instance: EventInstance, rough: Planning) -> EventGraph:
    """Time the best rough timetable exactly. Returns the graph that keeps what only the grid can choose."""
    search, model, found = planning.search, planning.model, rough.search.best
    assert found is not None
    (paths, placed), steps_s = found.answer, (rough.model.traffic.step_s, model.traffic.step_s)
    arrives, leaves = (
        times.astype(np.int64) * steps_s[0] // steps_s[1] for times in (paths.arrives, paths.leaves)
    )
    hints = new_table(Timing, len(paths), arrives=arrives, leaves=leaves, stands=paths.stands)
    hints, placed = instance.with_times(Timetable(hints, placed & instance.possible))
    with search.phase("solve"):
        graph, budget = _graph_for(instance, Timetable(hints, placed)), planning.time_to_complete()
        dispatcher = instance.dispatcher(Timetable(hints, np.zeros_like(placed)), graph=graph)
        by_time, others = np.argsort(instance.start_times(hints), kind="stable"), instance.worth_running()
        dispatcher.add_in_order(by_time[placed[by_time]], budget)
        dispatcher.add(others[~placed[others]], budget)
        timetable = instance.sound(dispatcher.timetable())
    method = f"{found.origin.method}, on a grid of {steps_s[0]} s and then timed exactly"
    search.update_incumbent(Incumbent(timetable, model.rank(timetable), replace(found.origin, method=method)))
    return graph


def _graph_for(instance: EventInstance, hints: Timetable) -> EventGraph:
    """The event graph takes the earliest times and the fewest stops. Here it keeps each later start that
    saves travel, and each stop that a station needs.
    """
    graph, traffic, model = instance.graph, instance.traffic, instance.model
    origins = traffic.trains.first_call[hints.placed & (traffic.rates.travel > traffic.rates.delay)]
    earliest, events = graph.earliest.copy(), 2 * origins + 1
    earliest[events] = np.clip(hints.paths.leaves[origins], earliest[events], graph.latest[events])
    is_served = (traffic.needed > 0)[traffic.calls.station] & (hints.paths.stands == 1)
    is_owed = is_served & model.of_calls(hints.placed)
    flags = np.where(is_owed & (graph.flags == UNDECIDED), 1, graph.flags)
    return with_earliest(model, graph._replace(flags=flags), earliest)


METHOD = Method(_run, supports=frozenset(Trait) - {Trait.PATTERNS, Trait.JOINT_COSTS, Trait.TRACK_CHOICE})
