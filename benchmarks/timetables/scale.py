"""How time and memory grow from one day to ten."""

from collections.abc import Iterator
from typing import Any

from benchmarks.markdown import print_table
from benchmarks.timetables.trial import Options, isolated, peak_mb, run_trial, with_options
from examples.corridors import Line, kp_problem, st_problem
from railqubo import KpProblem, Limits, Problem, StProblem, load
from railqubo.kp.compiler import compile_kp
from railqubo.packing.qubo import conflict_count
from railqubo.search.budget import Budget
from railqubo.st.compiler import compile_st
from railqubo.st.grid.instance import GridInstance
from railqubo.st.grid.layout import Layout
from railqubo.st.methods.milp.formulation import Formulation
from railqubo.warmup import load_kernels

_MOVES_PER_TRAIN = 200


def _conflicts(problem: Problem) -> int:
    """For ST: the places at which two trains could meet."""
    if isinstance(problem, KpProblem):
        return conflict_count(compile_kp(problem, Limits(), Budget()).packing)
    assert isinstance(problem, StProblem)
    return Formulation(GridInstance(Layout(compile_st(problem))), float("inf")).meetings()


def _measure(written: dict[str, Any], options: Options) -> tuple[int, float, float]:
    """Conflicts, seconds, and the megabytes taken beyond the warm solver's."""
    load_kernels(
        with_options(load(written | {"candidates" if written["model"] == "kp" else "trains": []}), options)
    )
    before, problem = peak_mb(), load(written)
    trial = run_trial(problem, options)
    assert trial.solution.solver.stopped_by != "time_limit"
    return _conflicts(problem), trial.seconds, trial.peak_mb - before


def _cases(options: Options) -> Iterator[tuple[str, int, dict[str, Any], Options]]:
    options = options | {"time_limit_s": 600}
    for days in (1, 10):
        yield (
            "KP, to a proof",
            800 * days,
            kp_problem(800 * days, Line(days=days)),
            options | {"name": "milp"},
        )
    for days in (1, 10):
        trains = 320 * days
        effort = {
            "runs": 1,
            "cooling_rate": 0.9,
            "iterations_per_temperature": _MOVES_PER_TRAIN * trains // 25,
        }
        written = st_problem(trains, Line(days=days, tracks=2), drop_cost=1_000)
        yield (
            f"ST, about {_MOVES_PER_TRAIN} moves a train",
            trains,
            written,
            options | {"name": "sa", "sa": effort},
        )


def report(options: Options) -> None:
    def rows() -> Iterator[list[str]]:
        first: dict[str, tuple[int, float, float]] = {}
        for title, trains, written, settings in _cases(options):
            figures = isolated(_measure, written, settings)
            base = first.setdefault(title, figures)
            cells = [f"{figures[0]:,}", f"{figures[1]:.2f} s", f"{figures[2]:,.0f} MB"]
            growth = [
                "" if base is figures else f" (× {new / old:.1f})"
                for new, old in zip(figures, base, strict=True)
            ]
            yield [title, f"{trains:,}", *map(str.__add__, cells, growth)]

    print_table("One day and ten", ["work", "trains", "conflicts", "time", "added memory"], rows())
