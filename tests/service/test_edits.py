import json
from pathlib import Path

import pytest

from railqubo import InputError, load
from railqubo.client import Client
from service.cli import main
from tests.edits.days import TIMETABLE, edited, problem, times
from tests.service.problems import example
from tests.st.operations import service as service_of
from tests.st.operations import shuttle

DELAY = {"kind": "delay", "train": "express", "by_s": 300}


@pytest.fixture
def client(service):
    with Client(service.url) as client:
        yield client


def test_edits_lead_from_one_job_to_the_next(client, service):
    first = client.wait(client.submit(problem()))
    close = {"kind": "close", "from": "A", "to": "B", "start": "17:50", "end": "18:10"}
    preview = client.preview(first, [DELAY, close])
    assert times(preview.trains, "express") == "07:15 07:26 07:37"
    assert [(v.rule, v.trains) for v in preview.report.violations] == [("maintenance", ["evening"])]

    options = {"name": "Storm", "solver": {"time_limit_s": 5}, "idempotency_key": first.id}
    second = client.edit(first, [DELAY, close], **options)
    assert (second.name, second.time_limit_s) == ("Storm", 5)
    assert client.edit(first, [DELAY, close], **options).id == second.id
    changes = client.result(second).changes
    assert [(c.id, c.lost_s, c.cause) for c in changes] == [
        ("evening", 600, "closure"),
        ("express", 300, "request"),
    ]
    notices = [service.http.get(f"/v1/jobs/{job.id}/works-notice.html") for job in (first, second)]
    assert (notices[0].status_code, "<td>evening</td>" in notices[1].text) == (422, True)

    third = client.result(client.edit(second, [{"kind": "remove", "train": "stopper"}]))
    assert [(change.id, change.kind) for change in third.changes] == [("stopper", "removed")]


def test_a_job_is_found_again_with_its_edits_and_the_report_of_its_import(client, service):
    table = b"train,station,arrival,departure\nR1,A,07:00,07:00\nR1,B,07:20,07:20\n"
    imported = client.import_timetables("csv", table)
    first, name = client.wait(client.submit(imported.problem)), "<b>Mönday</b> 100%"
    assert client.origin(first).model_dump() == {"parent_id": None, "edits": [], "import_report": None}
    assert client.update(first, name=name, import_report=imported.report).name == name
    assert "Mönday" in client.export(first, "diagram.svg").decode()

    edits = [
        DELAY | {"train": "R1"},
        {"kind": "close", "from": "A", "to": "B", "start": "09:00", "end": "10:00"},
    ]
    second = client.edit(first, edits)
    assert (second.name, second.parent_id) == (name, first.id)
    assert second.edit_summary == "Delay R1 by 5 min at A; close A–B from 09:00 to 10:00"
    assert [job.id for job in client.jobs(search="MÖNDAY")] == [second.id, first.id]
    assert [job.id for job in client.jobs(search="mönday r1", parent_id=first.id)] == [second.id]
    assert [job.id for job in client.jobs(parent_id=first)] == [second.id]
    origin = client.origin(second)
    assert ([edit.model_dump(exclude_unset=True) for edit in origin.edits], origin.import_report) == (
        edits,
        imported.report,
    )
    for body in ([], {"name": ""}, {"name": "a\0"}, {"nmae": "x"}, {"import_report": {"trains": 1}}):
        assert service.http.patch(f"/v1/jobs/{first.id}", json=body).status_code == 422
    blank = service.http.patch(f"/v1/jobs/{first.id}", json={"name": " \u3000"})
    assert (blank.status_code, blank.json()["errors"][0]["pointer"]) == (422, "/name")
    assert service.http.get("/v1/jobs?search=%00").status_code == 422


