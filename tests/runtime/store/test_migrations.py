import subprocess

from alembic.autogenerate import compare_metadata
from alembic.migration import MigrationContext
from sqlalchemy import inspect

import migrations
from railqubo.runtime.store.tables import metadata
from tests.service.processes import RAILQUBO, environment, railqubo


def test_the_migrations_give_the_declared_schema(database):
    with database.read() as connection:
        context = MigrationContext.configure(connection, opts={"compare_server_default": True})
        assert compare_metadata(context, metadata) == []
        assert context.get_current_revision() == migrations.HEAD
        # Alembic does not compare primary keys.
        for name, table in metadata.tables.items():
            found = inspect(connection).get_pk_constraint(name)["constrained_columns"]
            assert found == table.primary_key.columns.keys()


def test_an_older_release_leaves_a_newer_schema_alone(database):
    with database.write() as connection:
        connection.exec_driver_sql("UPDATE alembic_version SET version_num = '9999'")
    migrations.upgrade(database)
    assert migrations.is_current(database)


def test_a_damaged_file_gets_a_plain_message(tmp_path):
    (tmp_path / "jobs.sqlite3").write_text("not a database " * 100)
    result = railqubo("migrate", "--data-dir", tmp_path)
    assert (result.returncode, result.stderr) == (
        1,
        "railqubo: Cannot use the database: file is not a database\n",
    )


def test_migrations_that_race_all_succeed(url):
    processes = [subprocess.Popen([RAILQUBO, "migrate"], env=environment(database_url=url)) for _ in range(3)]
    assert [process.wait() for process in processes] == [0, 0, 0]
