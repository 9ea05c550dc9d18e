"""The routes of a service, as methods."""

import math
import time
import uuid
from collections.abc import Iterator, Mapping, Sequence
from typing import Any, Self
from urllib.parse import quote

import httpx
from pydantic import BaseModel, Field, RootModel, TypeAdapter

from railqubo.analysis.reports import Capacity, Comparison, Simulation
from railqubo.analysis.train_sets.report import Fleet
from railqubo.client.arguments import (
    FileSource,
    JobOrId,
    ProblemSource,
    as_json,
    as_text,
    id_of,
    job_path,
    problem_json,
    uploads,
)
from railqubo.client.connection import LONG_POLL_S, Connection, Retries, parse_events, read_answer
from railqubo.client.errors import ServiceError, error_of_job
from railqubo.edits.editor import Edits, Preview
from railqubo.importers.report import ImportReport
from railqubo.job import Job, JobEvent, JobPage, JobStatus, SamplerInfo, SamplerList
from railqubo.job_origin import JobOrigin
from railqubo.problem import Problem
from railqubo.problem.lines import TrainLine
from railqubo.problem.options import SolverOptions
from railqubo.remedies import as_keyword
from railqubo.report import CheckReport
from railqubo.solution import Solution


class Imported(BaseModel):
    """A problem made from timetables, and a report of every guess, default and skipped row."""

    problem: Problem = Field(discriminator="model")
    report: ImportReport


