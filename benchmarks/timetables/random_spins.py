"""How much of `cim`'s result is the machine's work: the same pipeline, with random spins in its place."""

from pathlib import Path

import numpy as np

from benchmarks.markdown import print_table, spread
from benchmarks.problems import problem_named
from benchmarks.timetables.trial import Options, with_options
from railqubo import KpProblem, Limits, Problem, StProblem
from railqubo.kp import strategy as kp
from railqubo.kp.cim_windows import sample_windows
from railqubo.kp.compiler import compile_kp
from railqubo.packing.ising_machine import Sampler
from railqubo.problem.options import CimOptions
from railqubo.qubo.matrix import Qubo
from railqubo.qubo.samplers import Run, Samples, sample_cim
from railqubo.search.search import Observer, Search
from railqubo.st import strategy as st
from railqubo.st.path_pool import PoolSearch
from railqubo.warmup import warm_up

PROBLEMS = ["st-30", "st-stops", "kp-shift5"]


def random_spins(qubo: Qubo, options: CimOptions, run: Run) -> Samples:
    """The lowest of as many random samples as the machine makes runs."""
    bits = np.random.default_rng(run.seed).integers(0, 2, (options.runs or 1, qubo.size), np.int8)
    energies = np.array([qubo.energy(row) for row in bits])
    return Samples(bits[np.argsort(energies)], np.sort(energies), {}, "runs")


def objective_with(sampler: Sampler, problem: Problem, options: Options) -> float | None:
    search = Search(with_options(problem, options), Limits(), Observer())
    if isinstance(problem, KpProblem):
        model = compile_kp(problem, search.limits, search.budget)
        kp.prepare(search, model)
        return search.finish(sample_windows(search, model, None, search.budget, sampler)).objective
    assert isinstance(problem, StProblem)
    instance = st.prepare(search, problem)
    return search.finish(
        PoolSearch(search, instance, sampler).run(st.begin(search, instance), search.budget)
    ).objective


def report(names: list[str], folder: Path | None, options: list[Options]) -> None:
    def row(name: str) -> list[str]:
        problem, samplers = problem_named(name, folder), (sample_cim, random_spins)
        return [
            name,
            *(spread([objective_with(sampler, problem, each) for each in options]) for sampler in samplers),
        ]

    warm_up()
    print_table("`cim` against random spins", ["problem", "CIM", "random spins"], map(row, names))
