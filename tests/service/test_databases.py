"""A service whose database is behind a pooler, read-only or full."""

from concurrent.futures import ThreadPoolExecutor

import pytest

from tests.service.deployments import ApiOnly, Distributed
from tests.service.disks import SmallDisk
from tests.service.problems import TINY_OPTIMUM, bulky, tiny
from tests.service.processes import railqubo, wait_until
from tests.service.receiver import SECRET, Receiver
from tests.service.servers import PgBouncer, Postgres

needs_postgres = pytest.mark.skipif(not Postgres.is_installed(), reason="PostgreSQL is not installed")


@pytest.mark.skipif(not PgBouncer.is_installed(), reason="PgBouncer is not installed")
def test_jobs_run_behind_pgbouncer_in_transaction_mode(tmp_path, postgres, redis):
    with PgBouncer(postgres) as pooler, Distributed(tmp_path, pooler, redis, worker_slots=1) as service:
        with ThreadPoolExecutor(6) as pool:
            jobs = [service.job(job_id) for job_id in pool.map(service.solve, [tiny()] * 30)]
        assert {(job["best_objective"], job["attempts"]) for job in jobs} == {(TINY_OPTIMUM, 1)}
        assert not any(process.records(level="error") for process in service.processes)


def require_refusal(response):
    assert (response.status_code, "retry-after" in response.headers) == (503, True)


@needs_postgres
def test_a_read_only_spell_gets_503_and_leaves_every_thread_alive(tmp_path, redis):
    with Postgres() as postgres, Receiver(lambda _: (200, {}, b"")) as receiver:
        settings = {"webhook_hosts": receiver.host, "webhook_secret": SECRET, "worker_slots": 1}
        with Distributed(tmp_path, postgres, redis, **settings) as service:
            earlier, (worker,) = service.solve(tiny()), service.workers
            with postgres.read_only():
                require_refusal(service.http.get("/readyz"))
                require_refusal(service.http.post("/v1/jobs", json=tiny()))
                require_refusal(service.http.delete(f"/v1/jobs/{earlier}"))
                assert service.solution(earlier)["objective"] == TINY_OPTIMUM
                wait_until(lambda: worker.records(message="The database is unavailable"), "the worker")
            wait_until(lambda: service.http.get("/readyz").is_success, "the service")
            job_id = service.solve(tiny(webhook={"url": f"http://{receiver.host}/"}))
            service.wait_for(job_id, lambda job: job["webhook_status"] == "delivered")
            assert len(worker.records(message="A solver is ready")) == 1
            assert not any(process.records(level="error") for process in service.processes)


@pytest.fixture
def disk():
    with SmallDisk(megabytes=32) as disk:
        if not disk.is_mounted:
            pytest.skip("only root can mount a disk to fill")
        yield disk


def require_recovery(api, earlier):
    assert api.http.get("/readyz").json()["workers"] == 0
    later = api.submit(bulky())
    assert [job["id"] for job in api.http.get("/v1/jobs").json()["jobs"]] == [later, earlier]


def test_a_full_disk_under_sqlite_is_not_ready(tmp_path, disk):
    with ApiOnly(tmp_path, data_dir=disk.folder) as api:
        earlier = api.submit(tiny())
        with disk.full():
            require_refusal(api.http.get("/readyz"))
            require_refusal(api.http.post("/v1/jobs", json=bulky()))
            assert api.job(earlier)["status"] == "queued"
        require_recovery(api, earlier)


@needs_postgres
def test_a_full_disk_under_postgres_is_not_ready_from_the_first_refused_write(tmp_path, disk):
    with Postgres() as postgres:
        postgres.keep_databases_in(disk.folder)
        url = postgres.new_database()
        assert railqubo("migrate", database_url=url).returncode == 0
        with ApiOnly(tmp_path, database_url=url) as api:
            earlier = api.submit(tiny())
            with disk.full():
                require_refusal(api.http.post("/v1/jobs", json=bulky()))
                for _ in range(3):
                    require_refusal(api.http.get("/readyz"))
            require_recovery(api, earlier)
