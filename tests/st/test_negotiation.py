import numpy as np
import pytest

from examples.generate import st_problem
from railqubo import Limits, check, load, solve
from railqubo.search.annealer import Annealer
from railqubo.search.budget import Budget
from railqubo.search.search import Observer, Search
from railqubo.st import negotiation_race, strategy
from railqubo.st.annealer import PathChain, chain_setup, short_anneal
from railqubo.st.compiler import compile_st
from railqubo.st.instance import Instance
from railqubo.st.kernels.lagrangian import count_use
from railqubo.st.negotiation import Negotiation
from railqubo.st.resources import PricedNetwork
from railqubo.st.space_time import CLOSED, IS_TURN
from tests.sketches import st, train, with_options
from tests.st.networks import random_network_st


def instance_of(problem):
    return Instance(compile_st(problem, Limits()))


def after_some_rounds(seed):
    negotiation = Negotiation(instance := instance_of(random_network_st(seed, 6)), seed)
    for _ in range(5):
        negotiation.play_round(0.1, 0.01)
    return instance, negotiation


@pytest.mark.parametrize("seed", range(40))
def test_cells_that_follow_each_train_equal_those_priced_from_scratch(seed):
    instance, negotiation = after_some_rounds(seed)
    market, fresh = negotiation.market, PricedNetwork(instance)
    fresh.charge(market.multipliers + market.surcharges * np.maximum(market.overuse + 1, 0))
    expected, kept = fresh.scheduler.occupancy.cells, negotiation.priced.scheduler.occupancy.cells
    is_open = expected < CLOSED / 2
    assert kept[is_open] == pytest.approx(expected[is_open], abs=1e-4)
    assert (kept[~is_open] >= CLOSED / 2).all()


def test_the_overuse_that_is_kept_equals_a_recount():
    counted = 0
    for seed in range(40):
        instance, negotiation = after_some_rounds(seed)
        if instance.network.links[:, IS_TURN].any():
            continue
        priced, (paths, placed) = negotiation.priced, negotiation.priced.scheduler.timetable()
        use = np.zeros(len(priced.capacities))
        count_use(instance.network, priced.resources, np.flatnonzero(placed), paths, priced.claims, use)
        lack = instance.network.needed - instance.model.served(paths, placed)
        assert negotiation.market.overuse.tolist() == [*(use - priced.capacities), *lack], seed
        counted += use.any()
    assert counted >= 15


def test_the_train_that_loses_least_gives_way():
    trains = train("dear", "fast", "07:00", priority=5), train("cheap", "fast", "07:00")
    instance = instance_of(st(*trains))
    layout = Negotiation(instance, 1).run(Budget(), 200)
    assert [
        instance.model.calls(one, layout.paths[instance.model.rows(one)])[0].departure for one in (0, 1)
    ] == [
        7 * 3_600,
        7 * 3_600 + 180,
    ]


def test_a_train_stays_out_where_that_is_cheaper_than_giving_way():
    trains = train("needed", "fast", "07:00"), train("spare", "fast", "07:00", drop_cost=50)
    layout = Negotiation(instance_of(st(*trains, max_delay_s=60)), 1).run(Budget(), 200)
    assert layout.placed.tolist() == [True, False]


def test_too_little_time_gives_no_layout():
    assert Negotiation(instance_of(load(st_problem(30))), 1).run(Budget(0)) is None


@pytest.mark.slow
def test_a_crowded_day_comes_out_cheaper_than_by_annealing_alone():
    instance = instance_of(load(st_problem(300, seed=3, drop_cost=1_000)))
    chain = PathChain(instance, 1, Negotiation(instance, 1).run(Budget(), 1_200))
    chain.restart(0, None)
    # Negotiation alone, with what it left in conflict routed greedily, against 120,000 moves.
    assert chain.scheduler.rank() < short_anneal(instance, 1)[1]


@pytest.mark.slow
@pytest.mark.parametrize("threads", [1, 2])
def test_auto_negotiates_a_crowded_day_and_says_so(threads):
    problem = with_options(load(st_problem(300, seed=3, drop_cost=1_000)), solver={"threads": threads})
    solution = solve(problem, seed=1, time_limit_s=5)
    assert "after routing by negotiation" in solution.solver.method
    assert check(problem, solution.trains).objective == solution.objective


@pytest.mark.slow
def test_a_race_on_any_network_leaves_a_safe_timetable(monkeypatch):
    monkeypatch.setattr(negotiation_race, "_HEAT_ROUNDS", 150)
    negotiated = 0
    for seed in range(40):
        options = {"seed": seed, "threads": 1, "time_limit_s": 0.1}
        problem = with_options(random_network_st(seed, 8), solver=options)
        search = Search(problem, Limits(), Observer())
        instance = strategy.prepare(search, problem)
        strategy.begin(search, instance)
        if instance.possible.any():
            negotiation_race.race(search, instance, Annealer(search, chain_setup(instance, seed)))
        solution = search.finish("runs")
        assert check(problem, solution.trains).valid == (solution.objective is not None), seed
        negotiated += "negotiation" in solution.solver.method
    assert negotiated >= 3
