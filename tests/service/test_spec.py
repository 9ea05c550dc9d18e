import json
import os
import subprocess
import sys
from pathlib import Path

import pytest

from tests.service.deployments import Embedded
from tests.service.problems import TINY_OPTIMUM, tiny

SPEC = Path(__file__).parents[2] / "openapi" / "openapi.json"
TOOLS = Path(sys.executable).parent

SCHEMATHESIS = """
request-timeout = 300

[checks]
# A problem can fit the schema, and still name a station that its corridor lacks or be past a limit.
positive_data_acceptance.expected-statuses = ["2xx", "404", "409", "413", "422"]
negative_data_rejection.expected-statuses = ["4xx"]

[[operations]]
include-operation-id = {}
phases.coverage.enabled = false
"""
# Trying the limits of every field of a problem, or of an edit, takes minutes. `make spec` does so on one
# route for each. Random bodies go to all routes in either case.
ALIKE = ["check_timetable", "export_qubo", "decode_samples", "preview_job_edits"]
LONG = ["submit_job", "edit_job"]

USE_THE_CLIENT = """
import json, sys
from generated import Client
from generated.api.jobs import get_job, get_problem, get_solution, submit_job
from generated.models import KpProblem, ProblemDetails

client, problem = Client(sys.argv[1]), KpProblem.from_dict(json.loads(sys.argv[2]))
job = submit_job.sync(client=client, body=problem)
assert get_job.sync(job.id, client=client, wait=100).status == "succeeded"
assert isinstance(get_problem.sync(job.id, client=client), KpProblem)
assert isinstance(get_job.sync("unknown", client=client), ProblemDetails)
print(get_solution.sync(job.id, client=client).objective)
"""


def run(folder, *command):
    env = os.environ | {"PATH": f"{TOOLS}{os.pathsep}{os.environ['PATH']}"}
    result = subprocess.run(command, cwd=folder, env=env, capture_output=True, encoding="utf-8", timeout=900)
    assert result.returncode == 0, result.stdout[-8000:] + result.stderr[-2000:]
    return result.stdout


@pytest.fixture(scope="module")
def spec():
    return json.loads(SPEC.read_bytes())


def test_the_committed_spec_is_the_one_served(service, spec):
    assert service.http.get("/openapi.json").json() == spec, "run `make openapi`"


def test_every_operation_schema_and_field_is_described(spec):
    operations = [operation for path in spec["paths"].values() for operation in path.values()]
    assert len({operation["operationId"] for operation in operations}) == len(operations)
    parts = {operation["operationId"]: operation for operation in operations}
    parts |= {p["name"]: p for operation in operations for p in operation.get("parameters", [])}
    for name, schema in spec["components"]["schemas"].items():
        parts |= {name: schema} | {
            f"{name}.{key}": field for key, field in schema.get("properties", {}).items()
        }
    assert [name for name, part in parts.items() if not part.keys() & {"description", "$ref"}] == []


def test_a_generated_client_runs_a_job(service, tmp_path):
    options = ["--path", SPEC, "--meta", "none", "--output-path", "generated", "--fail-on-warning"]
    options += ["--config", SPEC.with_name("python-client.yml")]
    run(tmp_path, TOOLS / "openapi-python-client", "generate", *options)
    assert (
        float(run(tmp_path, sys.executable, "-c", USE_THE_CLIENT, service.url, json.dumps(tiny())))
        == TINY_OPTIMUM
    )


def test_schemathesis_finds_no_server_error_and_no_departure_from_the_spec(tmp_path, pytestconfig):
    spared = ALIKE if pytestconfig.getoption("--every-field") else ALIKE + LONG
    (tmp_path / "schemathesis.toml").write_text(SCHEMATHESIS.format(json.dumps(spared)))
    with Embedded(tmp_path, api_keys="key", max_time_limit_s=10, max_variables=5_000) as service:
        options = ["--max-examples", "10", "--seed", "1", "--generation-database", "none", "--no-color"]
        options += ["--header", "Authorization: Bearer key", "--suppress-health-check", "all"]
        run(tmp_path, TOOLS / "schemathesis", "run", f"{service.url}/openapi.json", *options)
        assert not service.api.records(level="error")
