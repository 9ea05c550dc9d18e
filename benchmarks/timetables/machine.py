"""What `cim` finds beside annealing, within a real machine's limits, and with random spins in its place."""

from pathlib import Path

import railqubo
from benchmarks.markdown import print_table, spread
from benchmarks.problems import problem_named
from benchmarks.timetables.baseline import baseline_results
from benchmarks.timetables.trial import Options, with_options
from railqubo import Problem, Solution
from railqubo.warmup import warm_up

PROBLEMS = ["st-30", "st-stops", "st-day", "kp-shift5"]
_PAPERS_MACHINE = {"spins": 100, "bits": 8}
# As many as the simulated machine makes runs in a call.
RANDOM_READS = {"num_reads": 16}


def _solutions(problem: Problem, options: list[Options], name: str, **given: object) -> list[Solution]:
    return [railqubo.solve(with_options(problem, each), name, **given) for each in options]


def _cell(objectives: list[float | None], trains: list[int]) -> str:
    return f"{spread(objectives)}; {spread(trains)} trains"


def report(names: list[str], folder: Path | None, baseline: Path | None, options: list[Options]) -> None:
    import dimod

    entrants = {
        "`sa`": {"name": "sa"},
        "`cim`": {"name": "cim"},
        "100 spins, 8 bits": {"name": "cim", "machine": _PAPERS_MACHINE},
        "random spins": {
            "name": "cim",
            "machine": _PAPERS_MACHINE,
            "sampler": dimod.RandomSampler(),
            "sampler_parameters": RANDOM_READS,
        },
    }

    def row(name: str) -> list[str]:
        problem, cells = problem_named(name, folder), [name]
        for given in entrants.values():
            found = _solutions(problem, options, **given)
            cells.append(_cell([one.objective for one in found], [len(one.trains or []) for one in found]))
        if baseline:
            old = baseline_results(baseline, problem, [each | {"name": "cim"} for each in options])
            cells.append(_cell([one.objective for one in old], [one.trains for one in old]))
        return cells

    warm_up()
    columns = ["problem", *entrants, *["the baseline's `cim`"] * bool(baseline)]
    print_table("`cim` against annealing and random spins", columns, map(row, names))
