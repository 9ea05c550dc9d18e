"""A PostgreSQL and a Redis of the tests' own, which they are free to freeze and restart."""

import itertools
import os
import pwd
import shutil
import signal
import subprocess
import tempfile
from pathlib import Path

import psycopg
import redis

from tests.service.processes import Process, environment, free_port, wait_until


def postgres_program(name):
    """Debian keeps the server's programs off the path."""
    installed = sorted(
        Path("/usr/lib/postgresql").glob("*/bin/initdb"), key=lambda path: float(path.parts[-3])
    )
    initdb = installed[-1] if installed else shutil.which("initdb")
    return initdb and str(Path(initdb).resolve().with_name(name))


class Server:
    stop_signal = signal.SIGTERM

    def __enter__(self):
        # Not under pytest's folder, which only the current user may enter.
        self.folder, self.port = Path(tempfile.mkdtemp(prefix="railqubo-")), free_port()
        self.process = self._launch()
        self._wait()
        return self

    def __exit__(self, *_):
        self.stop()
        shutil.rmtree(self.folder)

    def stop(self):
        self.process.stop(self.stop_signal)

    def start(self):
        self.process.start()
        self._wait()

    def _wait(self):
        wait_until(lambda: self.process.require_running() or self._answers(), type(self).__name__)


class Postgres(Server):
    # An immediate shutdown, so that each restart is a recovery from a crash.
    stop_signal = signal.SIGQUIT

    def __init__(self, user="railqubo", password=None, options=()):
        self._user, self._password, self._options = user, password, options
        self._numbers = itertools.count()

    @staticmethod
    def is_installed():
        return bool(postgres_program("initdb"))

    def url(self, database):
        return f"postgresql://{self._user}@127.0.0.1:{self.port}/{database}"

    def new_database(self, name=None):
        name = name or f"test_{next(self._numbers)}"
        with self._connect() as connection:
            connection.execute(f"CREATE DATABASE {name}")
        return self.url(name)

    def _connect(self):
        return psycopg.connect(self.url("postgres"), password=self._password, autocommit=True)

    def _launch(self):
        options = {"cwd": self.folder, "env": environment()}
        if os.geteuid() == 0:  # PostgreSQL refuses to run as root.
            nobody = pwd.getpwnam("nobody")
            os.chown(self.folder, nobody.pw_uid, nobody.pw_gid)
            options |= {"user": nobody.pw_uid, "group": nobody.pw_gid, "extra_groups": []}
        initdb = [
            postgres_program("initdb"),
            "-D",
            "data",
            "-U",
            self._user,
            "-E",
            "UTF8",
            "--no-locale",
            "-N",
        ]
        if self._password:
            (self.folder / "password").write_text(self._password)
            initdb += ["--pwfile", "password", "--auth", "scram-sha-256"]
        subprocess.run(initdb, check=True, capture_output=True, **options)
        command = [postgres_program("postgres"), "-D", "data", "-h", "127.0.0.1", "-p", self.port, "-k", ""]
        return Process([*command, *self._options], self.folder / "log", **options)

    def _answers(self):
        try:
            self._connect().close()
        except psycopg.OperationalError:
            return False
        return True


class Redis(Server):
    def __init__(self, command=("redis-server", "--save", "")):
        self._command, self._numbers = command, itertools.count()

    @staticmethod
    def is_installed():
        return bool(shutil.which("redis-server"))

    def new_database(self):
        return f"redis://127.0.0.1:{self.port}/{next(self._numbers)}"

    def client(self, number=0):
        return redis.Redis("127.0.0.1", self.port, number)

    def _launch(self):
        command = [*self._command, "--bind", "127.0.0.1", "--port", self.port, "--databases", 256]
        return Process(command, self.folder / "log", cwd=self.folder)

    def _answers(self):
        try:
            with self.client() as client:
                return client.ping()
        except redis.RedisError:
            return False
