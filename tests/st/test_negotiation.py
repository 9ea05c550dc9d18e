import numpy as np
import pytest

from examples.generate import st_problem
from railqubo import check, load
from railqubo.search.annealer import Annealer
from railqubo.search.budget import Budget
from railqubo.st.grid.kernels.lagrangian import count_use
from railqubo.st.grid.prices import PricedNetwork
from railqubo.st.grid.space_time import CLOSED
from railqubo.st.methods.negotiation import race
from railqubo.st.methods.negotiation.rounds import Negotiation
from railqubo.st.methods.paths.annealer import PathChain, chain_setup, short_anneal
from tests.sketches import st, train, with_options
from tests.st.networks import begun, grid_of, random_network_st


def after_some_rounds(seed):
    negotiation = Negotiation(instance := grid_of(random_network_st(seed, 6)), seed)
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
        if instance.network.links.is_turn.any():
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
    instance = grid_of(st(*trains))
    layout = Negotiation(instance, 1).run(Budget(), 200)
    assert [
        instance.model.calls(one, layout.paths[instance.model.rows(one)])[0].departure for one in (0, 1)
    ] == [
        7 * 3_600,
        7 * 3_600 + 180,
    ]


def test_a_train_stays_out_where_that_is_cheaper_than_giving_way():
    trains = train("needed", "fast", "07:00"), train("spare", "fast", "07:00", drop_cost=50)
    layout = Negotiation(grid_of(st(*trains, max_delay_s=60)), 1).run(Budget(), 200)
    assert layout.placed.tolist() == [True, False]


def test_too_little_time_gives_no_layout():
    assert Negotiation(grid_of(load(st_problem(30))), 1).run(Budget(0)) is None


@pytest.mark.slow
def test_a_crowded_day_comes_out_cheaper_than_by_annealing_alone():
    instance = grid_of(load(st_problem(300, seed=3, drop_cost=1_000)))
    chain = PathChain(instance, 1, Negotiation(instance, 1).run(Budget(), 1_200))
    chain.restart(0, None)
    # Negotiation alone, with what it left in conflict routed greedily, against 120,000 moves.
    assert chain.scheduler.rank() < short_anneal(instance, 1)[1]


@pytest.fixture
def counted_rounds(monkeypatch):
    """Negotiations and anneals go by counts and not by the clock, so that the load on the machine plays no
    part.
    """
    negotiate, cool = Negotiation.run, Annealer._cool

    def run_race(problem, rounds, moves):
        monkeypatch.setattr(race, "_rounds_within", lambda *_: race._FEWEST_ROUNDS)
        monkeypatch.setattr(Negotiation, "run", lambda self, _: negotiate(self, Budget(), rounds))
        monkeypatch.setattr(Annealer, "_cool", lambda self, *given: cool(self, *given[:3], moves, Budget()))
        search, planning = begun(problem)
        planning.begin(instance := planning.grid)
        greedy = search.best.rank
        if instance.possible.any():
            race.race(search, instance, Annealer(search, chain_setup(instance, search.seed)))
        return greedy, search.best.rank, search.finish("runs")

    return run_race


@pytest.mark.slow
@pytest.mark.parametrize("threads", [1, 2])
def test_negotiation_wins_the_race_on_a_crowded_day_and_says_so(counted_rounds, threads):
    options = {"seed": 1, "threads": threads, "time_limit_s": 3_600}
    problem = with_options(load(st_problem(300, seed=3, drop_cost=1_000)), solver=options)
    greedy, raced, solution = counted_rounds(problem, rounds=600, moves=5)
    assert raced < greedy
    assert "after routing by negotiation" in solution.solver.method
    assert check(problem, solution.trains).objective == solution.objective


@pytest.mark.slow
def test_a_race_on_any_network_leaves_a_safe_timetable(counted_rounds):
    improved = 0
    for seed in range(40):
        options = {"seed": seed, "threads": 1, "time_limit_s": 3_600}
        problem = with_options(random_network_st(seed, 8), solver=options)
        greedy, raced, solution = counted_rounds(problem, rounds=100, moves=1)
        assert check(problem, solution.trains).objective == solution.objective or raced.faults, seed
        improved += raced < greedy
    assert improved >= 3
