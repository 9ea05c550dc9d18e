"""A timetable reads the same however it was saved."""

import re
from datetime import datetime, time, timedelta

import pytest

from railqubo.importers.report import ChoiceError
from tests.importers.sheets import (
    DAY,
    HEADER,
    LINES,
    STATIONS,
    imported,
    items,
    lines,
    notes,
    refused,
    station_ids,
    timetable,
    workbook,
)


def respelt(spell):
    return re.sub(r"(\d\d):(\d\d)", lambda match: spell(int(match[1]), int(match[2])), DAY)


def dated(style):
    return respelt(lambda h, m: format(datetime(2025, 7, 1 + (h == 0), h, m), style))


def rows(text, cell=lambda h, m: time(h, m)):
    return [
        [cell(*map(int, value.split(":"))) if ":" in value else value for value in line.split(",")]
        for line in text.splitlines()
    ]


SAVED = {
    "utf-8 with a mark": DAY.encode("utf-8-sig"),
    "utf-16 with tabs": DAY.replace(",", "\t").encode("utf-16"),
    "utf-16 without a mark": DAY.encode("utf-16-be"),
    "gb18030": DAY.encode("gb18030"),
    "semicolons": DAY.replace(",", ";"),
    "declared separator": "sep=;\r\n" + DAY.replace(",", ";"),
    "old mac line ends": DAY.replace("\n", "\r"),
    "padded cells": DAY.replace(",", " , "),
    "chinese headers": DAY.replace(HEADER, "车次,站名,到达时间,开车时间\n"),
    "bilingual headers": DAY.replace(HEADER, "车次 Train,車站(Station),到达/Arrival,Departure (hh:mm)\n"),
    "upper case headers": DAY.replace(HEADER, "TRAIN_ID,Station Name,ARR.,Dep Time\n"),
    "reversed columns": "\n".join(",".join(line.split(",")[::-1]) for line in DAY.splitlines()),
    "title and empty rows": "京沪高铁, 下行; 2025\n\n,,,\n"
    + DAY.replace("G3,北京南", "\nG3,北京南")
    + "Total,,7\n",
    "repeated header": DAY.replace("G3,北京南", HEADER + "G3,北京南"),
    "merged train cells": re.sub(r"(?m)^(0101|G3)(?=,(?!北京南))", "", DAY),
    "text formula ids": DAY.replace("0101", '"=""0101"""'),
    "dashes at the ends": DAY.replace("07:05,07:05", "----,07:05").replace("08:11,08:11", "08:11,--:--"),
    "rows sorted by station": HEADER
    + "".join(sorted(DAY.splitlines(True)[1:], key=lambda r: r.split(",")[1])),
    "rows reversed": HEADER + "".join(DAY.splitlines(True)[:0:-1]),
    "a row twice": DAY + "0101,廊坊,07:26,07:28\n",
    "one-digit hours": respelt(lambda h, m: f"{h}:{m:02d}"),
    "seconds": respelt(lambda h, m: f"{h:02d}:{m:02d}:00.000"),
    "hours past 24": respelt(lambda h, m: f"{h or 24}:{m:02d}"),
    "plus one": respelt(lambda h, m: f"{h}:{m:02d}" + "+1" * (h == 0)),
    "twelve hours": respelt(lambda h, m: f"{h % 12 or 12}:{m:02d} {'PM' if h > 11 else 'a.m.'}"),
    "wide colon": respelt(lambda h, m: f"{h}：{m:02d}"),
    "dots": respelt(lambda h, m: f"{h}.{m:02d}"),
    "french": respelt(lambda h, m: f"{h}h{m:02d}"),
    "digits": respelt(lambda h, m: str(h * 100 + m)),
    "day fractions": respelt(lambda h, m: f"{(h * 60 + m) / 1440:.9f}"),
    "excel serials": respelt(lambda h, m: f"{45860 + (h == 0) + (h * 60 + m) / 1440:.7f}"),
    "iso": dated("%Y-%m-%dT%H:%M:%S+08:00"),
    "chinese dates": dated("%Y年%m月%d日 %H时%M分"),
    "day first": dated("%d/%m/%Y %H:%M"),
    "month first": dated("%m/%d/%y %I:%M %p"),
    "month names": dated("%d-%b-%Y %H:%M"),
    "workbook of times": workbook(day=rows(DAY)),
    "workbook of text": workbook(day=[line.split(",") for line in DAY.splitlines()]),
    "workbook of durations": workbook(day=rows(DAY, lambda h, m: timedelta(hours=h or 24, minutes=m))),
    "workbook of clocks past 24": workbook(day=rows(DAY, lambda h, m: (((h or 24) + m / 60) / 24, "h:mm"))),
    "workbook of dates": workbook(day=rows(DAY, lambda h, m: datetime(2025, 7, 1 + (h == 0), h, m))),
    "workbook with padded ids": workbook(
        day=[[(101, "0000") if c == "0101" else c for c in r] for r in rows(DAY)]
    ),
}

