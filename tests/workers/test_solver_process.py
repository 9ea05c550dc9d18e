import json

import pytest

from railqubo.child import Child
from railqubo.limits import DEFAULT_LIMITS, Limits
from railqubo.runtime.store.payloads import Best, pack, unpack
from tests.service.problems import endless, example
from workers.solver_process import solve_job


@pytest.fixture(scope="module")
def attempt():
    child = Child("solver")

    def run(problem, kept=None, limits=DEFAULT_LIMITS):
        """Every solution that the attempt would store, the final one last."""
        child.begin(solve_job, pack(json.dumps(problem).encode()), None, kept, limits)
        replies = [child.receive(900)]
        while replies[-1].kind != "result":
            replies.append(child.receive(900))
        return [reply.value for reply in replies if isinstance(reply.value, Best)]

    yield run
    child.kill()


def test_the_default_time_limit_is_cut_to_the_one_allowed(attempt):
    problem = endless()
    del problem["solver"]["time_limit_s"]
    solution = json.loads(unpack(attempt(problem, limits=Limits(time_limit_s=1e-6))[-1].body))
    assert (solution["status"], solution["solver"]["stopped_by"]) == ("unknown", "time_limit")


def claiming(best, **fields):
    return pack(json.dumps(json.loads(unpack(best.body)) | fields).encode())


@pytest.mark.parametrize(("name", "better"), [("kp-tiny", 1), ("st-tiny", -1), ("qubo-tiny", -1)])
def test_an_earlier_solution_is_replaced_only_by_a_better_one(attempt, name, better):
    problem = example(name, name="sa", seed=1, time_limit_s=60, sa={"runs": 8})
    found = attempt(problem)[-1]
    unbeatable = found.objective + better
    kept = claiming(found, status="feasible", objective=unbeatable, bound=None)
    assert [best.objective for best in attempt(problem, kept)] == [unbeatable]
    for poorer in (
        {"status": "feasible", "objective": found.objective - better},
        {"status": "unknown", "objective": None},
    ):
        assert attempt(problem, claiming(found, **poorer))[-1].objective == found.objective


def test_a_second_attempt_reports_changes_from_the_warm_start_and_not_from_the_first(attempt):
    problem = example("st-tiny")
    first = attempt(problem)[-1]
    kept, trains = claiming(first, status="unknown", objective=None), json.loads(unpack(first.body))["trains"]
    assert json.loads(unpack(attempt(problem, kept)[-1].body))["changes"] is None
    again = attempt(problem | {"warm_start": {"trains": trains[:-1]}}, kept)[-1]
    changes = json.loads(unpack(again.body))["changes"]
    assert [(change["id"], change["kind"]) for change in changes] == [(trains[-1]["id"], "added")]


def test_the_calls_of_an_earlier_attempt_count_towards_the_limit(attempt):
    def report(calls, kept=None):
        best = attempt(example("kp-tiny", seed=1, machine={"calls": calls}), kept)[-1]
        machine = json.loads(unpack(best.body))["solver"]["machine"]
        return (machine["earlier_calls"], machine["calls"]), best.body

    counts, first = report(3)
    assert counts == (0, 3)
    counts, second = report(5, first)
    assert counts == report(5, second)[0] == (3, 2)


def test_a_cheaper_but_more_fragile_solution_of_an_earlier_attempt_does_not_win(attempt):
    problem = example("st-tiny", seed=1) | {"robustness": {"late_cost": 20}}
    found = attempt(problem)[-1]
    fragile = claiming(found, objective=found.objective - 1, delay_cost=1_000)
    assert attempt(problem, fragile)[-1].objective > found.objective - 1
