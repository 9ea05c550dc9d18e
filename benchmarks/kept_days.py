"""Keeps a published day, delays one train by ten minutes, and re-plans. Each step is a run of the command."""

import argparse
import json
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from benchmarks.markdown import number, print_table

_COMMAND = [sys.executable, "-c", "from service.cli import main; raise SystemExit(main())"]


def _measured(*arguments: object) -> str:
    """The time from start to exit, and the peak memory of the command or of any process that it started."""
    began = time.perf_counter()
    with tempfile.TemporaryFile() as log:
        process = subprocess.Popen([*_COMMAND, *map(str, arguments)], stdout=log, stderr=log)
        _, status, usage = os.wait4(process.pid, 0)
        process.returncode = os.waitstatus_to_exitcode(status)
        if process.returncode:
            log.seek(0)
            raise SystemExit(log.read().decode())
    megabytes = usage.ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10)
    return f"{time.perf_counter() - began:.1f} s, {megabytes:,.0f} MB"


def _outcome(solution: dict) -> str:
    proof = ", proved" if solution["status"] == "optimal" else ""
    return f"{number(solution['objective'])}{proof}; {solution['totals']['changed']} changed"


def row(kind: str, source: Path, seconds: float, folder: Path) -> list[str]:
    day, plan, late, late_plan = (folder / f"{name}.json" for name in ("day", "plan", "late", "late-plan"))
    options = "--time-limit", seconds, "--seed", 1
    imported = _measured("import", kind, source, "--keep", "--output", day)
    kept = _measured("solve", day, *options, "--output", plan)
    first = json.loads(plan.read_bytes())
    # The train that leaves in the middle of the day's order.
    by_time = sorted(first["trains"], key=lambda train: train["calls"][0]["departure"])
    delay = "--delay", f"train={by_time[len(by_time) // 2]['id']}", "by_s=600"
    edited = _measured("edit", day, plan, *delay, "--output", late)
    replanned = _measured("solve", late, *options, "--output", late_plan)
    size = f"{len(by_time):,} trains, {json.loads(day.read_bytes()).get('time_step_s', 60)} s"
    second = json.loads(late_plan.read_bytes())
    return [source.name, size, imported, kept, _outcome(first), edited, replanned, _outcome(second)]


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.kept_days", description=__doc__)
    parser.add_argument("days", nargs="+", metavar="FORMAT:PATH", help="such as gtfs:feed.zip or csv:day.csv")
    parser.add_argument("--seconds", type=float, default=5, help="the time limit of each solve")
    given = parser.parse_args()
    _measured("warm-up")
    columns = ["day", "size and step", "import", "keep", "its cost", "edit", "re-plan", "its cost"]
    with tempfile.TemporaryDirectory() as folder:
        days = (day.split(":", 1) for day in given.days)
        print_table(
            "Kept days", columns, (row(kind, Path(path), given.seconds, Path(folder)) for kind, path in days)
        )


if __name__ == "__main__":
    main()
