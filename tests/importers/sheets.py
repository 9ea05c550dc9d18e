"""A small timetable, and ways to import it and look at the result."""

import io
from itertools import pairwise

import openpyxl
import pytest

import railqubo
from railqubo.errors import InputError
from railqubo.importers.files import Upload
from railqubo.importers.formats import Sources, import_files
from railqubo.limits import DEFAULT_LIMITS

HEADER = "train,station,arrival,departure\n"
STATIONS = "station,km\n北京南,0\n廊坊,60\n天津南,122\n沧州西,210\n"
DAY = (
    HEADER
    + """0101,北京南,07:05,07:05
0101,廊坊,07:26,07:28
0101,天津南,07:46,07:48
0101,沧州西,08:11,08:11
G3,北京南,23:40,23:40
G3,天津南,00:13,00:15
G3,沧州西,00:38,00:38
"""
)
LINES = {
    "0101": "北京南 07:05, 廊坊 07:26-07:28, 天津南 07:46-07:48, 沧州西 08:11",
    "G3": "北京南 23:40, 天津南 24:13-24:15, 沧州西 24:38",
}


def upload(content, name="day.csv"):
    return Upload(name, io.BytesIO(content.encode() if isinstance(content, str) else content))


def imported(*files, stations=None, sections=None, limits=DEFAULT_LIMITS, **options):
    options = {name.rstrip("_"): value for name, value in options.items()}
    uploads = [file if isinstance(file, Upload) else upload(file) for file in files]
    lists = stations and upload(stations, "stations.csv"), sections and upload(sections, "sections.csv")
    return import_files("csv", Sources(uploads, *lists), options, limits)


def refused(*files, **options):
    with pytest.raises(InputError) as caught:
        imported(*files, **options)
    return str(caught.value)


def timetable(**trains):
    """Rows from trains written as `A 07:00, B 07:10-07:12`."""
    calls = [(id_, *call.split()) for id_, line in trains.items() for call in line.split(", ")]
    return HEADER + "".join(f"{i},{s},{t.split('-')[0]},{t.split('-')[-1]}\n" for i, s, t in calls)


def lines(result):
    """The candidates' listed calls in the same notation, with passes in brackets."""
    return {
        train["id"]: ", ".join(_call(call) for call in train["calls"] if not _is_estimated_pass(call))
        for train in result.problem["candidates"]
    }


def station_ids(result):
    railway = result.problem.get("corridor") or result.problem["network"]
    return [station["id"] for station in railway["stations"]]


def section_names(result):
    """Each section as its two ends in alphabetical order."""
    listed = [(section["from"], section["to"]) for section in result.problem["network"].get("sections", [])]
    return {"-".join(sorted(pair)) for pair in listed or pairwise(station_ids(result))}


def routes(result):
    return {
        train["id"]: " ".join(call["station"] for call in train["calls"])
        for train in result.problem["candidates"]
    }


def verdict(problem):
    loaded = railqubo.load(problem)
    report = railqubo.check(loaded, loaded.warm_start.trains)
    return report.valid, report.objective


def warm_calls(result, train):
    [line] = (line for line in result.problem["warm_start"]["trains"] if line["id"] == train)
    return {call["station"]: call for call in line["calls"]}


def notes(result, code):
    return [note for note in result.report.notes if note.code == code]


def items(result, code):
    return [item for note in notes(result, code) for item in note.items]


def workbook(**pages):
    """Each cell is a value, or a value and its number format."""
    book = openpyxl.Workbook()
    book.remove(book.active)
    for title, rows in pages.items():
        page = book.create_sheet(title)
        for number, row in enumerate(rows, 1):
            for column, content in enumerate(row, 1):
                value, style = content if isinstance(content, tuple) else (content, None)
                cell = page.cell(number, column, value)
                cell.number_format = style or cell.number_format
    data = io.BytesIO()
    book.save(data)
    return data.getvalue()


def _is_estimated_pass(call):
    return call.get("estimated") and not call.get("stop", True)


def _call(call):
    times = "-".join(dict.fromkeys((call["arrival"], call["departure"])))
    return f"{call['station']} {times if call.get('stop', True) else f'({times})'}"
