"""The schema's history. A released revision is never edited: add the next number to `versions`."""

from pathlib import Path

from sqlalchemy import func, select, text

from railqubo.runtime.store.database import Database

FOLDER = Path(__file__).parent
HEAD = max(path.name[:4] for path in (FOLDER / "versions").glob("[0-9]*.py"))

# Outside the 32 bits that submissions use for their locks.
_MIGRATION_LOCK = 2**40


def upgrade(database: Database) -> None:
    """Bring the schema up to date, in one transaction. Callers that race take turns."""
    from alembic import command
    from alembic.config import Config
    from alembic.migration import MigrationContext

    with database.write() as connection:
        if not database.is_sqlite:
            connection.execute(select(func.pg_advisory_xact_lock(_MIGRATION_LOCK)))
        if (MigrationContext.configure(connection).get_current_revision() or "") >= HEAD:
            return
        config = Config(attributes={"connection": connection})
        config.set_main_option("script_location", str(FOLDER).replace("%", "%%"))
        command.upgrade(config, "head")


def is_current(database: Database) -> bool:
    """A newer schema counts too, so that old processes go on serving during an upgrade."""
    with database.read() as connection:
        return (connection.execute(text("SELECT version_num FROM alembic_version")).scalar() or "") >= HEAD
