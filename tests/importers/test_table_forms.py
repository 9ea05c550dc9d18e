"""Tables in the forms in which people really keep them, and the questions that some must raise."""

import gzip
import re

import pytest

from railqubo.importers.report import ChoiceError
from tests.importers.sheets import (
    DAY,
    HEADER,
    LINES,
    imported,
    lines,
    notes,
    refused,
    station_ids,
    timetable,
    upload,
    workbook,
)
from tests.importers.test_spellings import respelt

BODY = DAY.removeprefix(HEADER)
FORMS = {
    "japanese": "列車番号,駅名,着時刻,発時刻\n" + BODY,
    "korean": "열차번호,역명,도착시각,출발시각\n" + BODY,
    "german": "Zug-Nr.,Bahnhof,Ankunft,Abfahrt\n" + BODY,
    "french": "N° train,Gare,Heure d'arrivée,Heure de départ\n" + BODY,
    "spanish": "Tren,Estación,Llegada,Salida\n" + BODY,
    "italian": "Treno,Stazione,Arrivo,Partenza\n" + BODY,
    "no header": BODY.replace("\n", ",II\n"),
    "no header, departure first": re.sub(r"(\d\d:\d\d),(\d\d:\d\d)", r"\2,\1", BODY),
    "marks for no time": DAY.replace("07:05,07:05", "-99:00,07:05").replace("08:11,08:11", "08:11,End"),
    "seconds": respelt(lambda h, m: str((h or 24) * 3_600 + m * 60)),
    "working timetable": respelt(lambda h, m: f"{h:02d} {m:02d}"),
    "gzipped": gzip.compress(DAY.encode()),
    "an and ab": "Halt;0101;G3\n北京南 ab;7:05;23:40\n廊坊 an;7:26;\n廊坊 ab;7:28;\n"
    "天津南 an;7:46;0:13\n天津南 ab;7:48;0:15\n沧州西 an;8:11;0:38\n",
    "unknown corner": "Stacja,0101,G3\n北京南,7:05,23:40\n廊坊,7:26/7:28,\n"
    "天津南,7:46/7:48,0:13/0:15\n沧州西,8:11,0:38\n",
    "printed in japanese": "列車番号,,0101,G3\n列車種別,,普通,快速\n"
    "北京南,発,705,2340\n廊坊,着,726,ﾚ\n,発,728,ﾚ\n"
    "天津南,着,746,013\n,発,748,015\n沧州西,着,811,038\n",
}
GRID = ",Bern,Olten,Basel\nIC 61,7:04,7:30,7:59\nIC 6,7:36,8:03,8:32\n"


def numbered(*rows, header="train,sequence,station,arrival,departure"):
    return "\n".join([header, *rows])


def answers(content, **options):
    with pytest.raises(ChoiceError) as caught:
        imported(content, **options)
    return [choice.options for choice in caught.value.choices]


@pytest.mark.parametrize("form", FORMS)
def test_every_form_gives_the_same_lines(form):
    assert lines(imported(FORMS[form])) == LINES


@pytest.mark.parametrize(
    "columns",
    ["train=Kurs,station=ort,arrival=in,departure=out", "train=1, station=2, arrival=3, departure=4"],
)
def test_columns_can_be_named_by_heading_or_number(columns):
    assert lines(imported("Sommer\nKurs,Ort,in,out\n" + BODY, columns=columns)) == LINES


def test_unknown_headings_get_a_proposal_that_works():
    day = "Kurs,Ort,in,out\n" + BODY
    [proposal] = answers(day)
    assert lines(imported(day, **proposal)) == LINES


def test_a_named_column_outranks_a_heading():
    assert (
        lines(imported("train,station,departure,arrival\n" + BODY, columns="arrival=3,departure=4")) == LINES
    )


@pytest.mark.parametrize(
    ("content", "options", "expected"),
    [
        ("a,b\n1,x\n", {}, "like --columns train=1,station=2"),
        (DAY, {"columns": "tren=1"}, "--columns cannot hold 'tren=1'"),
        (DAY, {"columns": "train=Kurs"}, "lacks a column of --columns"),
        (DAY, {"columns": "train=9"}, "lacks a column of --columns"),
        (respelt(lambda h, m: str(h * 60 + m)), {}, "give --time-unit"),
        (
            'Train,Departure,Arrival,Stops\n1,5:13,7:49,"B, C"\n3,5:28,8:15,"B, D"\n',
            {},
            "no times for each station",
        ),
        ("Train,From,To,Departure,Arrival\n1,A,C,5:13,7:49\n", {}, "no times for each station"),
        (
            "station,1,3\nA,7:00 Gl.2,8:00 Gl.2\nB,7:30 Gl.1,8:30 Gl.4\n",
            {},
            "column 1, at A: '7:00 Gl.2' is not",
        ),
        (timetable(Z1="A 18:00, B 06:25"), {}, "If it runs overnight, add a column sequence or day"),
        ("FileType=OuDia.1.02\nRosen.\n", {}, "is an OuDia diagram"),
        ('<?xml version="1.0"?>\n<railml version="2.4"/>', {}, "is railML"),
        ("HDTPS.UDFROC1.PD2607010107262130DFROC1A       FA010726010727\n", {}, "is a CIF schedule"),
        ('{"line": {"stations": [{"zhanming": "A"}]}}', {}, "Import it as qetrc"),
        ('{"trainrunSections": []}', {}, "Import it as netzgrafik"),
        (gzip.compress(DAY.encode())[:-20], {}, "damaged or cut short"),
    ],
    ids=lambda value: value[:25] if isinstance(value, str) else "",
)
def test_a_refusal_names_the_cause(content, options, expected):
    assert expected in refused(content, **options)


