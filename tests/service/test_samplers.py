"""The samplers that an operator registers, on a real service and from the command line."""

import json

import pytest

from railqubo import InputError
from railqubo.client import Client
from railqubo.runtime.settings import read_settings
from tests.service.deployments import Embedded
from tests.service.problems import TINY_OPTIMUM, example
from tests.service.processes import railqubo

SECRET = "s3cret-token"
ANNEAL = {"factory": "dwave.samplers:SimulatedAnnealingSampler", "parameters": {"num_reads": 4}}
SAMPLERS = {
    "anneal": ANNEAL | {"description": "On the CPU"},
    "away": {"factory": "tests.samplers:unreachable", "arguments": {"token": SECRET}},
    "hanging": "tests.samplers:hanging",
}


@pytest.fixture(scope="module")
def registered(tmp_path_factory):
    folder = tmp_path_factory.mktemp("samplers")
    with Embedded(folder, samplers=json.dumps(SAMPLERS), worker_slots=1, api_keys="key") as deployment:
        yield deployment


def test_a_listed_sampler_solves_a_job_and_its_edit(registered):
    with Client(registered.url, "key") as client:
        listed = [(sampler.name, sampler.description) for sampler in client.samplers()]
        assert listed == [("anneal", "On the CPU"), ("away", None), ("hanging", None)]
        job = client.submit(example("kp-tiny", sampler="anneal", seed=1, machine={"bits": 8, "calls": 3}))
        solution = client.result(job.id)
        again = client.result(client.edit(job.id, [], solver={"sampler": "anneal"}).id)
    solver = solution.solver
    assert (solution.objective, solver.method) == (TINY_OPTIMUM, "the sampler anneal on the KP-QUBO")
    assert (solver.stopped_by, solver.machine.calls, solver.parameters["samples"]) == ("calls", 3, 4)
    assert again.solver.machine.sampler == "anneal"
    assert registered.http.get("/v1/samplers", headers={"Authorization": ""}).status_code == 401


@pytest.mark.parametrize(
    ("solver", "pointer", "detail"),
    [
        ({"sampler": "dimod:ExactSolver"}, "/solver/sampler", "Registered: anneal, away, hanging."),
        ({"sampler": ANNEAL}, "/solver/sampler", "must be"),
        ({"formulation": "qubo", "machine": {"spins": 4}}, "/solver/machine/spins", "5 variables, and the"),
    ],
)
def test_what_cannot_run_is_refused_at_submission(registered, solver, pointer, detail):
    response = registered.http.post("/v1/jobs", json=example("kp-tiny", **solver))
    (fault,) = response.json()["errors"]
    assert (response.status_code, fault["pointer"]) == (422, pointer)
    assert detail in fault["detail"]


def test_a_machine_that_is_away_is_reported_without_its_secret(registered):
    solution = registered.solution(registered.solve(example("kp-tiny", sampler="away")))
    assert (solution["status"], solution["solver"]["stopped_by"]) == ("feasible", "sampler_failed")
    assert solution["warnings"][0]["message"].endswith("ConnectionError: no answer for ***.")
    assert registered.api.records(message="A sampler cannot be made at present", sampler="away")
    assert SECRET not in registered.api.text() + registered.http.get("/v1/samplers").text


def test_a_hanging_call_ends_with_its_process_and_the_job_keeps_its_start(registered):
    hung = registered.solve(example("kp-tiny", sampler="hanging", time_limit_s=1))
    solution = registered.solution(hung)
    assert (solution["status"], solution["solver"]["stopped_by"]) == ("feasible", "time_limit")
    jobs = hung, registered.solve(example("kp-tiny"))
    assert len({registered.api.records(message="Job started", job_id=job)[0]["pid"] for job in jobs}) == 2


def test_a_worker_does_not_start_with_an_entry_that_can_never_work(tmp_path):
    entries = {
        "typo": "dimod:ExactSolvr",
        "surplus": {"factory": "tests.samplers:hanging", "arguments": {"token": SECRET}},
        "other": "collections:Counter",
    }
    result = railqubo("worker", data_dir=tmp_path, samplers=json.dumps(entries))
    assert result.returncode == 2
    for name, cause in (
        ("typo", "ExactSolvr"),
        ("surplus", "argument 'token'"),
        ("other", "Counter has none"),
    ):
        assert any(
            f"RAILQUBO_SAMPLERS: {name}: " in line and cause in line for line in result.stderr.splitlines()
        )
    assert SECRET not in result.stderr


@pytest.mark.parametrize(
    ("setting", "message"),
    [
        ('{"a": {"token": "s3cret-token"', "is not JSON, at character 31"),
        ('["dimod:ExactSolver"]', "must be a JSON object"),
        ('{"a": "dimod.ExactSolver"}', "a.factory must be module:name"),
        ('{"a:b": "dimod:ExactSolver"}', 'the name "a:b"'),
        ('{"a": {"factory": "dimod:ExactSolver", "token": "s3cret-token"}}', "a.token: Extra inputs"),
    ],
)
def test_a_malformed_setting_is_named_without_its_values(setting, message, monkeypatch):
    monkeypatch.setenv("RAILQUBO_SAMPLERS", setting)
    with pytest.raises(InputError, match=f"RAILQUBO_SAMPLERS: {message}") as refusal:
        read_settings()
    assert SECRET not in str(refusal.value)
