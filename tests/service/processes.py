"""Processes that a test starts, watches and ends."""

import contextlib
import json
import os
import signal
import socket
import subprocess
import sys
import time
from pathlib import Path

import psutil

RAILQUBO = str(Path(sys.executable).with_name("railqubo"))
# No test measures time. This only bounds how long a broken one hangs on a busy machine.
PATIENCE_S = 120


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as listener:
        return listener.getsockname()[1]


def wait_until(condition, what, seconds=PATIENCE_S):
    deadline = time.monotonic() + seconds
    while not (result := condition()):
        assert time.monotonic() < deadline, f"gave up waiting for {what}"
        time.sleep(0.05)
    return result


def environment(**settings):
    """The caller's own railqubo settings must not reach a test, least of all a database's address."""
    kept = {name: value for name, value in os.environ.items() if not name.startswith(("RAILQUBO_", "PG"))}
    return kept | {f"RAILQUBO_{name.upper()}": str(value) for name, value in settings.items()}


def railqubo(*arguments, stdin=None, **settings):
    command = [RAILQUBO, *map(str, arguments)]
    return subprocess.run(
        command, input=stdin, capture_output=True, encoding="utf-8", env=environment(**settings), timeout=900
    )


def is_running(process):
    try:
        return process.is_running() and process.status() != psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return False


class Process:
    """Logs to a file, and can be started again after it was killed."""

    def __init__(self, command, log, **options):
        self._command, self._options, self.log = [str(part) for part in command], options, Path(log)
        self.start()

    def start(self):
        with self.log.open("ab") as log:
            self.popen = subprocess.Popen(
                self._command, stdin=subprocess.DEVNULL, stdout=log, stderr=log, **self._options
            )

    def require_running(self):
        assert self.popen.poll() is None, f"{self._command} ended:\n{self.text()[-3000:]}"

    def family(self):
        """The process and all that it has started."""
        with contextlib.suppress(psutil.NoSuchProcess):
            process = psutil.Process(self.popen.pid)
            return [process, *process.children(recursive=True)]
        return []

    def children(self, role):
        found = []
        for child in self.family()[1:]:
            with contextlib.suppress(psutil.Error):
                if child.cmdline()[-1:] == [role]:
                    found.append(child)
        return found

    @contextlib.contextmanager
    def frozen(self):
        family = self.family()
        self._signal(family, signal.SIGSTOP)
        try:
            yield
        finally:
            self._signal(family, signal.SIGCONT)

    def stop(self, number=signal.SIGTERM):
        self.popen.send_signal(number)
        try:
            return self.popen.wait(60)
        finally:
            self.popen.kill()
            self.popen.wait()

    def kill(self):
        self.stop(signal.SIGKILL)

    def text(self):
        return self.log.read_text(encoding="utf-8", errors="replace")

    def records(self, **wanted):
        """The JSON log lines that have these values."""
        lines = [line for line in self.text().split("\n")[:-1] if line.startswith("{")]
        return [record for record in map(json.loads, lines) if wanted.items() <= record.items()]

    @staticmethod
    def _signal(family, number):
        for process in family:
            with contextlib.suppress(psutil.NoSuchProcess):
                process.send_signal(number)
