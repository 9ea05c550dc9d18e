import subprocess
import sys

import numpy as np
import pytest

from railqubo.search.highs_process import run_highs
from railqubo.search.linear_builder import LinearBuilder
from service.examples import FOLDER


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


BESIDE_THE_CALLERS_HIGHS = """
import multiprocessing, sys, highspy, railqubo
import railqubo.search.highs as milp

def callers_run():
    highs = highspy.Highs()
    highs.setOptionValue("output_flag", False)
    highs.setOptionValue("threads", 2)
    highs.maximize(highs.addIntegral(ub=3))
    assert highs.getModelStatus() == highspy.HighsModelStatus.kOptimal

def own_run():
    assert railqubo.solve(railqubo.load(sys.argv[1]), "milp").status == "optimal"

# A child would hide a failure of the try in this process.
milp._SHORT_TRY_S, milp.Milp._run_in_child = 60, None
for run in (own_run, callers_run, own_run, callers_run):
    run()

forked = multiprocessing.get_context("fork").Process(target=own_run, daemon=True)
forked.start()
forked.join(120)
assert forked.exitcode == 0
"""


@pytest.mark.slow
def test_the_callers_own_highs_may_use_other_threads_before_and_after_a_solve_and_a_fork_can_solve():
    subprocess.run(
        [sys.executable, "-c", BESIDE_THE_CALLERS_HIGHS, FOLDER / "kp-tiny.json"], check=True, timeout=900
    )