def test_the_routes_name_each_fault_and_can_list_only_the_edited_trains(client, service):
    job = client.wait(client.submit(problem()))
    path = f"/v1/jobs/{job.id}/edits"
    preview = service.http.post(f"{path}/preview?edited_only=true", json={"edits": [DELAY]}).json()
    assert [train["id"] for train in preview["trains"]] == ["express"]
    for body, pointer in (
        ([DELAY], "/edits"),
        ({"edits": [DELAY | {"train": "X"}]}, "/edits/0/train"),
        ({"edits": [], "nmae": "x"}, "/nmae"),
    ):
        refusal = service.http.post(path, json=body)
        assert (refusal.status_code, refusal.json()["errors"][0]["pointer"]) == (422, pointer)
    with pytest.raises(InputError, match="no timetable to edit"):
        client.edit(client.wait(client.submit(example("qubo-tiny"))), [])


def test_the_command_takes_edits_from_flags_and_files_in_order(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "day.json").write_text(problem().model_dump_json(exclude_unset=True))
    (tmp_path / "plan.json").write_text(json.dumps(TIMETABLE))
    (tmp_path / "edits.json").write_text(json.dumps([{"kind": "priority", "train": "7", "priority": 2}]))
    start, add = (
        ["edit", "day.json", "plan.json"],
        ["--add", "id=7", "like=express", "departure=07:01", "stops=B"],
    )
    assert main([*start, *add, "--edits", "edits.json", "-o", "next.json"]) == 0
    assert "the headway is 3 min" in capsys.readouterr().err
    added = json.loads((tmp_path / "next.json").read_bytes())["trains"][-1]
    assert (added["id"], added["priority"], added["calls"][1]["stop"]) == ("7", 2, True)
    for flags, complaint in (
        (["--edits", "edits.json", *add], 'edits.json: edit 1 train: There is no train "7"'),
        (["--delay", "train=express", "by_s=soon"], "--delay by_s: "),
        (["--pin", "express"], '--pin: Write FIELD=VALUE, not "express"'),
    ):
        assert main([*start, *flags]) == 2
        assert complaint in capsys.readouterr().err


def test_the_command_lists_amends_and_withdraws_the_edits_in_force(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "day.json").write_bytes(edited(DELAY, {"kind": "freeze", "before": "07:05"}).written())
    assert main(["edit", "day.json", "--amend", "change=1", "by_s=60", "-o", "less.json"]) == 0
    assert main(["edit", "less.json", "--thaw", "--withdraw", "change=1", "-o", "none.json"]) == 0
    capsys.readouterr()
    assert main(["edit", "less.json", "--list"]) == main(["edit", "none.json", "--list"]) == 0
    assert capsys.readouterr().out.splitlines() == [
        "All before 07:05 is frozen.",
        "Edits in force:",
        "  1: Delay express by 1 min at A",
        "Nothing is frozen.",
        "No edit is in force.",
    ]


def test_a_job_that_an_earlier_release_edited_is_edited_and_taken_back_over_http(client):
    old = client.wait(client.submit(load(Path(__file__).parents[1] / "edits" / "edited_by_207e069.json")))
    delayed = client.wait(client.edit(old, [{"kind": "freeze", "before": "07:06"}, DELAY]))
    preview = client.preview(delayed, [])
    assert (preview.frozen_before, [entry.id for entry in preview.in_force]) == ("07:06", [1])
    back = client.edit(delayed, [{"kind": "withdraw", "change": 1}])
    assert times(client.result(back).trains, "express") == times(client.result(old).trains, "express")


def test_services_and_fleets_are_planned_checked_and_replanned_over_http(client):
    hourly = service_of("RE", "AC", "06:00", "08:00", 3_600, both_ways=True, fleet="emu")
    given = shuttle(services=[hourly], fleets=[{"id": "emu", "turn_s": 300}])
    first = client.wait(client.submit(given))
    solution = client.result(first)
    assert (solution.totals.sets, client.check(given, solution).objective) == (1, solution.objective)
    solution.rotations[0].trains.reverse()
    assert {fault.rule for fault in client.check(given, solution).violations} == {"fleet"}
    late = client.result(client.edit(first, [{"kind": "delay", "train": "RE-0700", "by_s": 900}]))
    assert late.swaps == []
    assert "fleet" in {change.rule for change in late.changes}
