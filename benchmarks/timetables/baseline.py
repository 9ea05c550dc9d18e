"""Solves with the code of another checkout, to see what a change has done."""

import json
import subprocess
import sys
from pathlib import Path
from typing import NamedTuple

from benchmarks.timetables.trial import Options
from railqubo import Problem

# Only what every release offers. Python looks for `railqubo` in the working directory first.
_SCRIPT = """
import json, sys, railqubo
problem, options = json.load(sys.stdin)
for each in options:
    found = railqubo.solve(railqubo.load(problem), railqubo.SolverOptions(**each), on_solution=id)
    print(json.dumps([found.objective, found.bound, len(found.trains)]))
"""


class Result(NamedTuple):
    objective: float | None
    bound: float | None
    trains: int


def baseline_results(checkout: Path, problem: Problem, options: list[Options]) -> list[Result]:
    if not (checkout / "railqubo" / "__init__.py").exists():
        raise SystemExit(f"{checkout} is no checkout of railqubo.")
    given = json.dumps([problem.model_dump(mode="json", by_alias=True, exclude_unset=True), options])
    command = [sys.executable, "-c", _SCRIPT]
    run = subprocess.run(command, cwd=checkout, input=given, stdout=subprocess.PIPE, text=True, check=True)
    return [Result(*json.loads(line)) for line in run.stdout.splitlines()]
