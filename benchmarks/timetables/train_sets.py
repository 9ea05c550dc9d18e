"""How many train sets the solver needs, and how long it takes to count those of a large timetable."""

import statistics
import timeit
from collections.abc import Iterator
from pathlib import Path

from benchmarks.markdown import print_table, spread
from benchmarks.problems import problem_named
from benchmarks.timetables.trial import Options, isolated, run_trials
from railqubo import StProblem, fleet, solve
from railqubo.problem.services import requested_trains

PROBLEMS = ["service-region", "fleet-thsr"]
_COUNTED = "net-china"


def report(names: list[str], folder: Path | None, options: list[Options]) -> None:
    def rows() -> Iterator[list[str]]:
        for name in names:
            problem = problem_named(name, folder)
            assert isinstance(problem, StProblem)
            trials = isolated(run_trials, problem, options)
            solutions = [trial.solution for trial in trials]
            sets = [solution.totals.sets if solution.totals else None for solution in solutions]
            yield [
                name,
                f"{len(requested_trains(problem)):,}",
                spread([solution.objective for solution in solutions]),
                f"{min(filter(None, sets))} on {sets.count(min(filter(None, sets)))} of {len(sets)} seeds",
                str(_sets_afterwards(problem, options[0])),
                f"{statistics.median(trial.first_valid_s for trial in trials):.2f} s",
                f"{max(trial.peak_mb for trial in trials):.0f} MB",
            ]

    columns = [
        "problem",
        "trains",
        "objective",
        "sets",
        "sets if planned without them",
        "first valid timetable",
        "peak memory",
    ]
    print_table("Planning with fleets", columns, rows())
    problem = problem_named(_COUNTED, folder)
    solution = solve(problem, "sa", seed=1, target=1e12, time_limit_s=60)
    seconds = min(timeit.repeat(lambda: fleet(problem, solution), number=1, repeat=3))
    print_table(
        "Counting sets",
        ["problem", "sets", "`fleet`"],
        [[_COUNTED, f"{fleet(problem, solution).sets:,}", f"{seconds:.2f} s"]],
    )


def _sets_afterwards(problem: StProblem, options: Options) -> int:
    """The timetable is planned with sets that cost nothing, and then they are counted."""
    free = problem.model_copy(
        update={"fleets": [own.model_copy(update={"cost": 0}) for own in problem.fleets]}
    )
    return fleet(problem, solve(free, **options)).sets
