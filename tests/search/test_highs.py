import numpy as np

from railqubo.search.highs_process import run_highs
from railqubo.search.linear_builder import LinearBuilder


def knapsack(seed):
    random, builder = np.random.default_rng(seed), LinearBuilder()
    items = builder.flags(40)
    builder.charge((-random.integers(20, 99, 40), items))
    for _ in range(4):
        builder.extend(builder.rows(-np.inf, 400), (random.integers(20, 99, 40), items))
    return vars(builder.build(0))


def test_a_poor_partial_start_gives_no_false_bound():
    for seed in range(3):
        model, news = knapsack(seed), []
        start = np.where(np.arange(40) < 15, 0.0, np.nan)
        run_highs(model | {"start": start, "options": {"time_limit": 60.0, "threads": 1}}, news.append)
        optimum = min(content @ model["costs"] for kind, content in news if kind == "values")
        assert news[-1] == ("end", "optimal")
        assert max(content for kind, content in news if kind == "bound") <= optimum + 1e-6
