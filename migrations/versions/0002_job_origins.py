"""Where each job came from, and the text by which it is found."""

import unicodedata

import sqlalchemy as sa
from alembic import op

revision = "0002"
down_revision = "0001"


def upgrade() -> None:
    op.add_column("jobs", sa.Column("parent_id", sa.String(36)))
    op.add_column("jobs", sa.Column("edit_summary", sa.Text))
    op.add_column("jobs", sa.Column("search_text", sa.Text))
    op.add_column("job_requests", sa.Column("edits", sa.LargeBinary))
    op.add_column("job_requests", sa.Column("import_report", sa.LargeBinary))
    _fold_names()


def _fold_names() -> None:
    """Where `search_text` is null a search lowers the name in SQL, which SQLite can do only for ASCII."""
    jobs = sa.table("jobs", sa.column("number"), sa.column("name"), sa.column("search_text"))
    named = op.get_bind().execute(sa.select(jobs.c.number, jobs.c.name).where(jobs.c.name.is_not(None)))
    rows = [
        {"job": number, "text": unicodedata.normalize("NFKC", name).casefold()}
        for number, name in named
        if not name.isascii()
    ]
    if rows:
        fill = sa.update(jobs).where(jobs.c.number == sa.bindparam("job"))
        op.get_bind().execute(fill.values(search_text=sa.bindparam("text")), rows)
