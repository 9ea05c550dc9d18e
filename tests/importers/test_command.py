"""`railqubo import`."""

import io
import json

import pytest

from service.cli import main
from tests.importers.diagrams import netzgrafik, qetrc
from tests.importers.feeds import tables, zipped
from tests.importers.sheets import DAY, STATIONS


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "day.csv").write_bytes(DAY.encode())
    (tmp_path / "stations.csv").write_bytes(STATIONS.encode())
    (tmp_path / "feed.zip").write_bytes(zipped(tables()))
    return tmp_path


def test_the_problem_goes_to_standard_output_and_the_report_to_standard_error(capsys):
    assert main(["import", "csv", "day.csv", "--stations", "stations.csv", "--shift", "60"]) == 0
    out, err = capsys.readouterr()
    assert json.loads(out)["candidates"][0]["shifts_s"] == [-60, 0, 60]
    assert err.startswith("Imported 2 trains over 4 stations.")
    assert "The headway is 180 s" in err


def test_the_problem_and_the_whole_report_can_go_to_files(folder, capsys):
    command = (
        "import gtfs feed.zip --from TPE --to HSI --date 2026-06-20 --model st -o p.json --report r.json"
    )
    assert main(command.split()) == 0
    assert capsys.readouterr().out == ""
    assert [train["id"] for train in json.loads((folder / "p.json").read_bytes())["trains"]] == ["901"]
    assert json.loads((folder / "r.json").read_bytes())["trains"] == 1


def test_a_timetable_may_come_from_standard_input(monkeypatch, capsys):
    monkeypatch.setattr("sys.stdin", io.TextIOWrapper(io.BytesIO(DAY.encode("utf-16"))))
    assert main(["import", "csv", "-"]) == 0
    assert len(json.loads(capsys.readouterr().out)["candidates"]) == 2


@pytest.mark.parametrize(
    ("command", "expected"),
    [
        ("csv absent.csv", "absent.csv cannot be read"),
        ("csv feed.zip", "Import it as gtfs"),
        ("csv day.csv --headway 0", "railqubo: --headway cannot be '0'"),
        ("csv day.csv --output day.csv", "which would be lost"),
        ("gtfs feed.zip --from TPE --to HSI --date 17.6.2026", "as YYYY-MM-DD"),
    ],
)
def test_bad_input_exits_with_2_and_writes_nothing(command, expected, folder, capsys):
    assert main(["import", *command.split()]) == 2
    out, err = capsys.readouterr()
    assert out == ""
    assert expected in err
    assert (folder / "day.csv").read_bytes() == DAY.encode()


def test_a_clash_is_the_second_line_of_the_report(folder, capsys):
    (folder / "close.csv").write_bytes((DAY + "G5,北京南,07:06,07:06\nG5,廊坊,07:27,07:27\n").encode())
    assert main(["import", "csv", "close.csv"]) == 0
    assert "give --keep" in capsys.readouterr().err.splitlines()[1]


@pytest.mark.parametrize("command", ["csv day.csv", "gtfs feed.zip", "qetrc q.pyetgr", "netzgrafik n.json"])
def test_every_format_can_be_kept(command, folder, capsys):
    (folder / "q.pyetgr").write_text(json.dumps(qetrc()))
    (folder / "n.json").write_text(json.dumps(netzgrafik()))
    assert main(["import", *command.split(), "--model", "st", "--keep"]) == 0
    assert {"network", "warm_start"} <= json.loads(capsys.readouterr().out).keys()