@pytest.mark.parametrize(("unit", "seconds"), [("minutes", 60), ("seconds", 1), ("hours", 3_600)])
def test_the_unit_of_plain_numbers_can_be_given(unit, seconds):
    day = respelt(lambda h, m: f"{(h * 3_600 + m * 60) / seconds:.6f}".rstrip("0").rstrip("."))
    assert lines(imported(day, time_unit=unit)) == LINES


def test_a_printed_twelve_hour_clock_goes_on_past_noon():
    result = imported("station,1,3,5\nA,10:15,12:45,2:05\nB,11:00,1:30,2:50\n")
    assert list(lines(result).values()) == ["A 10:15, B 11:00", "A 12:45, B 13:30", "A 14:05, B 14:50"]
    assert notes(result, "twelve_hours")


def test_rows_on_a_twelve_hour_clock_are_asked_about():
    day = timetable(T1="A 11:00, B 11:45", T3="A 12:45, B 01:30")
    assert lines(imported(day, **answers(day)[0]))["T3"] == "A 12:45, B 13:30"


@pytest.mark.parametrize("corner", ["", "Train/Station", "车次\\车站", "Zug"])
def test_a_row_for_each_train_is_told_by_the_names(corner):
    assert station_ids(imported(corner + GRID)) == ["Bern", "Olten", "Basel"]


@pytest.mark.parametrize("grid", [GRID.replace("IC 61", "Aare").replace("IC 6", "Jura"), "Station" + GRID])
def test_a_grid_that_could_be_either_way_round_is_asked_about(grid):
    across, down = (imported(grid, **options) for options in answers(grid))
    assert list(lines(across)) == station_ids(down) == ["Bern", "Olten", "Basel"]


@pytest.mark.parametrize(
    "day",
    [
        numbered("Z,1,A,18:00,18:00", "Z,2,B,06:25,06:25"),
        numbered("Z,A,18:00,1", "Z,B,06:25,2", header="train,station,time,day"),
        HEADER + "Z,A,,18:00\nZ,B,06:25,\n",
    ],
    ids=["sequence", "day", "empty ends"],
)
def test_a_night_without_a_call_does_not_turn_a_train_round(day):
    assert lines(imported(day)) == {"Z": "A 18:00, B 30:25"}


@pytest.mark.parametrize("day_of_stop", [1, 2], ids=["of arrival", "of departure"])
def test_a_day_column_may_count_either_side_of_a_stop_over_midnight(day_of_stop):
    rows = "K,A,,20:00,1", f"K,B,23:58,00:04,{day_of_stop}", "K,C,08:00,08:05,2", "K,D,08:00,,3"
    day = numbered(*rows, header="train,station,arrival,departure,day")
    assert lines(imported(day)) == {"K": "A 20:00, B 23:58-24:04, C 32:00-32:05, D 56:00"}


def test_a_slip_in_a_numbered_train_is_a_fault_and_not_a_new_order():
    day = numbered("T,1,A,,7:00", "T,2,B,7:30,7:32", "T,3,C,7:20,")
    assert "reaches C at 07:20, before it leaves B" in refused(day)


def test_a_sequence_that_starts_again_begins_another_train():
    day = numbered("C,1,A,,9:00", "C,2,B,9:20,9:22", "C,3,D,10:05,", "C,1,A,,9:00", "C,2,D,9:58,")
    assert lines(imported(day)) == {"C": "A 09:00, B 09:20-09:22, D 10:05", "C#2": "A 09:00, D 09:58"}


@pytest.mark.parametrize("repeated", [False, True], ids=["on the first row", "on every row"])
def test_the_times_of_a_whole_train_are_not_taken_for_those_of_its_calls(repeated):
    whole = "G1,09:00,10:00" if repeated else ",,"
    rows = "G1,09:00,10:00,A,,09:00", f"{whole},B,09:25,09:35", f"{whole},C,10:00,10:00"
    day = numbered(*rows, header="车次,出发时间,到达时间,站名,到站时间,出发时间")
    assert lines(imported(day)) == {"G1": "A 09:00, B 09:25-09:35, C 10:00"}


def test_two_full_columns_of_arrivals_are_asked_about():
    day = numbered(
        "T,A,7:00,7:01,7:01", "T,B,7:20,7:24,7:25", header="train,station,planned arrival,arrival,departure"
    )
    assert [lines(imported(day, **options))["T"] for options in answers(day)] == [
        "A 07:01, B 07:20",
        "A 07:01, B 07:24",
    ]


def test_a_stopping_service_printed_to_the_minute_stops_everywhere():
    line = "A 07:00, B 07:02, C 07:04-07:05, D 07:07, E 07:09"
    assert lines(imported(timetable(L=line))) == {"L": line}


def test_arrivals_and_departures_on_two_sheets_are_one_timetable():
    arrivals, departures = (
        [["train", "A", "B", "C"], ["G1", "7:00", time, "8:00"]] for time in ("7:30", "7:35")
    )
    expected = {"G1": "A 07:00, B 07:30-07:35, C 08:00"}
    assert lines(imported(workbook(Abfahrt=departures, Ankunft=arrivals))) == expected
    texts = ("\n".join(map(",".join, rows)) for rows in (arrivals, departures))
    assert lines(imported(*map(upload, texts, ["下行到达.csv", "下行出发.csv"]))) == expected


@pytest.mark.parametrize("names", [["용산", "오송", "익산"], ["청량리", "원주", "강릉"]])
def test_a_few_korean_names_are_not_taken_for_chinese(names):
    result = imported(timetable(T1="{} 07:00, {} 07:20-07:22, {} 08:00".format(*names)).encode("cp949"))
    assert station_ids(result) == names
