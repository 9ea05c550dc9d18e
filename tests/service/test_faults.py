"""Many jobs through every fault, in a seeded order. `make faults` runs it with 200 jobs."""

import contextlib
import random
import time
from concurrent.futures import ThreadPoolExecutor

import httpx
import psutil
import pytest

import railqubo
from railqubo.client import Client
from tests.service.deployments import Distributed, Embedded
from tests.service.disks import SmallDisk
from tests.service.problems import bulky, endless, example
from tests.service.processes import PATIENCE_S, wait_until
from tests.service.servers import Postgres, Redis

LEASE_S = 3
JOBS_FOR_A_ROUND = 40
# The cap on tries has a test of its own. Here one job may be in the way of many faults.
SETTINGS = {"lease_s": LEASE_S, "max_attempts": 100}


class Faults:
    def __init__(self, deployment, disk, postgres=None, redis=None):
        self.deployment, self.disk, self.postgres, self.redis = deployment, disk, postgres, redis
        self.victim = None

    def kill_worker(self):
        self.victim.kill()
        self.victim.start()

    def stop_worker(self):
        self.victim.stop()
        self.victim.start()

    def kill_solvers(self):
        for solver in self.victim.children("solver"):
            with contextlib.suppress(psutil.NoSuchProcess):
                solver.kill()

    def freeze_worker(self):
        with self.victim.frozen():
            time.sleep(LEASE_S + 2)

    def kill_api(self):
        self.deployment.api.kill()
        self.deployment.api.start()

    def flush_redis(self):
        with self.redis.client() as client:
            client.flushall()

    def freeze_redis(self):
        with self.redis.process.frozen():
            time.sleep(2)

    def restart_redis(self):
        self.redis.process.kill()
        self.redis.start()

    def restart_postgres(self):
        self.postgres.stop()
        self.postgres.start()

    def make_postgres_read_only(self):
        with self.postgres.read_only():
            self._require_unready()
            time.sleep(LEASE_S + 1)

    def fill_disk(self):
        with self.disk.full():
            self._require_unready()
            time.sleep(2)

    def _require_unready(self):
        def is_unready():
            with contextlib.suppress(httpx.TransportError):
                if self.postgres:
                    assert self.deployment.http.post("/v1/jobs", json=bulky()).status_code == 503
                return self.deployment.http.get("/readyz").status_code == 503

        wait_until(is_unready, "/readyz to notice")


def run_suite(faults, kinds, count):
    deployment, rng = faults.deployment, random.Random(count)
    plan = [kind for _ in range(-(-count // JOBS_FOR_A_ROUND)) for kind in rng.sample(kinds, len(kinds))]
    quick = [example("kp-beijing-shanghai", name=name) for name in ("auto", "sa", "milp")]
    quick += [example("kp-tiny", name="cim"), example("st-tiny")]
    submitted = []
    with Client(deployment.url, retry_s=PATIENCE_S) as client, ThreadPoolExecutor(4) as pool:
        for step, kind in enumerate(plan, 1):
            # Each fault strikes while one job is in mid-solve, and others are on their way in.
            slow = endless(time_limit_s=1.5)
            submitted.append((slow, pool.submit(client.submit, slow)))
            job_id = submitted[-1][1].result().id
            next(event for event in client.events(job_id) if event.job.status == "running")
            faults.victim = wait_until(lambda job_id=job_id: holder(deployment, job_id), "the job's worker")
            while len(submitted) < count * step / len(plan):
                problem = rng.choice(quick)
                submitted.append((problem, pool.submit(client.submit, problem)))
            kind(faults)
        jobs = [ended_once(client, problem, future.result().id) for problem, future in submitted]
        assert sorted(job.id for job in client.jobs()) == sorted(job.id for job in jobs)
    recovered = sum(job.attempts > 1 for job in jobs)
    print(f"\n{len(jobs)} jobs, {len(plan)} faults, {recovered} jobs recovered, none lost")
    assert len(jobs) >= count
    assert recovered > 0
    assert [record for process in deployment.processes for record in own_errors(process)] == []


def own_errors(process):
    """Celery may complain of its broker. Nothing that the faults cause may surprise railqubo itself."""
    records = process.records(level="error")
    return [record for record in records if record["logger"].startswith(("railqubo", "service", "workers"))]


def holder(deployment, job_id):
    started = (
        worker for worker in deployment.workers if worker.records(message="Job started", job_id=job_id)
    )
    return next(started, None)


def ended_once(client, request, job_id):
    job = client.wait(job_id, PATIENCE_S)
    assert job.status == "succeeded", job
    events = list(client.events(job_id))
    assert [event.id for event in events] == list(range(1, len(events) + 1))
    assert list(client.events(job_id, after=len(events))) == [], "something happened after the end"
    assert [event.job for event in events if event.job.ended] == [job]
    report = railqubo.check(railqubo.load(request), client.solution(job_id).trains)
    assert report.valid
    assert report.objective == pytest.approx(job.best_objective or 0)
    if job.model == "kp":
        objectives = [event.job.best_objective or 0 for event in events]
        assert objectives == sorted(objectives)
    return job


ANYWHERE = [Faults.kill_worker, Faults.stop_worker, Faults.kill_solvers, Faults.freeze_worker]
ON_SERVERS = [
    Faults.kill_api,
    Faults.flush_redis,
    Faults.freeze_redis,
    Faults.restart_redis,
    Faults.restart_postgres,
    Faults.make_postgres_read_only,
]


@pytest.fixture
def disk():
    with SmallDisk(megabytes=96) as disk:
        yield disk


def on_disk(disk):
    """Whoever may not mount a disk still gets the other faults. The tests of a full one are skipped."""
    return [Faults.fill_disk] if disk.is_mounted else []


@pytest.mark.skipif(
    not (Postgres.is_installed() and Redis.is_installed()), reason="needs PostgreSQL and Redis"
)
def test_every_accepted_job_ends_exactly_once_on_postgres_and_redis(tmp_path, disk, pytestconfig):
    with Postgres() as postgres, Redis() as redis:
        postgres.keep_databases_in(disk.folder)
        with Distributed(tmp_path, postgres, redis, workers=2, worker_slots=1, **SETTINGS) as deployment:
            faults, kinds = Faults(deployment, disk, postgres, redis), ANYWHERE + ON_SERVERS + on_disk(disk)
            run_suite(faults, kinds, pytestconfig.getoption("fault_jobs"))
            with redis.client() as client:
                wait_until(lambda: client.llen("railqubo") == 0, "the workers to consume from Redis again")


def test_every_accepted_job_ends_exactly_once_in_the_embedded_set_up(tmp_path, disk, pytestconfig):
    with Embedded(tmp_path, data_dir=disk.folder, **SETTINGS) as deployment:
        run_suite(Faults(deployment, disk), ANYWHERE + on_disk(disk), pytestconfig.getoption("fault_jobs"))
