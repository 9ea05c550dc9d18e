from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from dataclasses import replace

import pytest
from sqlalchemy import event, func, select

from railqubo.errors import InputError
from railqubo.runtime.store import deliveries, leases, queries, tables, upkeep
from railqubo.runtime.store.leases import LeaseLostError
from railqubo.runtime.store.payloads import Best, Submission, pack
from railqubo.runtime.store.submissions import QueueFullError, submit

OWNER = "owner"
SUBMISSION = Submission(pack(b"{}"), "kp", None, "auto", 10)
BEST = Best(pack(b"best"), "feasible", 5, None)
LASTING, EXPIRED = 600, -1


def add(database, owner=OWNER, max_queued=1_000, **fields):
    return submit(database, owner, replace(SUBMISSION, **fields), "request", max_queued).job.id


def job(database, job_id):
    key = queries.JobKey(OWNER, job_id)
    return queries.get_jobs(database, [key])[key].job


def race(task, times):
    with ThreadPoolExecutor(8) as pool:
        return [result for result in pool.map(lambda _: task(), range(times)) if result]


def test_jobs_are_claimed_oldest_first_and_by_one_worker_each(database):
    job_ids = [add(database) for _ in range(20)]
    assert leases.claim(database, "first", LASTING).job.id == job_ids[0]
    claims = race(lambda: leases.claim(database, "other", LASTING), 40)
    assert sorted(claim.job.id for claim in claims) == sorted(job_ids[1:])


def test_a_job_takes_few_statements_from_its_submission_to_its_end(database):
    with database.write() as connection:
        engine, statements = connection.engine, []
    event.listen(engine, "before_cursor_execute", lambda _, __, text, *___: statements.append(text))
    add(database)
    leases.finish(database, leases.claim(database, "worker", LASTING), "succeeded", BEST)
    assert len([text for text in statements if not text.startswith("BEGIN")]) <= 12


def test_racing_submissions_cannot_pass_the_queue_limit(database):
    def try_to_add():
        with suppress(QueueFullError):
            return add(database, max_queued=3)

    assert len(race(try_to_add, 24)) == 3


def test_racing_submissions_with_one_key_all_get_the_job_that_fills_the_queue(database):
    job_ids = race(lambda: add(database, max_queued=1, idempotency_key="key", fingerprint="same"), 16)
    assert (len(job_ids), len(set(job_ids))) == (16, 1)


def test_only_an_expired_lease_is_recovered_and_the_next_attempt_gets_the_best_so_far(database):
    job_id = add(database)
    first = leases.claim(database, "first", EXPIRED)
    leases.renew(database, first, LASTING, None, BEST)
    assert leases.recover(database, 3) == []
    leases.renew(database, first, EXPIRED, None, None)
    assert len(race(lambda: leases.recover(database, 3), 8)) == 1
    second = leases.claim(database, "second", LASTING)
    assert (second.job.id, second.job.attempts, second.job.best_objective, second.best) == (
        job_id,
        2,
        5,
        BEST.body,
    )


def test_a_replaced_holder_can_change_nothing(database):
    job_id = add(database)
    stale = leases.claim(database, "first", EXPIRED)
    leases.recover(database, 3)
    current = leases.claim(database, "first", LASTING)
    for write in (
        lambda: leases.renew(database, stale, LASTING, None, BEST),
        lambda: leases.renew(database, stale, LASTING, None, None),
        lambda: leases.finish(database, stale, "succeeded", BEST),
        lambda: leases.release(database, stale, BEST, None, 3),
    ):
        with pytest.raises(LeaseLostError):
            write()
    assert job(database, job_id) == current.job
    assert queries.get_solution(database, OWNER, job_id).body is None


def test_lost_attempts_are_capped_but_handing_back_is_free(database):
    job_id = add(database)
    for _ in range(3):
        leases.release(database, leases.claim(database, "polite", LASTING), None, None, 2)
    for status in ("queued", "failed"):
        leases.claim(database, "doomed", EXPIRED)
        leases.recover(database, 2)
        assert job(database, job_id).status == status
    assert job(database, job_id).error.code == "worker_lost"


def test_a_cancelled_job_is_not_run_again_when_its_worker_is_lost(database):
    job_id = add(database)
    leases.claim(database, "doomed", EXPIRED)
    upkeep.request_cancel(database, OWNER, job_id)
    assert [recovered.status for recovered in leases.recover(database, 3)] == ["cancelled"]


def test_a_job_ends_once_with_one_webhook_when_finish_and_cancel_race(database):
    for _ in range(10):
        job_id = add(database, webhook_url="http://127.0.0.1/")
        claim = leases.claim(database, "worker", LASTING)
        with ThreadPoolExecutor(2) as pool, suppress(LeaseLostError):
            cancel = pool.submit(upkeep.force_cancel, database, OWNER, job_id)
            leases.finish(database, claim, "succeeded", BEST)
        cancel.result()
        assert len(queries.events_after(database, job_id, 0)) == 3
        assert deliveries.take_delivery(database, LASTING).job == job(database, job_id)
        assert deliveries.take_delivery(database, LASTING) is None


def test_a_webhook_outlives_its_job_and_its_sender(database):
    job_id = add(database, webhook_url="http://127.0.0.1/")
    upkeep.request_cancel(database, OWNER, job_id)
    upkeep.delete_job(database, OWNER, job_id)
    assert [deliveries.take_delivery(database, EXPIRED).tries for _ in range(2)] == [1, 2]


def test_a_warm_start_cannot_reach_another_owners_solution(database):
    job_id = add(database)
    leases.finish(database, leases.claim(database, "worker", LASTING), "succeeded", BEST)
    with pytest.raises(InputError, match="There is no job"):
        add(database, owner="other", warm_start_job=job_id)
    add(database, warm_start_job=job_id)
    assert leases.claim(database, "worker", LASTING).warm_start == BEST.body


def test_retention_deletes_all_of_an_old_job_and_nothing_of_a_waiting_one(database):
    add(database)
    leases.finish(database, leases.claim(database, "worker", LASTING), "succeeded", BEST)
    add(database)
    assert upkeep.delete_expired(database, LASTING) == 0
    assert upkeep.delete_expired(database, EXPIRED) == 1
    with database.read() as connection:
        parts = (tables.jobs, tables.requests, tables.events, tables.solutions)
        assert [connection.scalar(select(func.count()).select_from(table)) for table in parts] == [1, 1, 1, 0]
