"""A folder of problems against their published best values, which are in its `published.csv`."""

import csv
from collections.abc import Iterator, Sequence
from pathlib import Path

from benchmarks.markdown import print_table
from benchmarks.problems import problem_named
from benchmarks.timetables.contest import PEERS
from benchmarks.timetables.trial import Options, isolated, run_trials
from railqubo import Solution


def report(folder: Path, entrants: list[str], options: Options) -> None:
    """The file has the columns `problem` and `best`. Each problem is solved once."""
    with (folder / "published.csv").open(encoding="utf-8") as file:
        best = {row["problem"]: float(row["best"]) for row in csv.DictReader(file)}
    results: dict[str, list[Solution]] = {name: [] for name in ("`auto`", *entrants)}

    def rows() -> Iterator[list[str]]:
        for name, value in best.items():
            problem = problem_named(name, folder)
            results["`auto`"].append(isolated(run_trials, problem, [options])[0].solution)
            for entrant in entrants:
                results[entrant] += isolated(PEERS[entrant], problem, [options])
            yield [name, f"{value:,g}", *(_cell(own[-1]) for own in results.values())]

    print_table("Objective (less is better)", ["problem", "published", *results], rows())
    columns = ["", "at the published best or better", "better", "worst", "proved optimal"]
    summaries = ([name, *_summary(own, list(best.values()))] for name, own in results.items())
    print_table(f"Of {len(best)} problems", columns, summaries)


def _cell(solution: Solution) -> str:
    if solution.objective is None:
        return "none"
    proof = f", proved in {solution.solver.seconds.total:.1f} s" if solution.status == "optimal" else ""
    return f"{solution.objective:,g}{proof}"


def _summary(solutions: Sequence[Solution], best: list[float]) -> list[str]:
    above = [
        float("inf") if solution.objective is None else solution.objective / value - 1
        for solution, value in zip(solutions, best, strict=True)
    ]
    return [
        str(sum(share <= 1e-9 for share in above)),
        str(sum(share < -1e-9 for share in above)),
        f"{max(above):+.2%}",
        str(sum(solution.status == "optimal" for solution in solutions)),
    ]
