from contextlib import closing
from dataclasses import replace

import pytest
from sqlalchemy import update

import migrations
from railqubo.runtime.store import queries, tables, upkeep
from railqubo.runtime.store.database import Database
from railqubo.runtime.store.payloads import Amendment, Lineage, Submission, pack
from railqubo.runtime.store.submissions import submit
from tests.service.test_released_data import ROWS, restore

OWNER = "owner"


def add(database, name, **fields):
    submission = replace(Submission(pack(b"{}"), "st", name, "auto", 10), **fields)
    return submit(database, OWNER, submission, "request", 100).job.id


def found(database, search=None, owner=OWNER, **filters):
    page = queries.list_jobs(database, owner, None, None, 50, search=search, **filters)
    return [job.name for job in page.jobs]


def test_a_search_takes_words_as_text_in_any_case(database):
    names = ["ZÜRICH–Bern 100%", "京沪 Ｇ1", "a_b", "axb", None]
    first, *_ = [add(database, name) for name in names]
    assert found(database, "bern zürich") == found(database, "%") == found(database, first[:8]) == names[:1]
    assert (found(database, "g1 京"), found(database, "A_B")) == (["京沪 Ｇ1"], ["a_b"])
    assert found(database, "' OR 1=1 --") == found(database, "bern", owner="other") == []
    assert found(database, " ") == names[::-1]


def test_a_job_keeps_its_origin_when_it_is_renamed_and_its_parent_is_deleted(database):
    parent, report, edits = add(database, "day"), pack(b"report"), pack(b"edits")
    upkeep.amend(database, OWNER, parent, Amendment(import_report=report))
    child = add(database, "day", lineage=Lineage(parent, edits, "Delay G5 by 5 min"))
    upkeep.amend(database, OWNER, child, Amendment(name="Storm"))
    assert found(database, "day") == ["day"]
    upkeep.delete_job(database, OWNER, parent)
    assert queries.get_origin(database, OWNER, child) == (parent, edits, report)
    assert found(database, "storm g5") == found(database, parent_id=parent) == ["Storm"]
    with pytest.raises(queries.UnknownJobError):
        upkeep.amend(database, "other", child, Amendment(name="Mine"))
    with pytest.raises(queries.UnknownJobError):
        queries.get_origin(database, "other", child)


def test_jobs_of_the_released_schema_can_be_found_and_renamed(url):
    restore(url)
    first, second = ROWS["jobs"][:2]
    owner = first["owner"]
    with closing(Database(url)) as database:
        with database.write() as connection:
            for job, name in ((first, "ZÜRICH"), (second, "Old DAY")):
                connection.execute(update(tables.jobs).where(tables.jobs.c.id == job["id"]).values(name=name))
        migrations.upgrade(database)
        assert found(database, "zürich", owner) + found(database, "day OLD", owner) == ["ZÜRICH", "Old DAY"]
        assert queries.get_origin(database, owner, first["id"]) == (None, None, None)
        upkeep.amend(database, owner, first["id"], Amendment(name="Basel"))
        assert (found(database, "zürich", owner), found(database, "basel", owner)) == ([], ["Basel"])
