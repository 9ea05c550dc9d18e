import queue
import sqlite3
import ssl
import subprocess
import sys
import threading
from contextlib import closing

import pytest

from railqubo.runtime.broker import Broker
from tests.service.processes import PATIENCE_S
from workers.slot import Doorbell


def started(target, *arguments):
    thread = threading.Thread(target=target, args=arguments, daemon=True)
    thread.start()
    return thread


def has_ended(thread, seconds=PATIENCE_S):
    thread.join(seconds)
    return not thread.is_alive()


def test_a_worker_takes_no_further_message_until_it_has_room():
    doorbell = Doorbell()
    slot = started(doorbell.wait, 600)
    consumer = started(doorbell.ring)
    assert has_ended(slot)
    assert not has_ended(consumer, 0.2)
    doorbell.job_done()
    assert has_ended(consumer)


def test_a_ring_wakes_one_slot_and_returns_while_another_is_idle():
    doorbell = Doorbell()
    slots = [started(doorbell.wait, 600) for _ in range(2)]
    assert has_ended(started(doorbell.ring))
    assert sorted(has_ended(slot, 1) for slot in slots) == [False, True]
    doorbell.close()
    assert all(map(has_ended, slots))


CONSUMER = """
import sys
from railqubo.runtime.broker import Broker
broker = Broker(sys.argv[1])
broker.consume("test", lambda: print("woken", flush=True))
for line in sys.stdin:
    broker.publish(line.strip())
"""


@pytest.mark.parametrize("kind", ["embedded", "redis"])
def test_each_published_id_reaches_the_celery_task(kind, request, tmp_path):
    """Slots also look for jobs by themselves, so no test of a whole service would notice a dead broker."""
    url = (
        f"sqlite:///{tmp_path}/broker"
        if kind == "embedded"
        else request.getfixturevalue("redis").new_database()
    )
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
    with subprocess.Popen([sys.executable, "-c", CONSUMER, url], **pipes) as process:
        heard = queue.SimpleQueue()
        reader = started(lambda: [heard.put(line) for line in process.stdout])
        try:
            for _ in range(5):
                print("job", file=process.stdin, flush=True)
                assert heard.get(timeout=PATIENCE_S) == "woken\n"
        finally:
            process.kill()
            reader.join()
    if kind == "embedded":
        with closing(sqlite3.connect(tmp_path / "broker")) as file:
            assert file.execute("SELECT * FROM kombu_message").fetchall() == [], "delivered messages pile up"


@pytest.mark.slow
def test_processes_that_start_together_share_one_new_broker_file(tmp_path):
    script = (
        "import sys; from railqubo.runtime.embedded_broker import create_schema; print(flush=True); input(); "
    )
    command = [sys.executable, "-c", script + "create_schema(sys.argv[1])", f"sqlite:///{tmp_path}/broker"]
    processes = [subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE) for _ in range(4)]
    for process in processes:
        process.stdout.readline()
    for process in processes:
        process.stdin.write(b"\n")
        process.stdin.flush()
    for process in processes:
        process.communicate(timeout=PATIENCE_S)
    assert [process.returncode for process in processes] == [0] * 4


@pytest.mark.slow
def test_a_tls_broker_must_show_a_trusted_certificate():
    connection = Broker("rediss://127.0.0.1:1/0")._app.connection_for_write()
    assert connection.ssl == {"ssl_cert_reqs": ssl.CERT_REQUIRED}
