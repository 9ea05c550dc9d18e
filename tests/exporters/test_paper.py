import json
from datetime import timedelta
from io import BytesIO
from xml.etree.ElementTree import fromstring

import pytest
from openpyxl import load_workbook

from railqubo import InputError, LimitError, load
from railqubo.exporters.formats import ExportOptions, export_trains
from railqubo.exporters.printing import tables
from railqubo.problem.lines import TrainLine
from service.cli import main
from tests.exporters.paper_days import HOSTILE, hostile_day, long_line
from tests.sketches import corridor, line

BACK = {"id": "back", "calls": [{"station": "C", "departure": "08:00"}, {"station": "A", "arrival": "08:30"}]}
JOINS = {
    "id": "joins",
    "calls": [{"station": "B", "departure": "07:05"}, {"station": "C", "arrival": "07:20"}],
}
TRAINS = [
    line("night", "23:50", "24:01:30", "24:01:30", "24:12"),
    line("stopper", "07:00", "07:12", "07:14", "07:26"),
    JOINS,
    BACK,
]


def day(**fields):
    return {"model": "kp", "network": corridor(), "candidates": TRAINS, **fields}


def written(suffix, problem=None, **options):
    problem = problem or day()
    trains = [TrainLine(**train) for train in problem["candidates"]]
    return export_trains(load(problem), trains, suffix, ExportOptions(**options))


def sections(html):
    return list(fromstring(html[html.index(b"<body>") : html.index(b"</html>")]))


def rows(section):
    return [",".join("".join(cell.itertext()) for cell in row) for row in section.iter("tr")]


def test_the_timetable_has_each_direction_with_its_trains_in_order():
    down, up = sections(written(".html"))
    assert rows(down) == [
        "Train,km,,joins,stopper,night",
        "A,0,dep,,07:00,23:50",
        "B,40,arr,,07:12,",
        ",,dep,07:05,07:14,24:01:30",
        "C,90,arr,07:20,07:26,24:12",
    ]
    assert up.findtext("h1") == "C → A"
    assert rows(up) == ["Train,km,,back", "C,90,dep,08:00", "B,40,dep,|", "A,0,arr,08:30"]


def test_a_part_of_the_line_says_where_its_trains_come_from():
    down, up = sections(written(".html", route=["B", "C"]))
    assert (rows(down)[1], rows(up)[1]) == ("From,,,,A,A", "To,,,A")


def test_many_trains_are_shared_among_pages_and_too_many_are_refused(monkeypatch):
    many = day(candidates=[line(f"T{n}", f"{n}:00", f"{n}:10") for n in range(30)])
    pages = [rows(page)[0].split(",")[3:] for page in sections(written(".html", many))]
    assert pages == [[f"T{n}" for n in range(first, first + 10)] for first in (0, 10, 20)]
    monkeypatch.setattr(tables, "MOST_CELLS", 100)
    with pytest.raises(LimitError, match="Choose one route"):
        written(".xlsx", many)


def test_the_departure_sheet_has_the_trains_that_can_be_boarded_and_the_fixed_ones():
    fixed = day(fixed_trains=[line("old", "06:00", "06:12", "06:14", "06:26")])
    assert rows(sections(written(".html", fixed, station="B"))[0]) == [
        "Departs,Train,To,From,Arrives here",
        *("06:14,old,C,A,06:12", ",C\xa006:26"),
        *("07:05,joins,C,,", ",C\xa007:20"),
        *("07:14,stopper,C,A,07:12", ",C\xa007:26"),
    ]


def test_a_repeating_timetable_has_its_departures_within_one_period():
    hourly = day(period_s=3_600, candidates=[JOINS, line("late", "07:50", "07:59", "08:01", "08:20")])
    (sheet,) = sections(written(".html", hourly, station="B"))
    assert rows(sheet)[1:] == ["07:01,late,C,A,06:59", ",C\xa007:20", "07:05,joins,C,,", ",C\xa007:20"]
    assert sheet.findtext("p") == "Repeats every 1 h."


