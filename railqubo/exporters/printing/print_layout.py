"""Writes tables and drawings as one HTML file, laid out for A4. The XML library does all escaping."""

from collections.abc import Iterator, Sequence
from math import ceil
from xml.etree.ElementTree import Element, tostring

from railqubo.exporters.diagram.markup import add
from railqubo.exporters.printing.tables import Cell, Clock, Table
from railqubo.problem.times import to_text

_TRAINS_ON_A_PAGE = 14
_STYLE = """
body { margin: 0; color: #000; font: 8pt/1.15 system-ui, 'PingFang SC', 'Noto Sans CJK SC', sans-serif }
section + section { break-before: page }
section.flowing { break-before: auto; margin-top: 6mm }
h1, p { break-after: avoid }
h1 { margin: 0; font-size: 13pt; overflow-wrap: anywhere }
p { margin: 0.5mm 0 1.5mm; color: #444; overflow-wrap: anywhere }
table { border-collapse: collapse; font-variant-numeric: tabular-nums }
tr { break-inside: avoid }
th, td { padding: 0.15mm 1mm; text-align: left; overflow-wrap: anywhere }
thead { border-bottom: 1pt solid }
thead tr + tr th, tbody th { font-weight: normal }
small { font-size: 72%; margin-left: 0.3mm }
.departure { font-weight: bold }
.pass { font-style: italic; color: #555 }
.grid { table-layout: fixed; width: 0; border: 0.75pt solid }
.grid th, .grid td { border-left: 0.25pt solid #aaa }
.grid thead th:nth-child(n + 4) { width: 15mm; padding-inline: 0.3mm; text-align: center }
.grid td { padding-inline: 0.3mm; text-align: center; white-space: nowrap }
.grid th:nth-child(1) { width: 32mm }
.grid th:nth-child(2) { width: 10mm; text-align: right }
.grid th:nth-child(3) { width: 6mm }
.grid .ruled { border-top: 0.25pt solid #888 }
.list { width: 100%; font-size: 9pt }
.list th, .list td { padding: 1mm 1.2mm; vertical-align: top; border-bottom: 0.25pt solid #888 }
.list td:not(.long), .list th { white-space: nowrap }
.list .long { word-break: keep-all }
svg { display: block; width: 100%; height: auto }
@media print { svg { max-height: 99vh } }
@media screen { section { max-width: 277mm; margin: 8mm auto; padding: 0 4mm; overflow-x: auto } }
"""
_LONG_TEXT = 16


def print_tables(name: str | None, tables: Sequence[Table], is_flowing: bool = False) -> bytes:
    """If it `is_flowing`, a table does not begin a new page."""
    document, body = _document(name, tables[0].title, is_wide=bool(tables[0].labels))
    for table in tables:
        pages = list(_pages(table))
        for number, page in enumerate(pages, 1):
            goes_on = is_flowing and len(body) > 0
            section = add(body, "section", class_="flowing") if goes_on else add(body, "section")
            add(section, "h1", table.title)
            part = f"Part {number} of {len(pages)}" if len(pages) > 1 else None
            add(
                section,
                "p",
                " · ".join(filter(None, [None if goes_on else name, part, " ".join(table.notes)])),
            )
            _add_table(section, page)
    return _written(document)


def print_drawings(name: str | None, drawings: Sequence[Element]) -> bytes:
    width, height = (float(drawings[0].attrib[side]) for side in ("width", "height"))
    document, body = _document(name, "Diagram", is_wide=width > height)
    for drawing in drawings:
        add(body, "section").append(drawing)
    return _written(document)


def _document(name: str | None, title: str, is_wide: bool) -> tuple[Element, Element]:
    document = Element("html", lang="en")
    head = add(document, "head")
    add(head, "meta", charset="utf-8")
    add(head, "title", " · ".join(filter(None, [name, title])))
    add(head, "style", f"@page {{ size: A4 {'landscape' if is_wide else 'portrait'}; margin: 10mm }}{_STYLE}")
    return document, add(document, "body")


def _written(document: Element) -> bytes:
    return f"<!doctype html>\n{tostring(document, encoding='unicode', method='html')}\n".encode()


def _pages(table: Table) -> Iterator[Table]:
    """The trains are shared evenly, so that the last page has no single one."""
    labels, trains = table.labels, len(table.head[0]) - table.labels
    if not (labels and trains):
        yield table
        return
    width = ceil(trains / ceil(trains / _TRAINS_ON_A_PAGE))
    for first in range(labels, labels + trains, width):
        head, body = (
            [row[:labels] + row[first : first + width] for row in rows] for rows in (table.head, table.body)
        )
        yield table._replace(head=head, body=body)


def _add_table(section: Element, table: Table) -> None:
    element = add(section, "table", class_="grid" if table.labels else "list")
    head, body = add(element, "thead"), add(element, "tbody")
    for cells in table.head:
        row = add(head, "tr")
        for cell in cells:
            _add_cell(row, "th", cell)
    for cells in table.body:
        row = add(body, "tr", class_="ruled") if cells[0] else add(body, "tr")
        for column, cell in enumerate(cells):
            _add_cell(row, "th" if column < table.labels else "td", cell)


def _add_cell(row: Element, tag: str, cell: Cell) -> None:
    if isinstance(cell, Clock):
        seconds = cell.seconds % 60
        element = add(row, tag, "≈" * cell.is_estimated + to_text(cell.seconds - seconds), class_=cell.kind)
        if seconds:
            add(element, "small", f":{seconds:02d}")
    elif isinstance(cell, str) and len(cell) > _LONG_TEXT:
        add(row, tag, cell, class_="long")
    else:
        add(row, tag, cell if cell is None or isinstance(cell, str) else f"{cell:g}")
