import json
from concurrent.futures import ThreadPoolExecutor

import pytest

import railqubo
from railqubo.solution import Solution
from tests.service.problems import TINY_OPTIMUM, endless, example, has_solution, tiny

UNKNOWN = "00000000-0000-4000-8000-000000000000"


def is_valid(problem, solution):
    report = railqubo.check(railqubo.load(problem), Solution.model_validate(solution).trains)
    return report.valid and report.objective == pytest.approx(solution["objective"])


def test_a_posted_problem_comes_back_solved(either):
    response = either.http.post("/v1/jobs", json=tiny())
    queued = response.json()
    assert response.status_code == 202
    assert (queued["status"], queued["name"], queued["model"]) == ("queued", "kp-tiny", "kp")

    job = either.http.get(response.headers["location"], params={"wait": 100}).json()
    assert (job["status"], job["best_objective"], job["attempts"]) == ("succeeded", TINY_OPTIMUM, 1)
    assert job["created_at"] <= job["started_at"] <= job["finished_at"]
    assert is_valid(tiny(), either.solution(job["id"]))
    assert either.http.get(f"/v1/jobs/{job['id']}/problem").content == response.request.content


def test_every_solver_reaches_the_proved_optimum_of_a_hundred_lines(either):
    proof = either.solution(either.solve(example("kp-beijing-shanghai", name="milp", time_limit_s=100)))
    assert proof["status"] == "optimal"
    for name in ("sa", "cim"):
        problem = example("kp-beijing-shanghai", name=name, time_limit_s=100, seed=1)
        solution = either.solution(either.solve(problem))
        assert (solution["objective"], solution["solver"]["name"]) == (proof["objective"], name)
        assert is_valid(problem, solution)


def test_models_st_and_qubo_are_solved_too(either):
    assert is_valid(example("st-tiny"), either.solution(either.solve(example("st-tiny"))))
    assert either.solution(either.solve(example("qubo-tiny")))["bits"] == [1, 0, 1, 0, 1]


def test_a_job_that_proves_its_problem_infeasible_has_succeeded(service):
    problem = example("st-tiny", name="milp")
    problem["trains"] = [
        {"id": name, "grade": "fast", "departure": "07:00", "max_delay_s": 0} for name in "AB"
    ]
    job = service.job(service.solve(problem))
    assert (job["solution_status"], job["best_objective"]) == ("infeasible", None)


def test_a_running_job_shows_its_best_and_does_not_hold_up_a_short_one(either):
    long = either.submit(endless())
    job = either.wait_for(long, lambda job: has_solution(job) and job["progress"])
    assert 0 < job["progress"]["fraction"] < 1
    assert is_valid(endless(), either.solution(long))
    either.solve(tiny())
    assert either.http.get(f"/v1/jobs/{long}", params={"wait": 0.2}).json()["status"] == "running"
    either.cancel(long)


@pytest.mark.parametrize("solver", ["auto", "sa", "cim", "milp"])
def test_cancel_ends_every_solver_before_it_answers_and_keeps_the_best(either, solver):
    job_id = either.submit(endless(solver))
    before = either.wait_for(job_id, lambda job: has_solution(job) if solver == "sa" else job["progress"])
    job = either.cancel(job_id)
    assert (job["status"], job["cancel_requested"], job["progress"]) == ("cancelled", True, None)
    if has_solution(before):
        assert job["best_objective"] >= before["best_objective"]
        assert is_valid(endless(), either.solution(job_id))
    assert either.cancel(job_id) == job


def test_cancel_leaves_an_ended_job_as_it_is(service):
    job_id = service.solve(tiny())
    assert service.cancel(job_id)["status"] == "succeeded"


def test_deleting_running_jobs_frees_their_slots(either):
    job_ids = [either.submit(endless()) for _ in range(2)]
    for job_id in job_ids:
        either.wait_for(job_id, lambda job: job["status"] == "running")
    for job_id in job_ids:
        assert either.http.delete(f"/v1/jobs/{job_id}").status_code == 204
        assert either.http.get(f"/v1/jobs/{job_id}").status_code == 404
    either.solve(tiny())


