"""Repeats the paper's studies: tables as Markdown on standard output, and plots as files."""

import argparse
from functools import partial
from pathlib import Path

from benchmarks.paper import arcs, machines, parameters, sizes
from benchmarks.problems import problem_named

PARTS = ["sizes", "parameters", "arcs", "machines"]


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.paper", description=__doc__)
    parser.add_argument("--folder", type=Path, help="holds NAME.json for each problem of the studies")
    parser.add_argument("--parts", nargs="+", choices=PARTS, default=PARTS)
    parser.add_argument("--images", type=Path, default=Path("docs/images"), help="where the plots go")
    given = parser.parse_args()
    given.images.mkdir(parents=True, exist_ok=True)
    named = partial(problem_named, folder=given.folder)
    if "sizes" in given.parts:
        sizes.report([named(f"kp-{size}") for size in (15, 30, 50, 100)], given.images / "paper-sizes.png")
    if "parameters" in given.parts:
        parameters.report(named("kp-100"), given.images / "paper-parameters.png")
    if "arcs" in given.parts:
        arcs.report({name: named(name) for name in ("st-3", "st-8")})
    if "machines" in given.parts:
        problems = {name: named(name) for name in ("st-30", "st-day", "kp-shift5")}
        machines.report(problems, given.images / "paper-machines.png")


if __name__ == "__main__":
    main()
