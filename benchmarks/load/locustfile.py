"""The three kinds of caller. `python -m benchmarks.load` sets how many of each there are."""

import json
import os
import random
import time
from pathlib import Path

import gevent
from locust import FastHttpUser, task

PLAN = json.loads(Path(os.environ["LOAD_PLAN"]).read_bytes())
BODY = json.dumps(PLAN["problem"], ensure_ascii=False, separators=(",", ":")).encode()


class Caller(FastHttpUser):
    abstract = True
    default_headers = PLAN["headers"]
    network_timeout = 120
    period_s = 1.0

    def on_start(self) -> None:
        # Callers that start together would stay in step, and arrive in bursts.
        gevent.sleep(random.random() * self.period_s)
        self._due = time.monotonic()

    def wait_time(self) -> float:
        """Keeps to a schedule. Locust's own pacing drifts, and so offers less than the stated rate."""
        self._due += self.period_s
        return max(0, self._due - time.monotonic())

    def submit(self) -> str | None:
        response = self.client.post("/v1/jobs", data=BODY, name="submit")
        return response.json()["id"] if response.status_code == 202 else None


class Submitter(Caller):
    fixed_count = PLAN["users"]["Submitter"]

    @task
    def submit_and_leave(self) -> None:
        self.submit()


class Reader(Caller):
    fixed_count = PLAN["users"]["Reader"]
    period_s = 1 / PLAN["reads_per_user"]

    @task
    def read_status(self) -> None:
        self.client.get(f"/v1/jobs/{random.choice(PLAN['job_ids'])}", name="status")


class Planner(Caller):
    fixed_count = PLAN["users"]["Planner"]
    period_s = 1.0 if PLAN["paced"] else 0.0

    @task
    def solve(self) -> None:
        began = time.perf_counter()
        if (job_id := self.submit()) is None:
            gevent.sleep(1)
            return
        self.client.get(f"/v1/jobs/{job_id}?wait=100", name="wait")
        response = self.client.get(f"/v1/jobs/{job_id}/solution", name="solution")
        milliseconds = (time.perf_counter() - began) * 1_000
        is_solved = response.status_code == 200 and b'"objective":null' not in response.content[:500]
        self.environment.events.request.fire(
            request_type="JOB",
            name="submit to result",
            response_time=milliseconds,
            response_length=0,
            exception=None if is_solved else RuntimeError("no timetable"),
        )
