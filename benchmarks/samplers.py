"""Whether the simulated CIM beats two classical controls at 100 spins and 8 bits.

Everything is counted in calls, reads and sweeps, so the figures do not depend on the clock.
"""

import argparse
import statistics
from contextlib import contextmanager, nullcontext
from pathlib import Path
from unittest.mock import patch

import dimod
from dwave.samplers import SteepestDescentSolver

from railqubo import Limits, SolverOptions, load
from railqubo.bench.entrants import built_in
from railqubo.bench.recorder import classical_pick, record
from railqubo.bench.replay import replay
from railqubo.qubo.machine import RUNS
from railqubo.search.foreign_sampler import ForeignSampler
from railqubo.solve import solve_valid
from railqubo.st.methods.path_pool import pools
from service.cli.replay import describe_ranking

PARTS = ["replay", "cim", "classical", "descent"]


@contextmanager
def entangled():
    """More paths for fewer trains: only the 8 to 12 neighbours may move, in three times the walks of a third
    the length.
    """
    neighbours = pools.PathGenerator._neighbours

    def confined(generator):
        trains, chain = neighbours(generator), generator._chain
        may_move = chain.scheduler.nobody.copy()
        may_move[trains] = True
        chain.state = chain.state._replace(may_move=may_move)
        return trains

    walks = {"_MOST_WALKS": 15, "_MOVES": 57, "_MOST_MOVES": 133, "_MOVES_PER_FRUITLESS_POOL": 1}
    with (
        patch.multiple(pools, _TRAINS=(8, 13), **walks),
        patch.object(pools.PathGenerator, "_neighbours", confined),
    ):
        yield


def scattered():
    """Nine times the walks, of a ninth the length, so that no one walk has much of the gain."""
    return patch.multiple(pools, _MOST_WALKS=45, _MOVES=19, _MOST_MOVES=44, _MOVES_PER_FRUITLESS_POOL=1)


POOLS = {"usual": nullcontext, "entangled": entangled, "scattered": scattered}


class ClassicalPick:
    """Takes the machine's place in a solve."""

    def note(self, question, meaning):
        self.bits = classical_pick(question, meaning)

    def sample(self, model):
        return dimod.SampleSet.from_samples(self.bits, "BINARY", 0)


def on_machine(problem, calls, seed, sampler=None):
    machine = {"spins": 100, "bits": 8, "calls": calls}
    options = SolverOptions(
        name="cim", machine=machine, sampler=sampler, seed=seed, threads=1, time_limit_s=3_600
    )
    return problem.model_copy(update={"solver": options})


def rank(problem, calls):
    benchmark = record(on_machine(problem, calls, 0), Limits()).benchmark
    sizes = [len(part.variables) for part in benchmark.qubos]
    trains = [len({name.split(",")[0] for name in part.variables}) for part in benchmark.qubos]
    print(f"{statistics.mean(sizes):.0f} variables for {statistics.mean(trains):.1f} trains on average")
    entrants = [built_in("cim"), built_in("descent", {"num_reads": 256})]
    print(*describe_ranking(replay(benchmark, entrants, 1, 0, 600)), sep="\n")
    for part in benchmark.qubos:
        part.rounded_terms = None
    print(
        "Without rounding:",
        *describe_ranking(replay(benchmark, entrants[:1], 1, 0, 600)),
        sep="\n",
        flush=True,
    )


def solve_with_each(problem, calls, seeds, names):
    classical = ClassicalPick()
    for name, sampler, note in (
        ("cim", None, None),
        ("classical", ForeignSampler(classical, "classical"), classical.note),
        ("descent", ForeignSampler(SteepestDescentSolver(), "descent", {"num_reads": RUNS}), None),
    ):
        if name not in names:
            continue
        problems = (on_machine(problem, calls, seed, sampler and name) for seed in range(1, seeds + 1))
        solutions = [solve_valid(one, Limits(), sampler, None, None, None, note) for one in problems]
        objectives = [solution.objective for solution in solutions]
        starts = {solution.solver.machine.start_objective for solution in solutions}
        mean, error = statistics.mean(objectives), statistics.stdev(objectives) / seeds**0.5
        print(f"{name}: {mean:,.0f} ± {error:,.0f} (standard error), from {starts}: {objectives}", flush=True)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("problem", type=Path)
    parser.add_argument(
        "--parts", nargs="+", choices=PARTS, default=PARTS, help="the replay, and whole solves"
    )
    parser.add_argument("--calls", type=int, default=300)
    parser.add_argument("--seeds", type=int, default=5, help="at least 2")
    parser.add_argument("--pools", choices=POOLS, default="usual", help="how model ST finds its paths")
    arguments = parser.parse_args()
    problem = load(arguments.problem)
    with POOLS[arguments.pools]():
        if "replay" in arguments.parts:
            rank(problem, arguments.calls)
        solve_with_each(problem, arguments.calls, arguments.seeds, arguments.parts)


if __name__ == "__main__":
    main()
