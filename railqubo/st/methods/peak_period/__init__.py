"""Services with fleets: plans the busiest period as a clock-face timetable, and lays it over the whole day.

Saving a set often needs the minutes of all services to fit together, which takes many tries. One period has
so few trains that it gets about six times as many as the day would.
"""

import math
from dataclasses import replace

import numpy as np

from railqubo.jit.records import new_table
from railqubo.problem.services import patterns_of
from railqubo.search.annealer import Annealer
from railqubo.search.incumbent import Incumbent
from railqubo.st.compiler import StModel, compile_st
from railqubo.st.methods.paths.annealer import chain_setup
from railqubo.st.methods.peak_period.problem import peak_problem
from railqubo.st.planning import GRID_TRAITS, Method, Planning, Trait
from railqubo.st.traffic import Timetable, Timing

# Of the time: for the period if all trains are in services, and of that for the search at full heat.
_SHARE, _HOT_SHARE = 0.7, 0.9
# In costs of a set. At this heat the search hops freely between timetables, and keeps the best that it meets.
_HOT, _LEAST_HOT = 4.0, 1.5


def _run(planning: Planning) -> None:
    search, model = planning.search, planning.model
    dearest = float(model.ledger.fleets.cost.max(initial=0))
    if (
        not (planning.has(Trait.PATTERNS) and dearest)
        or model.problem.warm_start
        or search.options.sa.model_fields_set
    ):
        return
    if (problem := peak_problem(model.problem, model.railway)) is None:
        return
    day = planning.grid
    planning.begin(day)
    if planning.is_infeasible() or search.over():
        return
    with search.phase("compile"):
        peak = Planning(search.aside(), compile_st(problem, padding=model.padding), [], planning.methods)
    peak.begin(peak.grid)
    share = _SHARE * float(np.mean(model.traffic.trains.service >= 0))
    with search.phase("peak_period"):
        budget, setup = (
            search.budget.part(share * search.budget.remaining),
            chain_setup(peak.grid, search.seed),
        )
        heat = max(dearest, setup.initial_temperature / _HOT)
        hot = replace(setup, initial_temperature=_HOT * heat, min_temperature=_LEAST_HOT * heat)

        def has_fewest_sets() -> bool:
            best = peak.search.best
            assert best is not None
            return not best.rank.faults and peak.model.joint_score(best.answer).cost <= peak.grid.sets_floor

        if not peak.is_infeasible():
            Annealer(peak.search, hot).long_run(budget.part(_HOT_SHARE * budget.seconds, has_fewest_sets))
            assert peak.search.best is not None
            Annealer(peak.search, setup, peak.search.best.answer).long_run(
                budget.part((1 - _HOT_SHARE) * budget.seconds)
            )
    found = peak.search.best
    assert found is not None
    scheduler = day.new_scheduler().adopt(_over_the_day(peak.model, found.answer, model), day.possible)
    scheduler.insert(day.by_departure, day.worthwhile(), day.shortage)
    origin = replace(
        found.origin, method=f"{found.origin.method}, in the busiest period and then laid over the day"
    )
    search.update_incumbent(Incumbent(scheduler.timetable(), scheduler.rank(), origin))


def _over_the_day(peak: StModel, timetable: Timetable, day: StModel) -> Timetable:
    numbers, day_numbers = ({request.id: at for at, request in enumerate(m.requests)} for m in (peak, day))
    paths, placed = new_table(Timing, len(day.traffic.calls)), np.zeros(len(day.requests), np.bool_)
    desired, step_s = day.traffic.trains.desired_s, day.traffic.step_s
    for pattern in patterns_of(day.problem):
        running = [
            own.id for own in pattern.trains if own.id in numbers and timetable.placed[numbers[own.id]]
        ]
        for train in [day_numbers[own.id] for own in pattern.trains] if running else []:
            later = math.ceil(desired[train] / step_s) - math.ceil(desired[day_numbers[running[0]]] / step_s)
            path = paths[day.rows(train)]
            path[:], placed[train] = timetable.paths[peak.rows(numbers[running[0]])], True
            path.arrives[:] += later
            path.leaves[:] += later
    return Timetable(paths, placed & day.allows(paths))


METHOD = Method(_run, supports=GRID_TRAITS)
