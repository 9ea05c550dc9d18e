"""A workbook may hold the timetables of several days."""

import json

import pytest

from service.cli import main
from tests.importers.sheets import imported, items, lines, refused, workbook
from tests.importers.test_table_forms import answers


def grid(train, hour, stations="AB"):
    return [["Station", train], *([name, f"{hour}:{at}0"] for at, name in enumerate(stations))]


STATIONS = [["station", "km"], ["A", 0], ["B", 9]]
WEEK = workbook(Down_Weekday=grid("1", 6), Up_Weekday=grid("2", 7, "BA"), DownSat=grid("5", 8), Km=STATIONS)


def test_sheets_of_different_days_are_asked_about():
    days = [list(lines(imported(WEEK, network=True, **options))) for options in answers(WEEK)]
    assert days == [["1", "2"], ["5"], ["1", "2", "5"]]
    assert answers(WEEK)[0] == {"sheet": "Down_Weekday,Up_Weekday,Km"}


def test_one_train_with_other_times_shows_another_day():
    book = workbook(One=grid("1", 6), Two=grid("1", 7, "BA"), Three=grid("1", 8))
    assert answers(book)[:2] == [{"sheet": "One,Two"}, {"sheet": "Three"}]


def test_two_directions_are_one_day():
    result = imported(workbook(Down=grid("1", 6), Up=grid("1", 7, "BA")), network=True)
    assert items(result, "sheets_joined") == ["Down", "Up"]


def test_a_title_may_hold_a_comma():
    book = workbook(**{"Sat": grid("1", 6), "Sat, Sun": grid("3", 7), "Extra": grid("5", 8)})
    assert list(lines(imported(book, sheet="sat, sun, extra"))) == ["3", "5"]
    assert "no sheet 'Mon'" in refused(book, sheet="Sat,Mon")


@pytest.mark.parametrize("flags", [["Down_Weekday,Up_Weekday"], ["Down_Weekday", "--sheet", "Up_Weekday"]])
def test_the_command_takes_several_sheets(flags, tmp_path):
    (book := tmp_path / "week.xlsx").write_bytes(WEEK)
    assert main(["import", "csv", str(book), "--network", "--sheet", *flags, "-o", f"{tmp_path}/p.json"]) == 0
    assert len(json.loads((tmp_path / "p.json").read_text())["candidates"]) == 2