def test_the_workbook_holds_times_that_can_be_calculated_with():
    workbook = load_workbook(BytesIO(written(".xlsx")))
    assert workbook.sheetnames == ["A → C", "C → A"]
    sheet = workbook.worksheets[0]
    assert [cell.value for cell in sheet["F"][2:]] == [
        "night",
        timedelta(hours=23, minutes=50),
        None,
        timedelta(hours=24, seconds=90),
        timedelta(hours=24, minutes=12),
    ]
    assert (sheet.freeze_panes, sheet["F6"].font.italic) == ("D4", True)


@pytest.mark.parametrize("options", [{}, {"station": "A"}])
def test_a_name_is_never_a_formula(options):
    workbook = load_workbook(BytesIO(written(".xlsx", hostile_day(), **options)))
    cells = [cell for sheet in workbook for row in sheet.iter_rows() for cell in row]
    assert set(HOSTILE) <= {cell.value for cell in cells if cell.data_type == "s"}
    assert not [cell for cell in cells if cell.data_type in "fe"]


def test_the_diagram_has_a_page_for_each_stretch_of_hours_with_trains():
    crossing = day(candidates=[*TRAINS[:2], line("long", "08:50", "09:30", "09:30", "11:10")])
    pages = [page[0] for page in sections(written(".html", crossing, page_hours=2))]
    labels = [[text.text for text in page.find(".//*[@class='labels']")] for page in pages]
    assert [page[0].text[-11:] for page in pages] == [
        "07:00–09:00",
        "09:00–11:00",
        "11:00–13:00",
        "23:00–25:00",
    ]
    assert labels == [["stopper", "long"], ["long"], ["long"], ["night"]]
    with pytest.raises(InputError, match="Only the diagram of a route"):
        written(".html", page_hours=2, station="A")


def test_the_command_exports_a_saved_solution(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "day.json").write_text(json.dumps(day()))
    (tmp_path / "plan.json").write_text(json.dumps({"trains": TRAINS}))
    command = ["export", "day.json", "plan.json", "--output"]
    assert main([*command, "b.html", "--station", "B"]) == 0
    assert (tmp_path / "b.html").read_bytes() == written(".html", station="B")
    for options, complaint in (
        (["b.xlsx", "--station", "Z"], "--station: There is no station"),
        (["b.xlsx", "--page-hours", "2"], "Add --output FILE.html"),
        (["b.csv", "--hours", "06:00-22:00"], "--hours: only for GTFS. Add --output FILE.zip."),
        (["b.pdf"], "cannot write .pdf"),
    ):
        assert main([*command, *options]) == 2
        assert complaint in capsys.readouterr().err
    assert main([*command, "b.svg", "--timezone", "UTC", "--end-date", "2027-01-04"]) == 0
    assert "Ignoring --timezone, --end-date: only for GTFS" in capsys.readouterr().err


def test_an_estimated_stop_is_marked_as_such():
    stopper = line("stopper", "07:00", "07:12", "07:14", "07:26")
    stopper["calls"][1]["estimated"] = True
    [table] = sections(written(".html", day(candidates=[stopper])))
    assert [row.split(",")[-1] for row in rows(table)[-4:]] == ["07:00", "≈07:12", "≈07:14", "07:26"]


@pytest.mark.parametrize(
    ("stations", "paper", "blocks"), [(20, "landscape", 1), (29, "portrait", 1), (60, "portrait", 2)]
)
def test_a_long_line_is_printed_upright_and_then_in_blocks_of_whole_stations(stations, paper, blocks):
    html = written(".html", long_line(stations, trains=2))
    bodies = [rows(page)[2:] for page in sections(html)]
    assert (f"A4 {paper}".encode() in html, len(bodies)) == (True, blocks)
    assert all(body[0].startswith("Featherstone") for body in bodies)
    assert sum(map(len, bodies)) == 2 * stations - 2


def test_further_stops_are_named_without_the_word_that_all_names_share():
    (sheet,) = sections(written(".html", long_line(3, trains=1), station="S1"))
    assert rows(sheet)[1:] == [
        "05:05,T0,Local Weekday,Featherstone 2 Station,Featherstone 0,05:04",
        ",Featherstone 2\xa005:08",
    ]
