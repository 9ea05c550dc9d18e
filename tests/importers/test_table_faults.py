"""A file that cannot be used is refused with its place and cause."""

import io
import zipfile
from dataclasses import replace

import pytest

from railqubo.errors import LimitError
from railqubo.importers.formats import Sources, import_files
from railqubo.limits import DEFAULT_LIMITS
from tests.importers.sheets import DAY, HEADER, STATIONS, imported, refused, workbook

FAULTS = {
    "day.csv is empty": b"",
    "no train has times at two stations": HEADER,
    "not a text file": b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR" + bytes(range(256)),
    "Save it as XLSX": b"\xd0\xcf\x11\xe0" + bytes(600),
    "damaged or cut short": workbook(day=[["train"]])[:900],
    "no column for station": DAY.replace("station", "whereabouts"),
    "two columns are named 'arrival'": DAY.replace("departure", "arrival"),
    "row 3, column arrival: '7:61' is not a time": DAY.replace("07:26", "7:61"),
    "row 3, column departure: '728' is not a time": DAY.replace("07:28", "728"),
    "takes more than a day from 天津南 to 沧州西": DAY.replace("08:11", "80:11"),
    "Widen the column": DAY.replace("07:26", "#####"),
    "row 3, column station: the cell is empty": DAY.replace("廊坊", ""),
    "row 2, column train: the cell is empty": DAY.replace("0101", "", 1),
    "longer than 200": DAY.replace("G3", "G" * 201),
    "row 3: a quotation mark": DAY.replace("廊坊", '"廊坊'),
    "row 3: train 0101 leaves 廊坊 at 07:20, before it arrives at 07:26": DAY.replace("07:28", "07:20"),
    "row 4: train 0101 is already at 廊坊 in row 3": DAY.replace("0101,天津南", "0101,廊坊"),
    "only some times of train 0101 have a date": DAY.replace("07:05", "2025-07-22 07:05"),
    "row 7: train G3 reaches 天津南 at 23:13, before it leaves 北京南 at 23:40": DAY.replace(
        "00:13,00:15", "23:13,23:15"
    ),
    "'maybe' is neither yes nor no": DAY.replace("departure", "departure,stop").replace(
        "07:28", "07:28,maybe"
    ),
}


@pytest.mark.parametrize("expected", FAULTS)
def test_a_fault_is_named(expected):
    assert expected in refused(FAULTS[expected])


def test_all_unreadable_times_are_named_at_once():
    message = refused(DAY.replace("07:26", "soon").replace("00:13", "late"))
    assert "row 3" in message
    assert "row 7" in message


@pytest.mark.parametrize(
    ("expected", "stations"),
    [
        ("row 4: 天津南's km, 58, is out of order: it comes after 廊坊", STATIONS.replace("122", "58")),
        ("row 3: 廊坊's km, 600, is out of order", STATIONS.replace("60", "600")),
        ("row 4: 天津南's km, 60, is out of order", STATIONS.replace("122", "60")),
        ("row 3, column km: 'sixty' is not a number", STATIONS.replace("60", "sixty")),
        ("row 6: 廊坊 is already in row 3", STATIONS + "廊坊,300\n"),
        ("Use the same names in both", "station\nBeijing South\nLangfang\n"),
        ("along the line they lie as 北京南, 天津南, 廊坊", "北京南\n天津南\n廊坊\n沧州西\n"),
        ("is a timetable, not a list of stations", DAY),
    ],
)
def test_a_fault_in_the_stations_file_is_named(expected, stations):
    assert expected in refused(DAY, stations=stations)


@pytest.mark.parametrize(
    ("expected", "options"),
    [
        ("Did you mean 天津南?", {"from_": "天津北"}),
        ("both name 廊坊", {"from_": "廊坊", "to": "廊坊"}),
        ("No train runs from 沧州西 to 北京南", {"from_": "沧州西", "to": "北京南"}),
        ("There is no encoding 'klingon'", {"encoding": "klingon"}),
        ("There is no encoding 'rot13'", {"encoding": "rot13"}),
        ("For 5 minutes, give --shift 300", {"shift": 5}),
        ("needs the km of every station", {"weight": "km"}),
    ],
)
def test_a_wrong_option_is_named(expected, options):
    assert expected in refused(DAY, **options)


def test_a_missing_file_is_bad_input(tmp_path):
    with pytest.raises(ValueError, match=r"absent\.csv cannot be read"):
        import_files("csv", Sources([tmp_path / "absent.csv"]), {})


@pytest.mark.parametrize(
    ("limit", "expected"),
    [
        ({"body_bytes": 100}, "larger than the limit"),
        ({"trains": 1}, "2 trains"),
        ({"stations": 3}, "more than 3 stations"),
        ({"variables": 10}, "smaller --shift"),
    ],
)
def test_input_past_a_limit_is_refused(limit, expected):
    with pytest.raises(LimitError, match=expected):
        imported(DAY, shift=600, limits=replace(DEFAULT_LIMITS, **limit))


def test_a_workbook_that_expands_too_far_is_refused_unread():
    data = io.BytesIO(workbook(day=[["train"]]))
    with zipfile.ZipFile(data, "a", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/padding.xml", bytes(5 * 2**20))
    with pytest.raises(LimitError, match="expands to"):
        imported(data.getvalue(), limits=replace(DEFAULT_LIMITS, body_bytes=2**20))
