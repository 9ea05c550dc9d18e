"""Starts a service on loopback, runs one Locust scenario against it, and prints what was measured."""

import argparse
import json
import math
import os
import subprocess
import sys
import tempfile
import time
from contextlib import ExitStack
from pathlib import Path
from typing import Any

import httpx
import psutil
from prometheus_client.parser import text_string_to_metric_families

from benchmarks.load.scenarios import SCENARIOS
from railqubo.client import Client
from service.examples import FOLDER

_READS_PER_USER = 5
# About how long Locust takes to start.
_RAMP_S = 2


def parse_arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(
        prog="python -m benchmarks.load",
        description=__doc__,
        epilog="\n".join(f"{name:8}{scenario.summary}" for name, scenario in SCENARIOS.items()),
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    parser.add_argument("scenario", choices=SCENARIOS)
    parser.add_argument("--seconds", type=int, help="default: 60, or 600 for soak")
    parser.add_argument("--scale", type=float, default=1, help="multiplies the scenario's rates")
    parser.add_argument(
        "--problem", type=Path, default=FOLDER / "kp-beijing-shanghai.json", help="default: 100 lines"
    )
    parser.add_argument("--solver", default="auto", choices=["auto", "sa", "cim", "milp"])
    parser.add_argument("--workers", type=int, default=1)
    parser.add_argument("--slots", type=int, default=2, help="of each worker")
    parser.add_argument("--embedded", action="store_true", help="`railqubo serve`, not PostgreSQL and Redis")
    parser.add_argument(
        "--url", help="a running service of your own; its key is the first in RAILQUBO_API_KEYS"
    )
    return parser.parse_args()


def start_service(arguments: argparse.Namespace, folder: Path, stack: ExitStack) -> Any:
    from tests.service.deployments import Distributed, Embedded
    from tests.service.servers import Postgres, Redis

    settings = {"api_keys": "load", "worker_slots": arguments.slots, "max_queued_jobs": 1_000_000}
    if arguments.embedded:
        return stack.enter_context(Embedded(folder, **settings))
    postgres, redis = stack.enter_context(Postgres()), stack.enter_context(Redis())
    return stack.enter_context(Distributed(folder, postgres, redis, arguments.workers, **settings))


def make_plan(arguments: argparse.Namespace, url: str, key: str) -> dict[str, Any]:
    scenario, problem = SCENARIOS[arguments.scenario], json.loads(arguments.problem.read_bytes())
    problem["solver"] = problem.get("solver", {}) | {"name": arguments.solver}
    with Client(url, key) as client:
        job_ids = [client.wait(client.submit(problem).id).id for _ in range(20)]
    users = {
        "Submitter": scenario.submissions,
        "Reader": scenario.reads / _READS_PER_USER,
        "Planner": scenario.planners,
    }
    return {
        "problem": problem,
        "headers": {"Authorization": f"Bearer {key}"} if key else {},
        "job_ids": job_ids,
        "users": {name: math.ceil(count * arguments.scale) for name, count in users.items()},
        "reads_per_user": _READS_PER_USER,
        "paced": scenario.paced,
    }


def start_locust(plan: dict[str, Any], url: str, seconds: int, folder: Path) -> "subprocess.Popen[bytes]":
    (folder / "plan.json").write_text(json.dumps(plan))
    users = {name: count for name, count in plan["users"].items() if count}
    options = {
        "--locustfile": Path(__file__).with_name("locustfile.py"),
        "--host": url,
        "--users": sum(users.values()),
        "--spawn-rate": sum(users.values()),
        "--run-time": seconds + 1,
        "--loglevel": "ERROR",
    }
    command = [sys.executable, "-m", "locust", "--headless", "--only-summary", "--reset-stats", *users]
    command += [str(part) for option in options.items() for part in option]
    with (folder / "locust.log").open("wb") as log:
        env = os.environ | {"LOAD_PLAN": str(folder / "plan.json")}
        return subprocess.Popen(command, env=env, stdin=subprocess.DEVNULL, stdout=log, stderr=log)


def jobs_ended(url: str, status: str) -> float:
    families = text_string_to_metric_families(httpx.get(f"{url}/metrics", timeout=60).text)
    counts = [s for family in families for s in family.samples if s.name == "railqubo_solve_seconds_count"]
    return sum(sample.value for sample in counts if sample.labels["status"] == status)


def memory_mb(processes: list[Any]) -> int:
    return round(
        sum(member.memory_info().rss for process in processes for member in process.family()) / 2**20
    )


def main() -> int:
    arguments = parse_arguments()
    seconds = arguments.seconds or SCENARIOS[arguments.scenario].seconds
    with ExitStack() as stack:
        folder = Path(stack.enter_context(tempfile.TemporaryDirectory()))
        url, key, processes = arguments.url, os.environ.get("RAILQUBO_API_KEYS", "").split(",")[0].strip(), []
        if url is None:
            service = start_service(arguments, folder, stack)
            url, key, processes = service.url, "load", service.processes
        failed_before = jobs_ended(url, "failed")
        locust = stack.enter_context(start_locust(make_plan(arguments, url, key), url, seconds, folder))
        stack.callback(locust.terminate)
        time.sleep(_RAMP_S)
        before, began, memory = jobs_ended(url, "succeeded"), time.monotonic(), []
        psutil.cpu_percent()
        for _ in range(10):
            time.sleep(seconds / 10)
            memory.append(memory_mb(processes))
        finished, busy = (
            (jobs_ended(url, "succeeded") - before) / (time.monotonic() - began),
            psutil.cpu_percent(),
        )
        code, failed = locust.wait(), jobs_ended(url, "failed") - failed_before
        print((folder / "locust.log").read_text())
    print(f"Jobs finished a second: {finished:.1f}. Jobs failed: {failed:.0f}.")
    print(f"The machine's {psutil.cpu_count()} cores were {busy:.0f}% busy, Locust included.")
    if processes:
        print(f"Memory of the API, the workers and their children at each tenth of the run, in MB: {memory}")
    return code or int(failed > 0)


if __name__ == "__main__":
    sys.exit(main())
