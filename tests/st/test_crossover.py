import itertools

import numpy as np
import pytest

from examples.corridors import Line, st_problem
from railqubo import load
from railqubo.st.methods.negotiation.crossover import Crossover
from railqubo.st.methods.paths.annealer import PathChain
from railqubo.st.traffic import Timetable
from tests.st.networks import grid_of, random_network_st


def parents(instance):
    chain = PathChain(instance, 1)
    for run in range(2):
        chain.restart(run, None)
        chain.advance(100 * instance.unit, 30)
        yield chain.scheduler.settle().timetable()


def ranks_of_mixtures(instance, one, other):
    scheduler = instance.new_scheduler()
    for choice in map(np.array, itertools.product((True, False), repeat=len(one.placed))):
        paths = instance.model.mixed(choice, one.paths, other.paths)
        mixture = Timetable(paths, np.where(choice, one.placed, other.placed))
        if (scheduler.adopt(mixture).occupancy.placed == mixture.placed).all():
            yield scheduler.rank()


def test_the_child_is_the_best_mixture_where_only_pairs_of_trains_conflict():
    better_than_both = 0
    for seed in range(10):
        problem = load(st_problem(7, Line(tracks=None, hours=1), seed=seed, drop_cost=300))
        instance = grid_of(problem)
        one, other = parents(instance)
        child, ranks = Crossover(instance)(one, other), list(ranks_of_mixtures(instance, one, other))
        assert child.rank == pytest.approx(min(ranks)), seed
        better_than_both += child.rank < min(ranks[0], ranks[-1])
    assert better_than_both >= 2


@pytest.mark.parametrize("seed", range(30))
def test_the_child_breaks_no_rule_and_leaves_no_trace_in_the_cells(seed):
    instance = grid_of(random_network_st(seed, 6))
    crossover, (one, other) = Crossover(instance), parents(instance)
    child = crossover(one, other)
    assert instance.new_scheduler().adopt(child.answer).rank() == child.rank
    assert crossover(other, other).rank == instance.new_scheduler().adopt(other).rank()
