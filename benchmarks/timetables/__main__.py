"""Measures the solvers on whole timetabling problems, and prints the results as Markdown."""

import argparse
import platform
from pathlib import Path

from llvmlite.binding import get_host_cpu_name

from benchmarks.timetables import ablation, contest, machine, published, punctuality, scale, small, train_sets

PARTS = ["contest", "small", "scale", "spins"]


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.timetables", description=__doc__)
    parser.add_argument("--folder", type=Path, help="holds NAME.json or NAME.json.gz for each problem")
    parser.add_argument(
        "--problems",
        nargs="+",
        metavar="NAME",
        help="for the parts contest, spins, ablation, punctuality and sets",
    )
    parser.add_argument(
        "--parts", nargs="+", choices=[*PARTS, "published", "ablation", "punctuality", "sets"], default=PARTS
    )
    parser.add_argument("--peers", nargs="*", choices=contest.PEERS, default=list(contest.PEERS))
    parser.add_argument("--baseline", type=Path, help="a checkout of an earlier release, to run in turn")
    parser.add_argument("--seconds", type=float, default=10, help="the time limit")
    parser.add_argument("--seeds", type=int, default=5)
    parser.add_argument("--threads", type=int, default=2)
    given = parser.parse_args()
    options = [
        {"seed": seed, "time_limit_s": given.seconds, "threads": given.threads}
        for seed in range(1, given.seeds + 1)
    ]
    print(f"CPU {get_host_cpu_name()}, Python {platform.python_version()}.")
    print(f"{given.seconds:g} s, {given.threads} threads; the median and range of {given.seeds} seeds.")
    if "contest" in given.parts:
        contest.report(given.problems or contest.PROBLEMS, given.folder, given.baseline, given.peers, options)
    if "published" in given.parts:
        published.report(
            given.folder or parser.error("The part published needs --folder."), given.peers, options[0]
        )
    if "small" in given.parts:
        small.report(given.folder)
    if "scale" in given.parts:
        scale.report(options[0])
    if "ablation" in given.parts:
        ablation.report(given.problems, given.folder, options)
    if "punctuality" in given.parts:
        punctuality.report(given.problems or punctuality.PROBLEMS, given.folder, options)
    if "sets" in given.parts:
        train_sets.report(given.problems or train_sets.PROBLEMS, given.folder, options)
    if "spins" in given.parts:
        machine.report(given.problems or machine.PROBLEMS, given.folder, given.baseline, options)


if __name__ == "__main__":
    main()
