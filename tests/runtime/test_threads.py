import json
import subprocess
import sys
import threading

from railqubo.runtime.threads import LastingThread
from tests.service.processes import PATIENCE_S, environment


def test_a_background_thread_logs_each_failure_and_goes_on(caplog):
    stopping, failures = threading.Event(), [SystemExit(1), ValueError("unforeseen")]

    def work():
        if failures:
            raise failures.pop()
        stopping.set()

    thread = LastingThread("chores", work, stopping)
    thread.start()
    thread.join(PATIENCE_S)
    assert stopping.is_set()
    assert [(record.fields["thread"], record.exc_info[0]) for record in caplog.records] == [
        ("chores", ValueError),
        ("chores", SystemExit),
    ]


ANY_THREAD = """
import threading
from railqubo.runtime.logs import start_logging
from railqubo.runtime.settings import read_settings
start_logging(read_settings())
threading.Thread(target=lambda: 1 / 0, name="any").start()
"""


def test_the_failure_of_any_other_thread_is_a_line_of_the_log():
    result = subprocess.run([sys.executable, "-c", ANY_THREAD], capture_output=True, env=environment())
    record = json.loads(result.stderr)
    assert (record["level"], record["thread"]) == ("error", "any")
    assert "ZeroDivisionError" in record["exception"]