class Client:
    """May be shared between threads.

    A request that meets an outage or a full queue is tried again for `retry_s` seconds. That is always
    safe: a submission carries an idempotency key, so it makes one job however often it is sent.
    A problem may be a path, JSON bytes, a dict or a loaded problem, and a job a `Job` or its id.
    """

    def __init__(
        self, url: str, api_key: str | None = None, *, retry_s: float = 60, timeout_s: float = 60
    ) -> None:
        self._connection = Connection(url, api_key, retry_s, timeout_s)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        self._connection.http.close()

    def solve(self, problem: ProblemSource, *, idempotency_key: str | None = None) -> Solution:
        """Submit, wait and return the solution. Raises `JobFailedError` if the job ends without one."""
        return self.result(self.submit(problem, idempotency_key=idempotency_key).id)

    def submit(
        self,
        problem: ProblemSource,
        *,
        idempotency_key: str | None = None,
        webhook_url: str | None = None,
    ) -> Job:
        """Give a key of your own to make it safe to call this again, as after a crash of your program."""
        return self._queue("/v1/jobs", problem_json(problem), idempotency_key, webhook_url)

    def edit(
        self,
        job_id: JobOrId,
        edits: Edits,
        *,
        name: str | None = None,
        solver: SolverOptions | Mapping[str, Any] | None = None,
        idempotency_key: str | None = None,
        webhook_url: str | None = None,
    ) -> Job:
        """Queue a new job, which keeps this job's best timetable but for the edits."""
        request = {"edits": edits, "name": name, "solver": solver}
        return self._queue(job_path(job_id, "/edits"), request, idempotency_key, webhook_url)

    def preview(self, job_id: JobOrId, edits: Edits) -> Preview:
        """The job's best timetable with the edits drawn in, and its conflicts. Nothing is solved."""
        return read_answer(
            Preview, self._connection.post(job_path(job_id, "/edits/preview"), {"edits": edits})
        )

    def _queue(self, path: str, request: dict[str, Any], key: str | None, webhook_url: str | None) -> Job:
        request = request | ({"webhook": {"url": webhook_url}} if webhook_url else {})
        headers = {"Idempotency-Key": str(key or uuid.uuid4()).encode(errors="replace")}
        return read_answer(Job, self._connection.post(path, request, headers))

    def update(
        self, job_id: JobOrId, *, name: str | None = None, import_report: ImportReport | None = None
    ) -> Job:
        """Rename the job, or keep the report of its import with it."""
        request = {"name": name, "import_report": import_report}
        return read_answer(Job, self._connection.post(job_path(job_id), request, method="PATCH"))

    def origin(self, job_id: JobOrId) -> JobOrigin:
        return read_answer(JobOrigin, self._connection.send("GET", job_path(job_id, "/origin")))

    def job(self, job_id: JobOrId) -> Job:
        return read_answer(Job, self._connection.send("GET", job_path(job_id)))

    def jobs(
        self, status: JobStatus | None = None, *, search: str | None = None, parent_id: JobOrId | None = None
    ) -> Iterator[Job]:
        """All your jobs, newest first. Pages are fetched as they are needed."""
        parent = None if parent_id is None else id_of(parent_id)
        query = as_text({"status": status or None, "search": search, "parent_id": parent})
        while True:
            page = read_answer(JobPage, self._connection.send("GET", "/v1/jobs", params=query))
            yield from page.jobs
            if page.next_cursor is None:
                return
            query["cursor"] = [page.next_cursor]

    def wait(self, job_id: JobOrId, timeout_s: float = math.inf) -> Job:
        """The job once it has ended. Raises `TimeoutError` if it has not by then; the job goes on."""
        deadline = time.monotonic() + timeout_s
        while True:
            seconds = min(LONG_POLL_S, max(0, deadline - time.monotonic()))
            job = read_answer(
                Job, self._connection.send("GET", job_path(job_id), params={"wait": round(seconds, 3)})
            )
            if job.ended:
                return job
            if time.monotonic() >= deadline:
                raise TimeoutError(f"Job {job.id} is still {job.status}.")

    def result(self, job_id: JobOrId) -> Solution:
        """Wait for the job to end, and return its solution. That of a cancelled job is its best so far."""
        job = self.wait(job_id)
        if job.status == "failed" or job.solution_status is None:
            raise error_of_job(job)
        return self.solution(job_id)

    def solution(self, job_id: JobOrId) -> Solution:
        """The best so far, without waiting. Raises `ServiceError` with status 409 while there is none."""
        return read_answer(Solution, self._connection.send("GET", job_path(job_id, "/solution")))

    def problem(self, job_id: JobOrId) -> Problem:
        response = self._connection.send("GET", job_path(job_id, "/problem"))
        request = read_answer(RootModel[dict[str, Any]], response).root
        request.pop("webhook", None)
        return TypeAdapter(Problem).validate_python(request)

    def events(self, job_id: JobOrId, after: int = 0) -> Iterator[JobEvent]:
        """Each event once and in order, up to the job's end. A broken connection is resumed."""
        retries = Retries(self._connection.retry_s)

        def lines(response: httpx.Response) -> Iterator[str]:
            """A keep-alive, too, shows that an outage is over."""
            nonlocal retries
            for line in response.iter_lines():
                retries = Retries(self._connection.retry_s)
                yield line

        while True:
            headers = {"Last-Event-ID": str(after)}
            try:
                with self._connection.http.stream(
                    "GET", job_path(job_id, "/events"), headers=headers
                ) as response:
                    if response.status_code == httpx.codes.NO_CONTENT:
                        return
                    if not response.is_success:
                        retries.after_response(response)
                        continue
                    for event in parse_events(lines(response)):
                        after = event.id
                        yield event
                        if event.job.ended:
                            return
                raise httpx.ReadError("the stream of events ended early")
            except httpx.TransportError as error:
                retries.after_failure(error, self._connection.http.base_url)

    def cancel(self, job_id: JobOrId) -> Job:
        return read_answer(Job, self._connection.send("POST", job_path(job_id, "/cancel")))

    def delete(self, job_id: JobOrId) -> None:
        """A job that is already gone is no error: an earlier try may have deleted it."""
        try:
            self._connection.send("DELETE", job_path(job_id))
        except ServiceError as error:
            if error.status != httpx.codes.NOT_FOUND or error.details is None:
                raise

    def check(
        self,
        problem: ProblemSource,
        trains: Solution | Sequence[TrainLine | Mapping[str, Any]] | None = None,
    ) -> CheckReport:
        request: dict[str, Any] = {"problem": problem_json(problem)}
        if isinstance(trains, Solution):
            request |= as_json(trains, only={"trains", "rotations", "bits"})
        elif trains is not None:
            request["trains"] = list(trains)
        return read_answer(CheckReport, self._connection.post("/v1/check", request))

    def import_timetables(
        self,
        kind: str,
        *files: FileSource,
        stations: FileSource | None = None,
        sections: FileSource | None = None,
        **options: Any,
    ) -> Imported:
        """`kind` and `options` are those of `POST /v1/imports/{kind}`. Write `from_` for `from`.

        A file is a path, bytes, an open file or the folder of a GTFS feed.
        Raises `ChoiceError` where the files can be read in several ways.
        """
        form = uploads("files", files) + uploads("stations", [] if stations is None else [stations])
        form += uploads("sections", [] if sections is None else [sections])
        path = f"/v1/imports/{quote(kind, safe='')}?report=true"
        found = read_answer(Imported, self._connection.send("POST", path, files=form, data=as_text(options)))
        return found.model_copy(update={"report": found.report.spelt(as_keyword)})

    def export(self, job_id: JobOrId, name: str, **options: Any) -> bytes:
        """The best solution as a file that the service offers by this name, such as `timetable.csv`."""
        path = job_path(job_id, f"/{quote(name)}")
        return self._connection.send("GET", path, params=as_text(options)).content

    def simulate(self, job_id: JobOrId, observed: FileSource | None = None, **options: Any) -> Simulation:
        """How punctual the best solution is. `options` are `runs` and `seed`."""
        path, query = job_path(job_id, "/simulate"), as_text(options)
        if observed is None:
            return read_answer(Simulation, self._connection.send("GET", path, params=query))
        table = uploads("observed", [observed])
        return read_answer(Simulation, self._connection.send("POST", path, params=query, files=table))

    def capacity(self, job_id: JobOrId, **options: Any) -> Capacity:
        """How full the best solution makes a stretch. `options` are those of `railqubo.capacity`."""
        path = job_path(job_id, "/capacity")
        return read_answer(Capacity, self._connection.send("GET", path, params=as_text(options)))

    def fleet(self, job_id: JobOrId, **options: Any) -> Fleet:
        """The train sets that the best solution needs. `options` are `turn_s` and `by_grade`."""
        return read_answer(
            Fleet, self._connection.send("GET", job_path(job_id, "/fleet"), params=as_text(options))
        )

    def compare(self, job_id: JobOrId, other_id: JobOrId) -> Comparison:
        """The best solutions of two jobs, side by side."""
        path = job_path(job_id, f"/compare/{quote(id_of(other_id), safe='')}")
        return read_answer(Comparison, self._connection.send("GET", path))

    def samplers(self) -> list[SamplerInfo]:
        """Those that a problem may name as `solver.sampler`."""
        return read_answer(SamplerList, self._connection.send("GET", "/v1/samplers")).samplers

    def export_qubo(self, problem: ProblemSource, **options: Any) -> bytes:
        """The problem's QUBO, for another solver. `options` are those of `POST /v1/qubo`."""
        return self._connection.post("/v1/qubo", problem_json(problem), params=as_text(options)).content

    def decode(self, problem: ProblemSource, samples: Any) -> Solution:
        """The best of another solver's samples of that QUBO, repaired and checked."""
        request = {"problem": problem_json(problem), "samples": samples}
        return read_answer(Solution, self._connection.post("/v1/qubo/decode", request))
