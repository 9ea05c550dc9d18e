import numpy as np
import pytest

from examples.corridors import Line, st_problem
from railqubo import Limits, load, solve
from railqubo.search.budget import Budget
from railqubo.search.search import Observer, Search
from railqubo.st import bound, star_cliques, strategy
from railqubo.st.annealer import PathChain
from railqubo.st.kernels.lagrangian import price_paths
from railqubo.st.resources import PricedNetwork
from railqubo.st.star_cliques import StarCliques
from tests.random_problems import random_st


def prepared(problem):
    search = Search(problem, Limits(), Observer())
    instance = strategy.prepare(search, problem)
    strategy.begin(search, instance)
    return search, instance


def cuts_against_delays(instance):
    """Cuts against a mixture of timetables in which every train leaves up to three minutes late."""
    cuts, random = StarCliques(priced := PricedNetwork(instance)), np.random.default_rng(1)
    for _ in range(8):
        delays = instance.model.of_calls(random.integers(4, size=20))
        cuts.overuse(instance.alone.paths + np.outer(delays, [1, 1, 0]), instance.possible)
    assert len(cuts.renew(np.zeros(0, np.bool_))) > 50
    return priced, cuts


@pytest.fixture(scope="module")
def crowded():
    _, instance = prepared(load(st_problem(20, Line(tracks=None, hours=1), seed=1, drop_cost=1_000)))
    return instance, *cuts_against_delays(instance)


def test_the_cuts_are_the_same_in_blocks_of_any_size(crowded, monkeypatch):
    instance, _, cuts = crowded
    monkeypatch.setattr(star_cliques, "_EVENTS_PER_BLOCK", 7)
    assert np.array_equal(cuts_against_delays(instance)[1]._cuts, cuts._cuts)


def test_no_valid_timetable_overuses_a_cut(crowded):
    instance, _, cuts = crowded
    chain, fullest = PathChain(instance, 1), []
    chain.restart(0, None)
    for _ in range(50):
        chain.advance(5 * instance.unit, 50)
        fullest.append(cuts.overuse(*chain.scheduler.timetable()).max())
    assert max(fullest) == 0
    assert cuts.overuse(*instance.alone).max() > 0


def test_routing_pays_exactly_for_the_cuts_that_it_uses(crowded):
    instance, priced, cuts = crowded
    multipliers, trains = np.random.default_rng(1).random(len(cuts)) / 10, np.flatnonzero(instance.possible)
    priced.charge(np.zeros(len(priced.capacities)))
    tolls = cuts.charge(multipliers)
    costs, paths = priced.scheduler.route(trains, np.full(20, 500.0), 1.0, tolls=tolls)
    assert (priced.scheduler.occupancy.cells == tolls.without).all()
    plain, passing = np.zeros(20), np.zeros(len(instance.network.needed))
    price_paths(instance.network, instance.new_scheduler().occupancy, trains, paths, passing, plain)
    paid = multipliers @ (cuts.overuse(paths, instance.possible) + 1)
    assert (costs - plain)[trains].sum() == pytest.approx(paid, rel=1e-4)
    assert paid > 1


@pytest.mark.slow
def test_with_cuts_the_bound_never_passes_the_optimum(monkeypatch):
    monkeypatch.setattr(bound, "_CUTTING_STEP", np.inf)
    monkeypatch.setattr(bound, "_STEPS_PER_RENEWAL", 10)
    with_cuts = 0
    for seed in range(200, 240):
        problem = random_st(seed, trains=5)
        if (optimum := solve(problem, "milp", seed=1).objective) is not None:
            search, instance = prepared(problem)
            (relaxation := bound.Relaxation(instance)).tighten(search, Budget(0.3))
            assert search.bound <= optimum + 1e-9, seed
            with_cuts += len(relaxation._cuts) > 0
    assert with_cuts >= 3
