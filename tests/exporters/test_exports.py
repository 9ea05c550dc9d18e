"""Solutions as CSV and GTFS."""

import csv
import io
import zipfile
from xml.etree import ElementTree

import gtfs_guru
import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st

import railqubo
from railqubo.errors import InputError
from railqubo.exporters.csv_table import write_table
from railqubo.exporters.formats import ExportOptions, export
from railqubo.exporters.trains import Run
from railqubo.file_conventions import escaped, unescaped
from railqubo.problem.railway import railway_of
from railqubo.problem.timed_calls import TimedCall
from tests.importers.feeds import imported_feed
from tests.importers.sheets import imported, lines
from tests.page.problems import rivals

STATIONS = [
    {"id": "0990", "name": "南港", "km": 0.0, "lat": 25.0532, "lon": 121.6071},
    {"id": "=1+1", "name": "<script>", "km": 9.2, "lat": 25.0478, "lon": 121.517},
    {"id": "Banqiao", "name": 'Ban, "qiao"', "km": 16.42, "lat": 25.0143, "lon": 121.4638},
    {"id": "Taoyuan", "km": 45.58, "lat": 25.013, "lon": 121.215},
]
AGENCY = {
    "agency_name": "Example Rail",
    "agency_url": "https://example.com",
    "timezone": "Asia/Taipei",
    "start_date": "2026-06-15",
    "end_date": "2026-06-21",
}


def line(id_, times, **fields):
    calls = [
        {"station": station["id"], "arrival": time.split("-")[0], "departure": time.split("-")[-1]}
        for station, time in zip(STATIONS, times, strict=True)
        if time
    ]
    return {"id": id_, "calls": calls, **fields}


def solved(stations=STATIONS):
    problem = railqubo.load(
        {
            "model": "kp",
            "corridor": {"stations": stations, "headway": {"departure_s": 180, "arrival_s": 180}},
            "candidates": [
                line("0109", ["07:20", "07:28-07:31", "07:38", "07:50:30"], grade="-350"),
                line("@night", ["23:50", "", "24:04-24:06", "25:10"], grade="Overnight sleeper"),
            ],
            "fixed_trains": [line("1E5", ["", "12:00", "", "12:20"])],
        }
    )
    return problem, railqubo.solve(problem, "milp")


def as_given(trains):
    return [train.model_dump(include={"id", "grade", "calls"}) for train in trains]


def test_csv_imports_again_without_loss():
    problem, solution = solved()
    again = railqubo.load(imported(export(problem, solution, ".csv")).problem)
    assert again.corridor.stations == problem.corridor.stations
    assert as_given(again.candidates) == as_given(solution.trains)
    assert not again.fixed_trains


def test_fixed_trains_are_written_on_request_and_come_back_fixed():
    data = export(*solved(), ".csv", ExportOptions(include_fixed=True))
    assert [train["id"] for train in imported(data).problem["fixed_trains"]] == ["1E5"]


def test_csv_has_a_mark_and_no_cell_that_a_spreadsheet_would_compute_or_shorten():
    data = export(*solved(), ".csv")
    assert data.startswith(b"\xef\xbb\xbftrain,station,arrival,departure,")
    rows = list(csv.reader(io.StringIO(data.decode("utf-8-sig"))))
    assert rows[2][:4] == ["0109\t", "'=1+1", "07:28:00", "07:31:00"]
    assert not [cell for row in rows for cell in row if cell.startswith(("=", "+", "-", "@"))]


@settings(derandomize=True, max_examples=200, deadline=None)
@given(st.text("='+@\";,x ", min_size=1, max_size=7))
@example("x;=6+6")
@example('a";=4+4;"b')
@example(';"=1')
def test_a_spreadsheet_that_splits_on_semicolons_finds_no_formula(name):
    problem = railqubo.load(rivals())
    calls = [TimedCall(0, 0, 0, True), TimedCall(1, 60, 60, True)]
    text = write_table(railway_of(problem), [Run(name, name, calls, {0: name})]).decode("utf-8-sig")
    for separator in ",;":
        cells = [cell.strip() for row in csv.reader(io.StringIO(text), delimiter=separator) for cell in row]
        assert not [cell for cell in cells if cell.startswith(("=", "+", "@"))]
    first = next(csv.DictReader(io.StringIO(text)))
    assert [unescaped(first[column].rstrip("\t")) for column in ("train", "grade", "track")] == [name] * 3


@settings(derandomize=True, max_examples=500, deadline=None)
@given(st.text("='+-@\";01eA/ ", min_size=1, max_size=6).filter(lambda name: name == name.rstrip()))
def test_any_name_survives_escaping(name):
    assert unescaped(escaped(name).strip()) == name


def test_gtfs_passes_a_validator(tmp_path):
    path = tmp_path / "feed.zip"
    path.write_bytes(export(*solved(), ".zip", ExportOptions(**AGENCY, include_fixed=True)))
    result = gtfs_guru.validate(str(path))
    assert [notice.code for notice in result.errors()] == []
    assert "route_short_name_too_long" not in [notice.code for notice in result.notices]


def test_gtfs_imports_again_with_its_stops_and_without_passes():
    data = export(*solved(), ".zip", ExportOptions(**AGENCY))
    assert lines(imported_feed(data, from_="南港", to="Taoyuan")) == {
        "0109": "0990 07:20, =1+1 07:28-07:31, Banqiao 07:38, Taoyuan 07:50:30",
        "@night": "0990 23:50, Banqiao 24:04-24:06, Taoyuan 25:10",
    }
    assert len(zipfile.ZipFile(io.BytesIO(data)).read("stop_times.txt").splitlines()) == 1 + 7


def test_gtfs_asks_at_once_for_everything_that_is_missing():
    stations = [*STATIONS[:3], {"id": "Taoyuan", "km": 45.58}]
    with pytest.raises(InputError) as caught:
        export(*solved(stations), ".zip")
    pointers = [fault.pointer for fault in caught.value.faults]
    assert pointers == ["/agency_name", "/agency_url", "/timezone", "/start_date", "/corridor/stations/3"]


@pytest.mark.parametrize(
    ("option", "value", "expected"),
    [
        ("timezone", "Asia/Taipeh", "such as Asia/Taipei"),
        ("agency_url", "example.com", "web address"),
        ("end_date", "2026-06-01", "before the first"),
    ],
)
def test_a_wrong_detail_of_the_agency_is_named(option, value, expected):
    with pytest.raises(InputError, match=expected):
        export(*solved(), ".zip", ExportOptions(**AGENCY | {option: value}))


def test_the_diagram_is_svg_in_which_names_stay_text():
    root = ElementTree.fromstring(export(*solved(), ".svg"))
    assert "<script>" in "".join(root.itertext())


def test_a_qubo_has_no_timetable_to_export():
    problem = railqubo.load({"model": "qubo", "size": 1, "terms": [[0, 0, -1]]})
    with pytest.raises(InputError, match="no trains"):
        export(problem, solved()[1], ".csv")
