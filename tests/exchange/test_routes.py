import subprocess
import sys

import dimod
import numpy as np
import pytest
from dwave.samplers import SimulatedAnnealingSampler

from tests.service.problems import TINY_OPTIMUM, example, tiny

# The first request may have to compile kernels.
PATIENCE = 300


def post(service, path, body, **query):
    return service.http.post(path, json=body, params=query, timeout=PATIENCE)


def decoded(service, problem, samples):
    solution = (
        post(service, "/v1/qubo/decode", {"problem": problem, "samples": samples}).raise_for_status().json()
    )
    report = post(service, "/v1/check", {"problem": problem, "trains": solution["trains"]}).json()
    assert (report["valid"], report["objective"]) == (True, solution["objective"])
    assert solution["solver"]["name"] == "external"
    return solution


@pytest.mark.parametrize("name", ["kp-tiny", "kp-beijing-shanghai", "st-tiny"])
@pytest.mark.slow
def test_a_qubo_sampled_by_dwave_samplers_decodes_to_a_valid_timetable(service, name):
    problem = example(name)
    document = post(service, "/v1/qubo", problem).raise_for_status().json()
    model = dimod.BinaryQuadraticModel.from_serializable(document)
    samples = SimulatedAnnealingSampler().sample(model, num_reads=20, num_sweeps=500, seed=1)
    solver = decoded(service, problem, samples.to_serializable())["solver"]
    sampled = samples.record.energy[solver["parameters"]["sample"]]
    assert solver["raw_sample"]["energy"] == pytest.approx(sampled)


def test_the_ground_state_of_the_ising_matrix_is_the_best_timetable_without_repair(service):
    matrix = np.array(post(service, "/v1/qubo", tiny(), format="ising").json()["matrix"])
    best = dimod.ExactSolver().sample(dimod.BinaryQuadraticModel(-matrix, "SPIN")).first.sample
    solution = decoded(service, tiny(), [[int(best[index]) for index in range(len(matrix))]])
    assert solution["objective"] == TINY_OPTIMUM
    assert solution["solver"]["raw_sample"] == {"energy": -TINY_OPTIMUM, "feasible": True}


def test_a_sample_full_of_conflicts_is_repaired_and_says_so(service):
    text = post(service, "/v1/qubo", tiny(), format="qubo")
    assert text.headers["content-type"].startswith("text/plain")
    size = int(next(line for line in text.text.splitlines() if line.startswith("p ")).split()[3])
    solver = decoded(service, tiny(), ["1" * size])["solver"]
    assert not solver["raw_sample"]["feasible"]
    assert solver["repair"]["removed"]


@pytest.mark.parametrize(
    ("body", "pointers"),
    [
        (tiny(), {"/problem", "/samples"}),
        ({"problem": tiny(), "sample": ["1"]}, {"/samples", "/sample"}),
        ({"problem": tiny(candidates=3), "samples": ["1"]}, {"/problem/candidates"}),
        ({"problem": tiny(), "samples": ["1", []]}, {"/samples/0", "/samples/1"}),
    ],
)
def test_a_bad_decode_request_gets_pointers(service, body, pointers):
    response = post(service, "/v1/qubo/decode", body)
    assert response.status_code == 422
    assert {fault["pointer"] for fault in response.json()["errors"]} == pointers


def test_an_unknown_format_and_an_ising_matrix_too_large_are_refused(service):
    assert post(service, "/v1/qubo", tiny(), format="lp").json()["errors"][0]["parameter"] == "format"
    response = post(service, "/v1/qubo", {"model": "qubo", "size": 9_999, "terms": []}, format="ising")
    assert response.status_code == 413
    assert "10,000 spins" in response.json()["detail"]


def test_the_api_starts_without_numba():
    code = "import sys, service.app; sys.exit('numba' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code], check=False).returncode == 0
