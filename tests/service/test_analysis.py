"""`simulate`, `capacity`, `fleet` and `compare`, as routes and as commands."""

import json

import pytest

import railqubo
from railqubo.client import Client, ServiceError
from service.cli import main
from tests.service.deployments import Embedded
from tests.service.problems import example

RECORDS = b"train,station,actual_arrival,actual_departure\nD1,%s,,07:02\nD1,%s,07:45,\n"


def records():
    first, *_, last = example("st-tiny")["corridor"]["stations"]
    return RECORDS % (first["id"].encode(), last["id"].encode())


@pytest.fixture
def client(service):
    with Client(service.url) as client:
        yield client


def test_the_routes_give_what_the_functions_give(client):
    problem = railqubo.load(example("st-tiny"))
    job = client.wait(client.submit(problem))
    solution = client.solution(job)
    assert client.simulate(job, runs=200, seed=3) == railqubo.simulate(problem, solution, runs=200, seed=3)
    options = {"from_": "北京南", "to": "廊坊", "start": "07:00", "end": "08:00", "like": "G3"}
    assert client.capacity(job, **options) == railqubo.capacity(problem, solution, **options)
    assert client.simulate(job, records(), runs=50).observed.arrivals == 1
    assert b"Tight spot" in client.export(job, "simulate.svg", route=["北京南", "廊坊"])
    assert b"occupancy by section and hour" in client.export(job, "capacity.svg")

    variant = example("st-tiny") | {"robustness": {"late_cost": 20}, "warm_start": {"job_id": job.id}}
    report = client.compare(job, client.wait(client.submit(variant)))
    assert report.a.punctuality == solution.punctuality
    assert (report.difference > 0, report.b.punctuality.mean_delay_s < report.a.punctuality.mean_delay_s) == (
        True,
        True,
    )


def test_each_train_can_have_its_delay_at_every_station(client, service):
    job = client.wait(client.submit(example("st-tiny")))
    report = service.http.get(f"/v1/jobs/{job.id}/simulate?by_call=true").json()
    figures = {train["id"]: train for train in report["trains"]}
    for train in client.solution(job).trains:
        delays_s = figures[train.id]["delays_s"]
        assert list(delays_s) == [call.station for call in train.calls]
        at_stops = [delays_s[call.station] for call in train.calls[1:] if call.stop]
        assert sum(at_stops) / len(at_stops) == pytest.approx(figures[train.id]["mean_delay_s"], abs=0.6)


def test_the_train_sets_of_a_job_come_in_three_forms(client):
    problem = railqubo.load(example("st-clock-face"))
    job = client.wait(client.submit(problem))
    assert client.fleet(job, turn_s=300, by_grade=True) == railqubo.fleet(
        problem, client.solution(job), turn_s=300, by_grade=True
    )
    assert client.export(job, "fleet.svg").count(b'class="duty"') == 12
    assert client.export(job, "fleet.xlsx").startswith(b"PK")


@pytest.mark.parametrize(
    ("path", "status", "parameter"),
    [
        ("simulate?runs=0", 422, "runs"),
        ("simulate?runs=100001", 413, "runs"),
        ("simulate.svg?route=Nowhere", 422, "route"),
        ("capacity?start=09:00&end=08:00", 422, "end"),
        ("capacity?from=Nowhere&to=Elsewhere", 422, "from"),
        ("capacity?start=x", 422, "start"),
        ("capacity?like=X", 422, "like"),
    ],
)
def test_a_bad_query_names_its_parameter(client, service, path, status, parameter):
    reply = service.http.get(f"/v1/jobs/{client.wait(client.submit(example('st-tiny'))).id}/{path}")
    assert (reply.status_code, [fault["parameter"] for fault in reply.json()["errors"]]) == (
        status,
        [parameter],
    )


