"""No Docker engine is needed: the file is validated, and what it declares is run as local processes."""

import os
import re
import shutil
import subprocess
import sys
from contextlib import ExitStack
from pathlib import Path

import pytest
import yaml

from railqubo.client import Client, ServiceError
from railqubo.runtime.settings import Settings
from tests.service.problems import TINY_OPTIMUM, tiny
from tests.service.processes import Process, environment, free_port, wait_until
from tests.service.servers import Postgres, Redis, postgres_program

ROOT = Path(__file__).parents[2]
FILE = ROOT / "docker-compose.yml"
TOOLS = Path(sys.executable).parent
SECRETS = {"POSTGRES_PASSWORD": "p@ss/word:1", "RAILQUBO_API_KEYS": "compose-key"}

needs_compose = pytest.mark.skipif(
    not shutil.which("docker-compose"), reason="docker-compose is not installed"
)


def compose_config(folder, **variables):
    (folder / ".env").write_text("".join(f"{name}={value}\n" for name, value in variables.items()))
    command = ["docker-compose", "--file", FILE, "--env-file", folder / ".env", "--profile", "load", "config"]
    env = {"PATH": os.environ["PATH"], "HOME": os.environ.get("HOME", "/")}
    return subprocess.run(command, env=env, capture_output=True, encoding="utf-8", timeout=120)


def test_the_file_meets_the_compose_specification():
    subprocess.run([TOOLS / "check-jsonschema", "--builtin-schema", "vendor.compose-spec", FILE], check=True)


def test_only_the_api_is_published_and_every_setting_can_be_set():
    services = yaml.safe_load(FILE.read_text())["services"]
    assert [name for name, service in services.items() if "ports" in service] == ["api"]
    not_for_compose = {"data_dir", "allow_anonymous", "allowed_hosts"}
    settings = {f"RAILQUBO_{name.upper()}" for name in Settings.model_fields.keys() - not_for_compose}
    assert services["api"]["environment"].keys() - {"PGPASSWORD"} == settings


@needs_compose
@pytest.mark.parametrize(("variables", "count"), [({}, 3), ({"RAILQUBO_WORKERS": 5}, 5)])
def test_the_count_of_workers_outlasts_an_upgrade(tmp_path, variables, count):
    services = yaml.safe_load(compose_config(tmp_path, **SECRETS, **variables).stdout)["services"]
    assert services["worker"]["deploy"]["replicas"] == count
    assert "--scale worker" not in (ROOT / "docs" / "deployment.md").read_text(encoding="utf-8")


@needs_compose
@pytest.mark.parametrize("missing", SECRETS)
def test_no_secret_is_built_in(tmp_path, missing):
    result = compose_config(tmp_path, **{name: value for name, value in SECRETS.items() if name != missing})
    assert result.returncode != 0
    assert missing in result.stderr


@needs_compose
@pytest.mark.skipif(
    not (Postgres.is_installed() and Redis.is_installed()), reason="needs PostgreSQL and Redis"
)
def test_the_declared_commands_and_environment_solve_a_job(tmp_path):
    config = compose_config(tmp_path, **SECRETS)
    assert config.returncode == 0, config.stderr
    services = yaml.safe_load(config.stdout)["services"]
    database, api_port = services["postgres"]["environment"], free_port()
    path = os.pathsep.join([str(TOOLS), str(Path(postgres_program("postgres")).parent), os.environ["PATH"]])

    def localise(text):
        """Only addresses change: each container's becomes a free port on loopback."""
        text = re.sub(r"\b(postgres|redis|api)(?=:\d)|0\.0\.0\.0", "127.0.0.1", text)
        ports = {"5432": postgres.port, "6379": redis.port, "8000": api_port}
        return re.sub(r"\b(5432|6379|8000)\b", lambda found: str(ports[found[0]]), text)

    def declared(name, command=None):
        variables = {key: localise(value) for key, value in services[name].get("environment", {}).items()}
        options = {"env": environment() | variables | {"PATH": path}, "cwd": tmp_path}
        return [localise(part) for part in command or services[name]["command"]], options

    def wait_until_healthy(name):
        command, options = declared(name, services[name]["healthcheck"]["test"][1:])
        wait_until(lambda: not subprocess.run(command, capture_output=True, **options).returncode, name)

    with ExitStack() as stack:
        login = database["POSTGRES_USER"], database["POSTGRES_PASSWORD"]
        postgres = stack.enter_context(Postgres(*login, options=services["postgres"]["command"][1:]))
        postgres.new_database(database["POSTGRES_DB"])
        redis = stack.enter_context(Redis(services["redis"]["command"]))
        wait_until_healthy("postgres")
        wait_until_healthy("redis")
        command, options = declared("migrate")
        subprocess.run(command, check=True, **options)
        processes = []
        for index, name in enumerate(["api", "worker", "worker"]):
            command, options = declared(name)
            processes.append(Process(command, tmp_path / f"{index}.log", **options))
            stack.callback(processes[-1].stop)
        wait_until_healthy("api")
        wait_until_healthy("worker")

        with Client(localise("http://api:8000"), SECRETS["RAILQUBO_API_KEYS"]) as client:
            assert client.solve(tiny()).objective == TINY_OPTIMUM
        with Client(localise("http://api:8000")) as stranger, pytest.raises(ServiceError, match="API key"):
            stranger.submit(tiny())
        wait_until(lambda: all(worker.records(message="Worker started") for worker in processes[1:]), "both")
        assert [process.stop() for process in processes] == [0, 0, 0]
