"""What release 0.1.0 stored opens whole.

released_jobs.json has the rows of a database that it wrote, with their compressed bodies as text. They are
never renewed: a later format gets a file of its own.
"""

import json
import zlib
from contextlib import closing
from datetime import UTC, datetime
from itertools import islice
from pathlib import Path

import pytest
from alembic import command
from alembic.config import Config
from sqlalchemy import JSON, Boolean, DateTime, LargeBinary, MetaData, insert

import migrations
from railqubo.client import Client
from railqubo.runtime.store.database import Database
from tests.service.deployments import ApiOnly
from tests.service.problems import TINY_OPTIMUM
from tests.service.processes import railqubo

ROWS = json.loads(Path(__file__).with_name("released_jobs.json").read_bytes())
KEY = "released-key"
SHOWN = (
    "status",
    "model",
    "name",
    "solver",
    "time_limit_s",
    "attempts",
    "solution_status",
    "best_objective",
    "bound",
)


def moment(text):
    return text and datetime.fromisoformat(text).replace(tzinfo=UTC)


def stored(column, value):
    readers = {
        LargeBinary: lambda text: zlib.compress(text.encode()),
        DateTime: moment,
        JSON: json.loads,
        Boolean: bool,
    }
    return next((read for kind, read in readers.items() if isinstance(column.type, kind)), lambda same: same)(
        value
    )


def restore(url):
    with closing(Database(url)) as database, database.write() as connection:
        config = Config(attributes={"connection": connection})
        config.set_main_option("script_location", str(migrations.FOLDER))
        command.upgrade(config, "0001")
        schema = MetaData()
        schema.reflect(connection)
        for name, rows in ROWS.items():
            table = schema.tables[name]
            for row in rows:
                # The database numbers the jobs itself, so that its sequence is in step.
                given = {key: value for key, value in row.items() if value is not None and key != "number"}
                connection.execute(insert(table), {key: stored(table.c[key], given[key]) for key in given})
        connection.exec_driver_sql(
            "UPDATE jobs SET lease_ends_at = '2000-01-01 00:00:00' WHERE status = 'running'"
        )


def parts(table, job):
    return [row for row in ROWS[table] if row["job_id"] == job["id"]]


def holds(whole, part):
    """Later releases may add fields, but lose and change none."""
    if isinstance(part, dict):
        return all(name in whole and holds(whole[name], value) for name, value in part.items())
    if isinstance(part, list):
        return len(whole) == len(part) and all(map(holds, whole, part))
    return whole == part


def read_whole(api, client, row):
    job, path = client.job(row["id"]), f"/v1/jobs/{row['id']}"
    assert job.model_dump(include=set(SHOWN)) == {name: row[name] for name in SHOWN}
    for name in ("created_at", "started_at", "finished_at"):
        assert getattr(job, name) == moment(row[name])
    assert holds(job.model_dump(), {name: json.loads(row[name] or "null") for name in ("error", "progress")})
    assert api.http.get(f"{path}/problem").text == parts("job_requests", row)[0]["body"]
    sent = islice(client.events(job.id), row["last_event"])
    for event, expected in zip(sent, parts("job_events", row), strict=True):
        assert holds(
            event.model_dump(mode="json"),
            {"id": expected["id"], "type": expected["type"], "job": json.loads(expected["job"])},
        )
    for solution in parts("job_solutions", row):
        assert holds(client.solution(job.id).model_dump(mode="json"), json.loads(solution["body"]))
        if job.model != "qubo":
            report = client.check(client.problem(job.id), client.solution(job.id).trains)
            assert (report.valid, report.objective) == (True, job.best_objective)
            for name in ("timetable.csv", "diagram.svg"):
                assert "北京南" in api.http.get(f"{path}/{name}").raise_for_status().text


@pytest.mark.parametrize("kind", ["sqlite", "postgresql"])
def test_every_job_of_the_released_format_is_read_whole_and_the_unfinished_go_on(kind, request, tmp_path):
    is_file = kind == "sqlite"
    url = f"sqlite:///{tmp_path}/jobs" if is_file else request.getfixturevalue("postgres").new_database()
    restore(url)
    assert railqubo("migrate", database_url=url).returncode == 0
    by_status = {row["status"]: row["id"] for row in ROWS["jobs"]}
    assert by_status.keys() == {"queued", "running", "succeeded", "failed", "cancelled"}

    with (
        ApiOnly(tmp_path, database_url=url, api_keys=KEY, worker_slots=1) as api,
        Client(api.url, KEY) as client,
    ):
        assert [job.id for job in client.jobs()] == [row["id"] for row in reversed(ROWS["jobs"])]
        for row in ROWS["jobs"]:
            read_whole(api, client, row)
        first = ROWS["jobs"][0]
        again = json.loads(parts("job_requests", first)[0]["body"])
        assert client.submit(again, idempotency_key=first["idempotency_key"]).id == first["id"]

        api.add_worker()
        api.wait_for(by_status["running"], lambda job: job["attempts"] == 2)
        assert client.cancel(by_status["running"]).best_objective == -3
        assert client.result(by_status["queued"]).objective == TINY_OPTIMUM