def test_other_refusals(client, service):
    job, qubo = (client.wait(client.submit(example(name))) for name in ("st-tiny", "qubo-tiny"))
    with pytest.raises(railqubo.InputError, match="row 3, column actual_arrival: 'soon' is not a time"):
        client.simulate(job, records().replace(b"07:45", b"soon"))
    with pytest.raises(railqubo.InputError, match="QUBO has no timetable to compare"):
        client.compare(job, qubo)
    assert service.http.get(f"/v1/jobs/{job.id}/compare/{'0' * 36}").status_code == 404
    assert service.http.post(f"/v1/jobs/{job.id}/simulate", files={"runs": (None, "7")}).json()["runs"] == 7


@pytest.fixture
def run(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "tiny.json").write_text(json.dumps(example("st-tiny")))
    (tmp_path / "records.csv").write_bytes(records())
    assert main(["solve", "tiny.json", "-o", "plan.json"]) == 0
    assert "of arrivals under 3 min late" in capsys.readouterr().err
    return lambda command: (main(command.split()), *capsys.readouterr())


@pytest.mark.parametrize(
    ("command", "said"),
    [
        ("simulate tiny.json plan.json", "worse than a dispatcher would make them"),
        (
            "simulate tiny.json plan.json --observed records.csv",
            "Observed   0.0% of 1 arrival under 3 min late",
        ),
        ("capacity tiny.json plan.json --like G3", "more trains like G3 fit from 07:00 to 08:00"),
        ("compare tiny.json plan.json tiny.json", "The plans have the same objective. Both are proved"),
        ("compare plan.json plan.json", "Give each solution's problem before it"),
        ("solve tiny.json --late-cost 20", "on top of the objective"),
    ],
)
def test_a_command_gives_json_to_a_pipe_and_a_summary_beside_a_file(run, tmp_path, command, said):
    code, printed, _ = run(command)
    assert (code, said in run(f"{command} -o out.json")[2]) == (0, True)
    assert json.loads(printed).keys() == json.loads((tmp_path / "out.json").read_bytes()).keys()


@pytest.mark.parametrize(
    ("command", "said"),
    [
        ("simulate plan.json tiny.json", "plan.json: This is a solution, where a problem is expected"),
        ("simulate tiny.json plan.json --observed plan.json", "--observed: plan.json is JSON"),
        ("simulate tiny.json", "tiny.json: There is no timetable to simulate"),
        ("simulate tiny.json plan.json --runs 1000000", "--runs: The limit is 100,000 runs"),
        ("simulate tiny.json plan.json --observed none.csv", "--observed: none.csv cannot be read"),
        ("simulate tiny.json plan.json -o out.csv", "cannot be written as .csv"),
        ("simulate tiny.json plan.json -o plan.json", "It is the input"),
        ("capacity tiny.json plan.json --start 7", "--start: "),
        ("capacity tiny.json plan.json --from 廊坊", "--to: A stretch needs both its ends"),
        ("fleet tiny.json plan.json --turn -1", "--turn: "),
        ("compare tiny.json plan.json", "Give two plans"),
        ("compare tiny.json tiny.json --time-limit 0", "--time-limit: "),
        ("solve tiny.json --punctuality 95", "--punctuality: "),
        ("solve tiny.json --max-shift 60", "--max-shift: Add --late-cost or --punctuality"),
    ],
)
def test_bad_input_to_a_command_names_its_flag_or_file(run, command, said):
    code, printed, complaint = run(command)
    assert (code, printed, said in complaint) == (2, "", True), complaint


def test_a_job_cannot_be_compared_with_that_of_another_key(tmp_path):
    with (
        Embedded(tmp_path, api_keys="first,second") as service,
        Client(service.url, api_key="first") as first,
    ):
        theirs = first.wait(first.submit(example("st-tiny")))
        with Client(service.url, api_key="second") as second, pytest.raises(ServiceError) as refused:
            second.compare(second.wait(second.submit(example("st-tiny"))), theirs)
    assert refused.value.status == 404
