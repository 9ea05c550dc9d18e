"""Databases as operators really have them: pooled, replicated, old or in another encoding."""

import sqlite3
from contextlib import closing

import psycopg
import pytest

import migrations
from railqubo.runtime.store import leases
from railqubo.runtime.store.database import Database
from railqubo.runtime.store.errors import UnavailableError
from railqubo.runtime.store.payloads import Submission, pack
from railqubo.runtime.store.queries import list_jobs
from railqubo.runtime.store.submissions import submit
from service.cli import main
from tests.service.processes import free_port, railqubo, wait_until
from tests.service.servers import PgBouncer, Postgres, Standby

TIMEOUT = "SHOW idle_in_transaction_session_timeout"


def add(database, name="北京南"):
    return submit(database, "owner", Submission(pack(b"{}"), "kp", name, "auto", 10), "request", 99).job


def names(database):
    return [job.name for job in list_jobs(database, "owner", None, None, 99).jobs]


@pytest.fixture
def pooled_url(postgres):
    if not PgBouncer.is_installed():
        pytest.skip("PgBouncer is not installed")
    with PgBouncer(postgres) as pooler:
        yield pooler.new_database()


def test_processes_share_a_poolers_sessions_and_leave_nothing_in_them(pooled_url):
    with closing(Database(pooled_url)) as api, closing(Database(pooled_url)) as worker:
        migrations.upgrade(api)
        for count in range(1, 15):
            add(api)
            leases.finish(worker, leases.claim(worker, "worker", 600), "succeeded", None)
            assert len(names(api)) == len(names(worker)) == count
        with api.write() as one, worker.write() as other:
            assert [connection.exec_driver_sql(TIMEOUT).scalar() for connection in (one, other)] == [
                "10s"
            ] * 2
    with psycopg.connect(pooled_url, autocommit=True, prepare_threshold=None) as stranger:
        for _ in range(3):
            assert stranger.execute(TIMEOUT).fetchall() == [("0",)]
            assert stranger.execute("SELECT name FROM pg_prepared_statements").fetchall() == []


def test_a_direct_connection_keeps_its_prepared_statements_and_its_timeout(postgres):
    with closing(Database(postgres.new_database(), 1)) as database:
        migrations.upgrade(database)
        for _ in range(8):
            add(database)
        with database.write() as connection:
            assert connection.exec_driver_sql(TIMEOUT).scalar() == "10s"
            assert connection.exec_driver_sql("SELECT count(*) FROM pg_prepared_statements").scalar() > 0


@pytest.mark.parametrize(
    "hosts",
    [
        "127.0.0.1:{dead},127.0.0.1:{live}/{name}",
        "[::1]:{dead},127.0.0.1:{live}/{name}?target_session_attrs=primary&connect_timeout=5",
        "%2Fno%2Fsuch%2Ffolder,127.0.0.1:{live}/{name}",
        "/{name}?host=127.0.0.1,127.0.0.1&port={dead},{live}",
        "/{name}?host=127.0.0.1:{dead}&host=127.0.0.1:{live}",
    ],
)
def test_a_url_may_name_several_hosts(postgres, hosts):
    name = postgres.new_database().rpartition("/")[2]
    url = "postgresql://railqubo@" + hosts.format(dead=free_port(), live=postgres.port, name=name)
    with closing(Database(url)) as database:
        migrations.upgrade(database)
        assert add(database).name == "北京南"


@pytest.mark.slow
@pytest.mark.skipif(not Postgres.is_installed(), reason="PostgreSQL is not installed")
def test_writes_follow_a_failover_though_the_old_primary_stays_up():
    with Postgres() as primary:
        primary.new_database("jobs")
        assert railqubo("migrate", database_url=primary.url("jobs")).returncode == 0
        with Standby(primary) as standby:
            url = f"postgresql://railqubo@127.0.0.1:{standby.port},127.0.0.1:{primary.port}/jobs"
            assert railqubo("migrate", database_url=url).returncode == 0
            with closing(Database(url)) as database, closing(Database(standby.url("jobs"))) as replica:
                add(database, "before")
                wait_until(lambda: names(replica) == names(database) == ["before"], "the replica")
                with primary.read_only():
                    with pytest.raises(UnavailableError, match="read-only"):
                        add(database)
                    standby.execute("SELECT pg_promote()")
                    add(database, "after")
                    assert names(database) == ["after", "before"]


@pytest.mark.parametrize(
    ("command", "encoding"), [("migrate", "LATIN1"), ("api", "SQL_ASCII"), ("worker", "LATIN1")]
)
def test_a_database_in_another_encoding_is_refused_at_the_start(postgres, command, encoding):
    url = postgres.new_database(options=f"ENCODING {encoding} TEMPLATE template0")
    result = railqubo(command, *(["--port", free_port()] if command == "api" else []), database_url=url)
    assert result.returncode == 1
    assert f"has the encoding {encoding}, and railqubo needs UTF-8" in result.stderr


def test_the_operators_own_client_encoding_does_not_reach_the_jobs(postgres, monkeypatch):
    url = postgres.new_database()
    monkeypatch.setenv("PGCLIENTENCODING", "LATIN1")
    with closing(Database(url)) as database:
        migrations.upgrade(database)
        assert add(database).name == "北京南"


def test_an_old_sqlite_is_refused_at_the_start(tmp_path, monkeypatch, capsys):
    monkeypatch.setattr(sqlite3, "sqlite_version_info", (3, 31, 1))
    monkeypatch.setattr("service.cli.processes.start_logging", lambda _: None)
    monkeypatch.delenv("RAILQUBO_DATABASE_URL", raising=False)
    assert main(["migrate", "--data-dir", str(tmp_path)]) == 1
    assert "SQLite 3.31.1, and railqubo needs 3.35" in capsys.readouterr().err
