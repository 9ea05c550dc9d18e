"""How much of `cim`'s result is the machine's work: the same pipeline, with random spins in its place."""

from pathlib import Path

import railqubo
from benchmarks.markdown import print_table, spread
from benchmarks.problems import problem_named
from benchmarks.timetables.trial import Options, with_options
from railqubo import Problem
from railqubo.warmup import warm_up

PROBLEMS = ["st-30", "st-stops", "kp-shift5"]


def objective_with(problem: Problem, options: Options, *, random_spins: bool) -> float | None:
    """Random spins: the lowest of as many random samples as the machine makes runs."""
    import dimod

    given = (
        {"sampler": dimod.RandomSampler(), "sampler_parameters": {"num_reads": 16}} if random_spins else {}
    )
    return railqubo.solve(with_options(problem, options), "cim", machine={}, **given).objective


def report(names: list[str], folder: Path | None, options: list[Options]) -> None:
    def row(name: str) -> list[str]:
        problem = problem_named(name, folder)
        return [
            name,
            *(
                spread([objective_with(problem, each, random_spins=is_random) for each in options])
                for is_random in (False, True)
            ),
        ]

    warm_up()
    print_table("`cim` against random spins", ["problem", "CIM", "random spins"], map(row, names))