PRINTED = {
    "two rows a station": """车站,0101,G3
北京南,7:05,23:40
廊坊,7:26,…
,7:28,
天津南,7:46,0:13
,7:48,0:15
沧州西,8:11,0:38
""",
    "marker column and km": """Timetable
km,Station,,0101,G3
0,北京南,dep,7:05,23:40
60,廊坊,arr,7:26,|
60,廊坊,dep,7:28,|
122,天津南,arr,7:46,0:13
,,dep,7:48,0:15
210,沧州西,arr,8:11,0:38
""",
    "marked names": """Train,0101,G3
北京南 (dep),7:05,23:40
廊坊 (arr),7:26,----
廊坊 (dep),7:28,----
天津南 到,7:46,0:13
天津南 发,7:48,0:15
沧州西 arr,8:11,0:38
""",
    "two times a cell": """,0101,G3
北京南,--/7:05,23:40
廊坊,7:26/7:28,
天津南,"7:46
7:48",0:13-0:15
沧州西,8:11,0:38
""",
    "two columns a train": """station,0101,,G3,
,arr,dep,arr,dep
北京南,,7:05,,23:40
廊坊,7:26,7:28,,
天津南,7:46,7:48,0:13,0:15
沧州西,8:11,,0:38,
""",
    "two pages": """station,0101
北京南,7:05
廊坊,7:26/7:28
天津南,7:46/7:48
沧州西,8:11

station,G3
北京南,23:40
天津南,0:13/0:15
沧州西,0:38
""",
    "read upwards": """station,0101,G3
沧州西,8:11,0:38
天津南,7:48,0:15
天津南,7:46,0:13
廊坊,7:28,↑
廊坊,7:26,↑
北京南,7:05,23:40
""",
    "stations on the right": """0101,G3,station
7:05,23:40,北京南
7:26/7:28,,廊坊
7:46/7:48,0:13/0:15,天津南
8:11,0:38,沧州西
""",
    "a row for each train": """车次,北京南,廊坊,天津南,沧州西
0101,7:05,7:26/7:28,7:46/7:48,8:11
G3,23:40,-,0:13/0:15,0:38
""",
}


@pytest.mark.parametrize("form", [*SAVED, *PRINTED])
def test_every_form_gives_the_same_lines(form):
    assert lines(imported((SAVED | PRINTED)[form])) == LINES


@pytest.mark.parametrize(
    ("codec", "names"),
    [
        ("cp1252", ["Zürich", "Olten", "Genève"]),
        ("cp1252", ["Köln", "Düsseldorf", "Münster"]),
        ("cp1250", ["Łódź", "Częstochowa", "Kraków"]),
        ("cp1250", ["Plzeň", "Beroun", "Přerov"]),
        ("cp1251", ["Москва", "Тверь", "Бологое"]),
        ("cp950", ["南港", "台北", "板橋"]),
        ("cp932", ["東京", "品川", "新横浜"]),
        ("gb18030", ["拱北", "Münster", "珠海"]),
        ("gb18030", ["济南西", "泰安", "滕州东"]),
    ],
)
def test_a_code_page_is_guessed_and_the_guess_is_shown(codec, names):
    result = imported(timetable(T1="{} 07:00, {} 07:20-07:22, {} 08:00".format(*names)).encode(codec))
    assert station_ids(result) == names
    [note] = notes(result, "encoding")
    assert codec in note.message


def test_an_unclear_code_page_is_asked_for_and_the_answer_is_used():
    data = timetable(T1="K\x94ln 07:00, D\x81ren 07:20, M\x84\x8fx 08:00").encode("latin-1")
    with pytest.raises(ChoiceError, match="--encoding"):
        imported(data)
    assert station_ids(imported(data, encoding="cp850"))[:2] == ["Köln", "Düren"]


def test_one_foreign_line_in_utf8_is_named_and_does_not_garble_the_rest():
    assert "line 9 is in another encoding" in refused(DAY.encode() + "G5,廊坊,09:00,09:00\n".encode("gbk"))


def test_line_breaks_and_control_characters_in_a_name_become_a_space():
    result = imported(HEADER + 'T1,"Köln\r\nHbf",7:00,7:00\nT1,\x1b[32mEssen\x1b[0m\tHbf,7:40,7:40\n')
    assert station_ids(result) == ["Köln Hbf", "Essen Hbf"]


def test_skipped_rows_are_listed_by_number():
    assert items(imported("Summer\n" + DAY + "Total,,7\n"), "row") == ["row 1 'Summer'", "row 10 'Total'"]


def test_a_workbook_gives_its_timetables_and_its_stations():
    book = workbook(Notes=[["Draft"]], Stations=rows(STATIONS), Day=rows(DAY))
    result = imported(book)
    assert lines(result) == LINES
    assert result.problem["corridor"]["stations"][1] == {"id": "廊坊", "km": 60}
    assert [note.file for note in notes(result, "sheet")] == ["day.csv[Notes]"]


def test_one_sheet_can_be_chosen():
    book = workbook(Day=rows(DAY), Extra=rows(timetable(G9="北京南 12:00, 廊坊 12:20")))
    assert list(lines(imported(book))) == ["0101", "G3", "G9"]
    assert list(lines(imported(book, sheet="extra"))) == ["G9"]
    assert '--sheet "Extra"' in refused(book, sheet="Night")


def test_one_time_at_a_small_station_of_a_printed_timetable_is_a_stop():
    result = imported("station,1,3\nA,7:00,8:00\nB,7:10,(8:08)\nC,7:20,8:17\n,7:22,8:19\nD,7:30,8:30\n")
    assert lines(result) == {
        "1": "A 07:00, B 07:10, C 07:20-07:22, D 07:30",
        "3": "A 08:00, B (08:08), C 08:17-08:19, D 08:30",
    }
