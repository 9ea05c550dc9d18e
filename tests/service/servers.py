"""Servers of the tests' own, which they are free to freeze and restart."""

import contextlib
import itertools
import os
import pwd
import shutil
import signal
import socket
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


def system_program(name):
    """Debian keeps daemons off an ordinary user's path."""
    return shutil.which(name) or shutil.which(name, path="/usr/sbin")


def unprivileged(folder):
    """Options for a process that refuses to run as root. It is given the folder."""
    if os.geteuid():
        return {}
    nobody = pwd.getpwnam("nobody")
    os.chown(folder, nobody.pw_uid, nobody.pw_gid)
    return {"user": nobody.pw_uid, "group": nobody.pw_gid, "extra_groups": []}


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

    def _answers(self):
        with socket.socket() as probe:
            return probe.connect_ex(("127.0.0.1", self.port)) == 0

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

    def new_database(self, name=None, options=""):
        name = name or f"test_{next(self._numbers)}"
        self.execute(f"CREATE DATABASE {name} {options}")
        return self.url(name)

    def keep_databases_in(self, folder):
        """Those made from now on."""
        unprivileged(folder)
        self.execute(f"CREATE TABLESPACE elsewhere LOCATION '{folder}'")
        self.execute("ALTER DATABASE template1 SET TABLESPACE elsewhere")

    def execute(self, statement):
        with self._connect() as connection:
            cursor = connection.execute(statement)
            return cursor.fetchall() if cursor.description else None

    @contextlib.contextmanager
    def read_only(self):
        """As a primary is while it hands over to another."""

        def switch(value):
            self.execute(f"ALTER SYSTEM SET default_transaction_read_only = {value}")
            self.execute("SELECT pg_reload_conf()")
            wait_until(lambda: self.execute("SHOW transaction_read_only") == [(value,)], "the new setting")

        switch("on")
        try:
            yield
        finally:
            switch("off")

    def _connect(self):
        return psycopg.connect(self.url("postgres"), password=self._password, autocommit=True)

    def _launch(self):
        options = {"cwd": self.folder, "env": environment(), **unprivileged(self.folder)}
        subprocess.run(self._creation(), check=True, capture_output=True, **options)
        command = [postgres_program("postgres"), "-D", "data", "-h", "127.0.0.1", "-p", self.port, "-k", ""]
        return Process([*command, *self._options], self.folder / "log", **options)

    def _creation(self):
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
        return initdb

    def _answers(self):
        try:
            self._connect().close()
        except psycopg.OperationalError:
            return False
        return True


class Standby(Postgres):
    """A streaming replica."""

    def __init__(self, primary):
        super().__init__()
        self._primary = primary

    def _creation(self):
        options = ["--write-recovery-conf", "--checkpoint", "fast", "--no-sync"]
        return [
            postgres_program("pg_basebackup"),
            "-D",
            "data",
            "-d",
            self._primary.url("postgres"),
            *options,
        ]


class PgBouncer(Server):
    """In transaction mode, with fewer sessions than it has clients. It stands in for its PostgreSQL."""

    def __init__(self, postgres):
        self._postgres = postgres

    @staticmethod
    def is_installed():
        return bool(system_program("pgbouncer"))

    def new_database(self):
        return self._postgres.new_database().replace(f":{self._postgres.port}/", f":{self.port}/")

    def _launch(self):
        settings = {
            "listen_addr": "127.0.0.1",
            "listen_port": self.port,
            "unix_socket_dir": "",
            "auth_type": "any",
            "pool_mode": "transaction",
            "default_pool_size": 3,
            "server_round_robin": 1,
        }
        lines = ["[databases]", f"* = host=127.0.0.1 port={self._postgres.port} user=railqubo", "[pgbouncer]"]
        lines += [f"{name} = {value}" for name, value in settings.items()]
        (self.folder / "pgbouncer.ini").write_text("\n".join([*lines, ""]))
        command = [system_program("pgbouncer"), "pgbouncer.ini"]
        return Process(command, self.folder / "log", cwd=self.folder, **unprivileged(self.folder))


class Nginx(Server):
    """Speaks TLS, with a certificate of its own at `certificate`."""

    def __init__(self, locations):
        self._locations = locations

    @staticmethod
    def is_installed():
        return bool(system_program("nginx") and shutil.which("openssl"))

    def _launch(self):
        self.url, self.certificate = f"https://127.0.0.1:{self.port}", self.folder / "certificate.pem"
        request = "req -x509 -newkey ec -pkeyopt ec_paramgen_curve:prime256v1 -nodes -subj /CN=test"
        request += " -addext subjectAltName=IP:127.0.0.1 -keyout key.pem -out certificate.pem"
        subprocess.run(["openssl", *request.split()], cwd=self.folder, check=True, capture_output=True)
        buffers = ("client_body", "proxy", "fastcgi", "uwsgi", "scgi")
        (self.folder / "nginx.conf").write_text(f"""
            daemon off; master_process off; pid nginx.pid; error_log stderr; events {{}}
            http {{
                access_log off; {" ".join(f"{name}_temp_path {name};" for name in buffers)}
                server {{
                    listen 127.0.0.1:{self.port} ssl;
                    ssl_certificate certificate.pem; ssl_certificate_key key.pem;
                    {self._locations}
                }}
            }}""")
        return Process([system_program("nginx"), "-p", self.folder, "-c", "nginx.conf"], self.folder / "log")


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
