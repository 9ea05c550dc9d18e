"""Services with fleets: plans the busiest period as a clock-face timetable, and lays it over the whole day.

Saving a set often needs the minutes of all services to fit together, which takes many tries. One period has
so few trains that it gets several times as many as the day would.
"""

from dataclasses import replace

import numpy as np

from railqubo.search.annealer import Annealer
from railqubo.search.budget import Budget
from railqubo.search.incumbent import Incumbent
from railqubo.st.compiler import compile_st
from railqubo.st.methods.paths.annealer import chain_setup
from railqubo.st.methods.peak_period.laying import laid_over_the_day
from railqubo.st.methods.peak_period.problem import peak_problem
from railqubo.st.planning import GRID_TRAITS, Method, Planning, Trait

# Of the time, if all trains are in services.
_SHARE = 0.85
# Of that: a short run, so that a timetable is soon there, and a long one. The rest cools the best.
_FIRST_SHARE, _HOT_SHARE = 0.04, 0.91
# With many more patterns than this, chance finds no good timetable, and the cooling gets the time.
_FEW_PATTERNS = 8
# In costs of a set. At this heat the search hops freely between timetables, and keeps the best that it meets.
_HOT, _LEAST_HOT = 4.0, 2.0


def _run(planning: Planning) -> None:
    search, model = planning.search, planning.model
    is_guided = model.problem.warm_start or search.options.sa.model_fields_set
    if is_guided or not (planning.has(Trait.PATTERNS) and model.ledger.fleets.cost.any()):
        return
    if (problem := peak_problem(model.problem, model.railway)) is None:
        return
    planning.begin(planning.grid)
    with search.phase("compile"):
        peak = Planning(search.aside(), compile_st(problem, padding=model.padding), [], planning.methods)
    peak.begin(peak.grid)
    if not (planning.is_infeasible() or peak.is_infeasible() or search.over()):
        share = _SHARE * float(np.mean(model.traffic.trains.service >= 0))
        with search.phase("peak_period"):
            _search(planning, peak, search.budget.part(share * search.budget.remaining))


def _search(planning: Planning, peak: Planning, budget: Budget) -> None:
    setup = chain_setup(peak.grid, peak.search.seed)
    heat = max(float(peak.model.ledger.fleets.cost.max()), setup.initial_temperature / _HOT)
    hot = Annealer(
        peak.search, replace(setup, initial_temperature=_HOT * heat, min_temperature=_LEAST_HOT * heat)
    )

    def best() -> Incumbent:
        assert peak.search.best is not None
        return peak.search.best

    def has_fewest_sets() -> bool:
        return not best().rank.faults and peak.model.joint_score(best().answer).cost <= peak.grid.sets_floor

    def hand_in() -> None:
        timetable = laid_over_the_day(peak.model, best().answer, planning.grid)
        method = f"{best().origin.method}, in the busiest period and then laid over the day"
        origin = replace(best().origin, method=method)
        planning.search.update_incumbent(Incumbent(timetable, planning.model.rank(timetable), origin))

    patterns = len(planning.model.traffic.services)
    shares = _FIRST_SHARE, _HOT_SHARE * min(1, _FEW_PATTERNS / patterns) ** 2
    for share in shares:
        hot.long_run(budget.part(share * budget.seconds, has_fewest_sets))
        hand_in()
    Annealer(peak.search, setup, best().answer).long_run(budget.part((1 - sum(shares)) * budget.seconds))
    hand_in()


METHOD = Method(_run, supports=GRID_TRAITS)