@pytest.mark.parametrize("job_id", [UNKNOWN, "nonsense", "%00", "%F0%9F%9A%84"])
def test_an_unknown_job_is_not_found_on_any_route(either, job_id):
    routes = [("GET", ""), ("GET", "/solution"), ("GET", "/problem"), ("GET", "/events"), ("POST", "/cancel")]
    for method, part in [*routes, ("DELETE", "")]:
        response = either.http.request(method, f"/v1/jobs/{job_id}{part}")
        assert (response.status_code, response.headers["content-type"]) == (404, "application/problem+json")


def test_jobs_are_listed_newest_first_and_new_ones_do_not_shift_the_pages(either):
    job_ids = [either.solve(tiny()) for _ in range(4)]
    first = either.http.get("/v1/jobs", params={"limit": 2, "status": "succeeded"}).json()
    either.solve(tiny())
    second = either.http.get("/v1/jobs", params={"limit": 2, "cursor": first["next_cursor"]}).json()
    assert [job["id"] for job in first["jobs"] + second["jobs"]] == job_ids[::-1]
    assert either.http.get("/v1/jobs", params={"status": "failed"}).json() == {
        "jobs": [],
        "next_cursor": None,
    }


def test_racing_requests_with_one_idempotency_key_make_one_job(either):
    def post(_):
        return either.http.post("/v1/jobs", json=tiny(name="raced"), headers={"Idempotency-Key": "race"})

    with ThreadPoolExecutor(16) as pool:
        responses = list(pool.map(post, range(32)))
    assert {response.status_code for response in responses} == {202}
    assert len({response.json()["id"] for response in responses}) == 1
    assert sum("idempotent-replayed" not in response.headers for response in responses) == 1
    assert [job["name"] for job in either.http.get("/v1/jobs").json()["jobs"]].count("raced") == 1


def test_an_idempotency_key_goes_with_one_request_however_that_is_spaced(service):
    headers = {"Idempotency-Key": "spaced"}
    job_id = service.http.post("/v1/jobs", json=tiny(), headers=headers).json()["id"]
    again = service.http.post(
        "/v1/jobs", content=json.dumps(tiny(), indent=2, sort_keys=True), headers=headers
    )
    assert again.json()["id"] == job_id
    other = service.http.post("/v1/jobs", json=tiny(name="other"), headers=headers)
    assert (other.status_code, other.json()["errors"][0]["parameter"]) == (422, "Idempotency-Key")


def test_a_warm_start_begins_from_an_earlier_job_even_if_that_is_deleted(either):
    first = either.submit(endless())
    either.wait_for(first, has_solution)
    best = either.cancel(first)["best_objective"]
    # One move finds next to nothing, so the objective can only come from the warm start.
    lazy = {"runs": 1, "iterations_per_temperature": 1, "initial_temperature": 0.01, "min_temperature": 0.01}
    problem = endless() | {"warm_start": {"job_id": first}}
    problem["solver"]["sa"] = lazy
    second = either.submit(problem)
    either.http.delete(f"/v1/jobs/{first}")
    assert either.wait(second)["best_objective"] >= best
    assert either.http.get(f"/v1/jobs/{second}/problem").json() == problem


def test_a_warm_start_from_a_job_without_a_timetable_is_refused(service):
    for job_id in (UNKNOWN, service.solve(example("qubo-tiny"))):
        response = service.http.post("/v1/jobs", json=tiny(warm_start={"job_id": job_id}))
        assert (response.status_code, response.json()["errors"][0]["pointer"]) == (422, "/warm_start/job_id")


def test_a_name_stays_text(either):
    name = "'); DROP TABLE jobs; --<script>\u2028京沪"
    assert either.job(either.solve(tiny(name=name)))["name"] == name
    assert either.http.post("/v1/jobs", json=tiny(name="a\0b")).status_code == 422
