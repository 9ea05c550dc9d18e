"""The two set-ups, started by the commands that an operator types. Keyword arguments are settings."""

import contextlib

import httpx

from tests.service.processes import (
    PATIENCE_S,
    RAILQUBO,
    Process,
    environment,
    free_port,
    railqubo,
    wait_until,
)

# A first start compiles the kernels.
_WARM_WITHIN_S = 900


class Deployment:
    def __init__(self, folder, **settings):
        self.folder, self.settings, self.port = folder, {"data_dir": folder / "data"} | settings, free_port()
        self.url = f"http://127.0.0.1:{self.port}"
        key = settings.get("api_keys", "").split(",")[0]
        headers = {"Authorization": f"Bearer {key}"} if key else {}
        self.http = httpx.Client(base_url=self.url, headers=headers, timeout=PATIENCE_S, trust_env=False)
        self.processes, self.workers = [], []

    def __enter__(self):
        try:
            self._start()
            self.wait_until_ready(len(self.workers) * int(self.settings.get("worker_slots", 2)))
        except BaseException:
            self.__exit__()
            raise
        return self

    def __exit__(self, *_):
        self.http.close()
        for process in self.processes:
            process.stop()

    def launch(self, *arguments):
        log = self.folder / f"{arguments[0]}-{len(self.processes)}.log"
        self.processes.append(Process([RAILQUBO, *arguments], log, env=environment(**self.settings)))
        return self.processes[-1]

    def add_worker(self):
        self.workers.append(self.launch("worker"))
        return self.workers[-1]

    def wait_until_ready(self, slots=0):
        def is_ready():
            self.api.require_running()
            with contextlib.suppress(httpx.TransportError):
                return self.http.get("/readyz").json().get("ready_slots", -1) >= slots

        wait_until(is_ready, "the service", _WARM_WITHIN_S)

    def submit(self, problem):
        response = self.http.post("/v1/jobs", json=problem)
        assert response.status_code == 202, response.text
        return response.json()["id"]

    def job(self, job_id):
        return self.http.get(f"/v1/jobs/{job_id}").raise_for_status().json()

    def wait(self, job_id):
        job = self.http.get(f"/v1/jobs/{job_id}", params={"wait": PATIENCE_S - 5}).raise_for_status().json()
        assert job["finished_at"], job
        return job

    def wait_for(self, job_id, condition):
        return wait_until(lambda: condition(job := self.job(job_id)) and job, f"a change to job {job_id}")

    def solution(self, job_id):
        return self.http.get(f"/v1/jobs/{job_id}/solution").raise_for_status().json()

    def solve(self, problem):
        """The id of a job that has succeeded."""
        job = self.wait(self.submit(problem))
        assert job["status"] == "succeeded", job
        return job["id"]

    def cancel(self, job_id):
        return self.http.post(f"/v1/jobs/{job_id}/cancel").raise_for_status().json()

    def solver_pid(self, job_id):
        """The process that runs the job's latest attempt."""
        attempt = self.wait_for(job_id, lambda job: job["status"] == "running")["attempts"]

        def started():
            wanted = {"message": "Job started", "job_id": job_id, "attempt": attempt}
            return [record for worker in self.workers for record in worker.records(**wanted)]

        return wait_until(started, "the job's start in a log")[0]["pid"]

    def worker_of(self, job_id):
        pid = self.solver_pid(job_id)
        return next(worker for worker in self.workers if pid in [child.pid for child in worker.family()])


class Embedded(Deployment):
    """`railqubo serve`."""

    def _start(self):
        self.api = self.launch("serve", "--port", self.port)
        self.workers.append(self.api)


class ApiOnly(Deployment):
    """`railqubo api` on SQLite, with no worker until one is added: jobs stay queued."""

    def _start(self):
        self.api = self.launch("api", "--port", self.port)


class Distributed(Deployment):
    """`railqubo migrate`, `api` and `worker`, on PostgreSQL and Redis."""

    def __init__(self, folder, postgres, redis, workers=1, **settings):
        super().__init__(
            folder, database_url=postgres.new_database(), broker_url=redis.new_database(), **settings
        )
        self._first_workers = workers

    def _start(self):
        migration = railqubo("migrate", **self.settings)
        assert migration.returncode == 0, migration.stderr
        self.api = self.launch("api", "--port", self.port)
        for _ in range(self._first_workers):
            self.add_worker()
