"""Repeats the paper's studies: tables as Markdown on standard output, and plots as files."""

import argparse
from functools import partial
from pathlib import Path

from benchmarks.paper import arcs, parameters, sizes
from benchmarks.problems import problem_named


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.paper", description=__doc__)
    parser.add_argument(
        "--folder", type=Path, help="holds kp-15.json, -30, -50, -100, st-3.json and st-8.json"
    )
    parser.add_argument("--images", type=Path, default=Path("docs/images"), help="where the plots go")
    given = parser.parse_args()
    given.images.mkdir(parents=True, exist_ok=True)
    named = partial(problem_named, folder=given.folder)
    sizes.report([named(f"kp-{size}") for size in (15, 30, 50, 100)], given.images / "paper-sizes.png")
    parameters.report(named("kp-100"), given.images / "paper-parameters.png")
    arcs.report({name: named(name) for name in ("st-3", "st-8")})


if __name__ == "__main__":
    main()
