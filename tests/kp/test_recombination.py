import itertools

import numpy as np
import pytest

from examples.generate import Line, kp_problem
from railqubo import Limits, check, load
from railqubo.kp.annealer import LineChain
from railqubo.kp.bound import CliqueRelaxation, all_lines_weight
from railqubo.kp.choices import Roster, greedy_choice, rank_of
from railqubo.kp.compiler import compile_kp
from railqubo.kp.headway_cliques import headway_cliques
from railqubo.kp.population import Member, Population, best_of_both
from railqubo.search.budget import Budget
from railqubo.search.search import Observer, Search
from tests.random_networks import random_network_kp
from tests.random_problems import random_kp, shifted


def compiled(problem):
    return compile_kp(problem, Limits(), Budget())


def fits(model, variables):
    return len(Roster(model, np.array(variables, np.int64)).chosen()) == len(variables)


def annealed(model, seed):
    chain = LineChain(model, seed)
    chain.restart(0, None)
    for temperature in np.geomspace(0.3, 0.02, 10) * model.packing.weights.mean():
        chain.advance(temperature, 300)
    return chain


@pytest.fixture(scope="module")
def day():
    return compiled(load(kp_problem(300, Line(tracks=2), seed=4, shift_s=300, by_km=True)))


@pytest.mark.parametrize("seed", range(12))
def test_the_crossover_is_the_heaviest_choice_among_the_lines_of_both_parents(seed):
    model = compiled(load(kp_problem(9, Line(hours=1), seed=seed, shift_s=120, by_km=True)))
    rng, weights = np.random.default_rng(seed), model.packing.weights
    one, other = (Roster(model, rng.permutation(len(weights))).chosen()[:5] for _ in range(2))
    lines = np.union1d(one, other).tolist()
    subsets = (list(subset) for size in range(11) for subset in itertools.combinations(lines, size))
    heaviest_first = sorted(subsets, key=lambda subset: -weights[subset].sum())
    child = best_of_both(model.packing, one, other)
    assert fits(model, child)
    assert weights[child].sum() == weights[next(s for s in heaviest_first if fits(model, s))].sum()


def test_moves_keep_the_choice_valid_and_its_gains_true(day):
    chain = annealed(day, 1)
    chosen, choice = chain.selection.chosen(), chain.selection.choice
    afresh = Roster(day, chosen).selection.choice
    assert all((getattr(choice, part) == getattr(afresh, part)).all() for part in ("chosen", "gains", "used"))
    trains = [shifted(day.problem.candidates[day.candidates[at]], int(day.shifts[at])) for at in chosen]
    assert check(day.problem, trains).valid
    assert chain.best()[1] < rank_of(day, greedy_choice(day))


def test_recombined_runs_beat_the_best_of_them(day):
    runs, population = [annealed(day, seed).best() for seed in range(6)], Population(day)
    champion = Member(*runs[0])
    for run in runs:
        champion = population.admit(Member(*run), champion)
    assert fits(day, champion.answer)
    assert champion.rank == rank_of(day, champion.answer) < min(rank for _, rank in runs)


@pytest.mark.parametrize("generate", [random_kp, random_network_kp])
def test_any_two_lines_of_a_headway_clique_conflict(generate):
    pairs = 0
    for seed in range(60):
        model = compiled(generate(seed).model_copy(update={"links": []}))
        cliques = headway_cliques(model.rules, model.runs, model.variables)
        members = {tuple(clique) for clique in np.split(cliques.items, cliques.starts[1:-1])}
        for pair in {pair for clique in members for pair in itertools.combinations(clique, 2)}:
            pairs += 1
            assert pair[0] != pair[1]
            assert not fits(model, pair)
    assert pairs > 100


def test_headway_cliques_bound_a_day_whose_graph_is_too_large_to_search(monkeypatch):
    monkeypatch.setattr(CliqueRelaxation, "_add_cliques", lambda *_: None)
    problem = load(kp_problem(150, Line(hours=1), seed=1, shift_s=300))
    model, search = compiled(problem), Search(problem, Limits(), Observer())
    CliqueRelaxation(model).tighten(search, Budget())
    assert -annealed(model, 0).best()[1].cost <= -search.bound < 0.9 * all_lines_weight(model)
