from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing

import migrations
from railqubo.runtime.store import leases
from railqubo.runtime.store.database import Database
from railqubo.runtime.store.payloads import Submission, pack
from railqubo.runtime.store.shares import Shares
from railqubo.runtime.store.submissions import submit

LASTING = 600


def queue(database, owners):
    """Each job is named by its owner and its place among that owner's jobs."""
    counts = Counter()
    for owner in owners:
        counts[owner] += 1
        submit(database, owner, Submission(pack(b"{}"), "kp", f"{owner}{counts[owner]}", "auto", 10), "r", 99)


def test_one_slot_serves_the_owners_in_turn_and_each_owners_jobs_in_order(database):
    queue(database, "bbbbaac")
    shares, names = Shares(), []
    while claim := leases.claim(database, "worker", LASTING, shares):
        names.append(leases.finish(database, claim, "succeeded", None).name)
    assert names == ["b1", "a1", "c1", "b2", "a2", "b3", "b4"]


def test_an_owner_with_long_jobs_running_elsewhere_yields_to_one_with_short_jobs(database):
    queue(database, "aaabbb")
    assert leases.claim(database, "other", LASTING).job.name == "a1"
    shares = Shares()
    for name in ("b1", "b2", "b3", "a2"):
        claim = leases.claim(database, "worker", LASTING, shares)
        assert leases.finish(database, claim, "succeeded", None).name == name


def claimed_at_once(database, workers, max_running=None):
    with ThreadPoolExecutor(workers) as pool:
        claims = pool.map(lambda _: leases.claim(database, "w", LASTING, Shares(max_running)), range(workers))
        return sorted(claim.job.name for claim in claims if claim)


def test_workers_that_claim_at_once_share_out_evenly(database):
    queue(database, "a" * 8 + "b" * 8 + "c" * 8)
    assert claimed_at_once(database, 6) == ["a1", "a2", "b1", "b2", "c1", "c2"]


def test_no_owner_passes_the_limit_on_running_jobs(database):
    queue(database, "a" * 8)
    assert claimed_at_once(database, 8, max_running=2) == ["a1", "a2"]


MANY_JOBS = """
INSERT INTO jobs (id, owner, request_id, model, solver, time_limit_s, status, last_event, attempts, failures,
                  cancel_requested, created_at)
SELECT n, CASE WHEN n > 8000 THEN 1 ELSE mod(n, 8) END, '', 'kp', 'auto', 1,
       CASE WHEN n > 8000 THEN 'queued' ELSE 'succeeded' END, 1, 0, 0, false, now()
FROM generate_series(1, 10000) AS n
"""
ROWS_READ = "SELECT seq_tup_read + idx_tup_fetch FROM pg_stat_xact_user_tables WHERE relname = 'jobs'"


def test_finding_whose_turn_it_is_reads_neither_the_history_nor_the_whole_queue(postgres):
    with closing(Database(postgres.new_database())) as database:
        migrations.upgrade(database)
        with database.write() as connection:
            connection.exec_driver_sql(MANY_JOBS)
            connection.exec_driver_sql("ANALYZE jobs")
            before = connection.exec_driver_sql(ROWS_READ).scalar()
            for _ in range(20):  # Enough for the statement to be prepared, and planned anew.
                assert Shares().next_queues(connection) == [("1", 8001, 0)]
            assert 0 < connection.exec_driver_sql(ROWS_READ).scalar() - before < 20 * 100
