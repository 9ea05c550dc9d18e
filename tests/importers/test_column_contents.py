"""What a column holds is told by its contents as well as its heading."""

import re

import pytest

from tests.importers.sheets import DAY, HEADER, LINES, imported, lines, notes
from tests.importers.test_table_forms import BODY, answers

HEADERS = [
    "train,station,arrival,Leaves",
    "train,station,Reaches,departure",
    "train,station,In,Out",
    "Trein,Station,Aankomst,Vertrek",
    "Train,Station,STA,STD",
    "Headcode,Location,WTT Arr,WTT Dep",
    "Pociąg,Station,Przyjazd,Odjazd",
    "Kurs,station,arrival,departure",
    "train,station,Time 1,Time 2",
    "train,station,from,to",
    "train,station,time,departure",
    "train,station,arrival,",
]


def with_column(heading, cell):
    rows = [row.split(",") for row in BODY.split()]
    return HEADER.replace("\n", f",{heading}\n") + "".join(
        f"{','.join(row)},{cell(*row[2:])}\n" for row in rows
    )


def later(clock):
    return f"{clock[:3]}{int(clock[3:]) + 3:02d}"


@pytest.mark.parametrize("marks", [":", "", "."])
@pytest.mark.parametrize("header", HEADERS)
def test_unknown_headings_are_read_by_what_is_under_them(header, marks):
    result = imported(f"Summer,,,\n{header}\n{BODY.replace(':', marks)}")
    assert lines(result) == LINES
    assert notes(result, "header")


def test_the_times_tell_which_column_is_the_arrival():
    assert lines(imported("train,station,Out,In\n" + re.sub(r"(..:..),(..:..)", r"\2,\1", BODY))) == LINES


def test_a_single_train_is_not_taken_for_a_grid():
    day = "Trein,Station,Aankomst,Vertrek\n" + BODY.partition("G3")[0]
    assert lines(imported(day)) == {"0101": LINES["0101"]}


def test_a_grid_with_a_column_of_zones_stays_a_grid():
    result = imported("Zone,Station,Early,Late\n1,A,6:00,7:00\n1,B,6:10,7:10\n1,C,6:20,7:20\n2,D,6:30,7:30\n")
    assert list(lines(result)) == ["Early", "Late"]


def test_a_third_column_of_times_is_asked_about_and_every_answer_works():
    day = with_column("Public", lambda _, departure: later(departure))
    found = [lines(imported(day, **options))["0101"] for options in answers(day)[:2]]
    assert found[0] == LINES["0101"]
    assert "廊坊 07:26-07:31" in found[1]


@pytest.mark.parametrize("heading", ["Actual", "Seen", "Rev Arr"])
def test_later_times_at_every_call_are_not_taken_for_departures(heading):
    day = f"train,station,arrival,{heading}\n" + re.sub(
        r"(..:..),..:..", lambda m: f"{m[1]},{later(m[1])}", BODY
    )
    assert lines(imported(day, **answers(day)[-1]))["G3"] == "北京南 23:40, 天津南 24:13, 沧州西 24:38"


def test_an_answer_keeps_the_columns_that_were_named_before():
    day = with_column("Public", lambda _, departure: later(departure)).replace("train", "Kurs")
    assert answers(day, columns="train=Kurs")[0] == {"columns": "train=Kurs,arrival=3,departure=4"}


@pytest.mark.parametrize(
    "cell",
    [lambda a, _: a, lambda a, d: f"0:{int(d[3:]) - int(a[3:]):02d}", lambda *_: "2025-07-22 00:00:00"],
    ids=["a copy", "the length of the stop", "a date"],
)
def test_a_column_that_adds_no_time_raises_no_question(cell):
    assert lines(imported(with_column("extra", cell))) == LINES


def test_passing_times_may_have_a_column_of_their_own():
    day = DAY.replace("departure", "departure,pass").replace("G3,天津南", "G3,廊坊,,,23:58\nG3,天津南")
    assert "廊坊 (23:58)" in lines(imported(day))["G3"]


def test_actual_times_beside_both_planned_ones_raise_no_question():
    day = with_column("actual_arrival,Actual departure", lambda a, d: f"{later(a)},{later(d)}")
    assert lines(imported(day)) == LINES
