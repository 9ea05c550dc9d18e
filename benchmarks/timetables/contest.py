"""What `auto` finds within a time limit, beside what other solvers find alone."""

import statistics
from collections.abc import Iterator, Sequence
from functools import partial
from pathlib import Path

from benchmarks.markdown import print_table, spread
from benchmarks.problems import problem_named
from benchmarks.timetables import peers
from benchmarks.timetables.baseline import Result, baseline_results
from benchmarks.timetables.trial import Options, Trial, isolated, run_trials
from railqubo import LimitError, Solution

PROBLEMS = ["kp-shift5", "kp-shift30", "st-30", "st-stops", "st-day"]
PEERS = {
    "CHILS": peers.run_chils,
    "HiGHS": partial(peers.run_peer, peers.highs),
    "CP-SAT": partial(peers.run_peer, peers.cp_sat),
}


def report(
    names: list[str], folder: Path | None, baseline: Path | None, entrants: list[str], options: list[Options]
) -> None:
    trials: dict[str, list[Trial]] = {}

    def rows() -> Iterator[list[str]]:
        for name in names:
            problem = problem_named(name, folder)
            trials[name] = isolated(run_trials, problem, options)
            row = [name, spread([trial.solution.objective for trial in trials[name]])]
            if baseline:
                old = baseline_results(baseline, problem, options)
                row.append(f"{spread([one.objective for one in old])}; gap {_gap(old)}")
            for entrant in entrants:
                try:
                    row.append(_peer_cell(isolated(PEERS[entrant], problem, options)))
                except LimitError:
                    row.append("model too large")
            yield row

    rivals = ["the baseline"] * bool(baseline) + entrants
    print_table("Objective (KP: more is better; ST: less)", ["problem", "`auto`", *rivals], rows())
    columns = [
        "problem",
        "trains placed",
        "avoidable cost",
        "bound",
        "proved gap",
        "compile",
        "first valid timetable",
        "longest run",
        "peak memory",
    ]
    print_table("`auto` in detail", columns, (_details(name, own) for name, own in trials.items()))


def _peer_cell(solutions: Sequence[Solution]) -> str:
    if not solutions:
        return "–"
    cell = spread([solution.objective for solution in solutions])
    return (
        f"{cell}, its start" if cell != "none" and all(s.solver.name == "none" for s in solutions) else cell
    )


def _gap(found: Sequence[Solution | Result]) -> str:
    gaps = [abs(s.objective - s.bound) / s.objective for s in found if s.objective and s.bound is not None]
    return f"{statistics.median(gaps):.2%}" if gaps else "–"


def _details(name: str, trials: list[Trial]) -> list[str]:
    solutions = [trial.solution for trial in trials]
    return [
        name,
        spread([len(solution.trains or []) for solution in solutions]),
        spread([solution.avoidable_cost for solution in solutions]),
        spread([solution.bound for solution in solutions]),
        _gap(solutions),
        f"{statistics.median(solution.solver.seconds.phases['compile'] for solution in solutions):.2f} s",
        f"{max(trial.first_valid_s for trial in trials):.2f} s",
        f"{max(trial.seconds for trial in trials):.2f} s",
        f"{trials[-1].peak_mb:,.0f} MB",
    ]
