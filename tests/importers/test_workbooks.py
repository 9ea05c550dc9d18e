"""Old Excel files, OpenDocument spreadsheets, and workbooks past a limit."""

import io
import re
import zipfile
from datetime import datetime

import pytest
import xlwt

from railqubo.errors import LimitError
from tests.importers.sheets import DAY, LINES, imported, items, lines, refused, station_ids, workbook
from tests.importers.test_spellings import rows

SPACES = " ".join(
    f'xmlns:{space}="urn:oasis:names:tc:opendocument:xmlns:{space}:1.0"'
    for space in ("office", "table", "text", "style")
)
HIDDEN = '<style:style style:name="off"><style:table-properties table:display="false"/></style:style>'


def old_excel(time_cell, style):
    book = xlwt.Workbook()
    page = book.add_sheet("day")
    for number, row in enumerate(rows(DAY, time_cell)):
        for column, value in enumerate(row):
            value, shown = (
                (101, "0000") if value == "0101" else (value, style if number and column > 1 else "General")
            )
            page.write(number, column, value, xlwt.easyxf(num_format_str=shown))
    book.save(data := io.BytesIO())
    return data.getvalue()


def open_document(table_rows, more=""):
    table = f'<table:table table:name="day">{table_rows}</table:table>{more}'
    with zipfile.ZipFile(data := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        archive.writestr(
            "content.xml", f"<office:document-content {SPACES}>{HIDDEN}{table}</office:document-content>"
        )
    return data.getvalue()


def ods_cell(value):
    if isinstance(value, tuple):
        return '<table:table-cell office:value-type="time" office:time-value="PT{}H{}M00S"/>'.format(*value)
    kind = 'office:value-type="float" office:value="101"' if value == "0101" else 'office:value-type="string"'
    return f"<table:table-cell {kind}><text:p>{value}</text:p></table:table-cell>"


@pytest.mark.parametrize(
    ("time_cell", "style"),
    [
        (lambda h, m: ((h or 24) + m / 60) / 24, "h:mm"),
        (lambda h, m: datetime(2025, 7, 1 + (h == 0), h, m), "yyyy-mm-dd hh:mm"),
        (lambda h, m: f"{h}:{m:02d}", "General"),
    ],
    ids=["clock", "dates", "text"],
)
def test_an_old_excel_file_reads_like_a_new_one(time_cell, style):
    assert lines(imported(old_excel(time_cell, style))) == LINES


def test_an_open_document_reads_as_it_is_shown():
    padding = '<table:table-cell table:number-columns-repeated="16000"/>'
    listed = ("".join(map(ods_cell, row)) for row in rows(DAY, lambda h, m: (h or 24, m)))
    body = "".join(f"<table:table-row>{cells}{padding}</table:table-row>" for cells in listed)
    body += f'<table:table-row table:number-rows-repeated="1048000">{padding}</table:table-row>'
    result = imported(open_document(body, '<table:table table:name="old" table:style-name="off"/>'))
    assert lines(result) == LINES
    assert items(result, "sheet") == ["old"]


def test_repeated_cells_are_counted_before_they_are_made():
    cell = '<table:table-cell table:number-columns-repeated="900"><text:p>x</text:p></table:table-cell>'
    with pytest.raises(LimitError, match="at least 900,000,000 cells, and the limit is 8,388,608"):
        imported(
            open_document(f'<table:table-row table:number-rows-repeated="1000000">{cell}</table:table-row>')
        )


def test_too_many_rows_are_refused_before_any_is_parsed():
    data = io.BytesIO(workbook(day=[["train"]]))
    with zipfile.ZipFile(data, "a", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        # No parser would get through this, so only counting can have found the figure.
        archive.writestr("xl/worksheets/sheet2.xml", b"</row>" * 2_000_000)
    with pytest.raises(LimitError, match="about 2,000,000 rows, and the limit is 1,048,576"):
        imported(data.getvalue())


def edited(book, *changes):
    with zipfile.ZipFile(io.BytesIO(book)) as old, zipfile.ZipFile(data := io.BytesIO(), "w") as new:
        for name in old.namelist():
            xml = old.read(name).decode()
            for pattern, replacement in changes:
                xml = re.sub(pattern, replacement, xml)
            new.writestr(name, xml)
    return data.getvalue()


def test_numbers_shown_with_two_decimals_are_hours_and_minutes():
    def shown(h, m):
        return f'<table:table-cell office:value-type="float" office:value="{h + m / 100}"><text:p>{h},{m:02d}'

    body = "".join(
        "<table:table-row>"
        + "".join(f"{c}</text:p></table:table-cell>" if c[0] == "<" else ods_cell(c) for c in row)
        + "</table:table-row>"
        for row in rows(DAY, shown)
    )
    new = workbook(day=rows(DAY, lambda h, m: (h + m / 100, "0.00")))
    for book in (new, old_excel(lambda h, m: h + m / 100, "#,##0.00"), open_document(body)):
        assert lines(imported(book)) == LINES
    assert "If it stands for 23.40" in refused(workbook(day=rows(DAY, lambda h, m: h + m / 100)))


def test_strict_open_xml_is_read():
    spaces = r"schemas.openxmlformats.org/(spreadsheetml|officeDocument)/2006", r"purl.oclc.org/ooxml/\1"
    assert lines(imported(edited(workbook(day=rows(DAY)), spaces))) == LINES


def test_escapes_in_names_are_undone_once():
    book = workbook(day=[["station", 1], ["Bern_x000D_\nHbf", "7:00"], ["B_x005F_x0041_", "7:30"]])
    assert station_ids(imported(book)) == ["Bern Hbf", "B_x0041_"]


@pytest.mark.parametrize("column", range(4))
@pytest.mark.parametrize("saved", ["<v/>", "", "<v>0</v>"])
def test_a_formula_without_a_saved_value_is_named(column, saved):
    table = rows(DAY)
    table[2][column] = "=C2"
    message = refused(edited(workbook(day=table), (r"</f><v\s*(/>|></v>)", f"</f>{saved}")))
    assert re.search("row 3, column .*: a formula has no saved value", message)


def test_formulas_that_have_a_value_or_are_not_used_do_no_harm():
    table = [[*row, "=1+1"] for row in rows(DAY)]
    table[1][2], table[2][3] = '=""', "=C3"
    empty = r'(r="C2")(><f>[^<]*</f>)', r'\1 t="str"\2'
    saved = r'(r="D3")(><f>C3</f>)<v\s*(/>|></v>)', r'\1 t="str"\2<v>07:28</v>'
    result = imported(edited(workbook(day=table), empty, saved))
    assert lines(result) == LINES
    assert items(result, "formula")


def test_each_of_several_workbooks_need_have_only_some_of_the_sheets_named():
    header, *calls = (row.split(",") for row in DAY.split())
    first, second = (
        [header, *(row for row in calls if (row[0] == "G3") == is_late)] for is_late in (False, True)
    )
    books = workbook(early=first, old=second), workbook(late=second)
    result = imported(*books, sheet="early,late")
    assert lines(result) == LINES
    assert sorted(items(result, "absent_sheet")) == ["early", "late"]
    assert "has no sheet 'late'" in refused(books[0], sheet="early,late")


def test_a_list_of_stations_is_known_by_itself_though_it_has_remarks():
    names = station_ids(imported(DAY))
    listing = "station,km,remarks\n" + "".join(f"{name},{50 * at},rebuilt\n" for at, name in enumerate(names))
    stations = imported(DAY, listing).problem["corridor"]["stations"]
    assert [station["km"] for station in stations] == [50 * at for at in range(len(names))]
