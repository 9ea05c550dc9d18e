"""Writes tables and drawings as one HTML file, laid out for A4. The XML library does all escaping."""

import re
from collections.abc import Sequence
from xml.etree.ElementTree import Element, tostring

from railqubo.exporters.diagram.markup import add
from railqubo.exporters.printing.paging import (
    KM_AND_EVENT,
    is_best_wide,
    pages_of,
    station_width,
    train_widths,
)
from railqubo.exporters.printing.tables import Cell, Clock, Table
from railqubo.problem.times import to_text

_STYLE = """
@page { @bottom-right { content: counter(page) " / " counter(pages); font: 7pt system-ui, sans-serif } }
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
.grid thead th:nth-child(n + 4) { padding-inline: 0.3mm; text-align: center }
.grid td { padding-inline: 0.3mm; text-align: center; white-space: nowrap }
.grid th { box-sizing: border-box }
.grid span + span::before { content: "\\200b" }
.grid th:nth-child(2) { padding-left: 0; text-align: right; white-space: nowrap }
.grid th:nth-child(3) { white-space: nowrap }
.grid .ruled { border-top: 0.25pt solid #888 }
.list { width: 100%; font-size: 9pt }
.list tbody { break-inside: avoid; border-bottom: 0.25pt solid #888 }
.list th, .list td { padding: 0.8mm 1.2mm; vertical-align: top }
.list .beneath td { padding-top: 0; color: #333; font-size: 7.5pt; overflow-wrap: anywhere }
.list th, .list td { overflow-wrap: normal; word-break: keep-all }
.list td:not(.long) { white-space: nowrap }
.list .long { min-width: 24mm }
.list .unbroken { overflow-wrap: anywhere }
svg { display: block; width: 100%; height: auto }
@media print {
  svg { max-height: 99vh }
  /* As the head of a table, a list's title is repeated on each of its pages. */
  section:has(.list) { display: table; width: 100%; table-layout: fixed }
  section:has(.list) > h1 { display: table-header-group; break-inside: avoid }
}
@media screen { section { max-width: 277mm; margin: 8mm auto; padding: 0 4mm; overflow-x: auto } }
"""
_LONG_TEXT, _LONGEST_WORD = 12, 32


def print_tables(name: str | None, tables: Sequence[Table], is_flowing: bool = False) -> bytes:
    """If it `is_flowing`, a table does not begin a new page."""
    is_wide = is_best_wide(tables)
    document, body = _document(name, tables[0].title, is_wide)
    for table in tables:
        pages = list(pages_of(table, is_wide))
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
            if table.labels:
                _add_grid(section, page, station_width(table))
            else:
                _add_list(section, page)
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


def _add_grid(section: Element, table: Table, station_mm: int) -> None:
    element = add(section, "table", class_="grid")
    head, body = add(element, "thead"), add(element, "tbody")
    for cells in table.head:
        row = add(head, "tr")
        for cell in cells:
            heading = add(row, "th")
            for part in re.split("(?<=/)", str(cell or "")):
                add(heading, "span", part)
    for heading, width in zip(head[0], (station_mm, *KM_AND_EVENT, *train_widths(table)), strict=True):
        heading.set("style", f"width: {width}mm")
    for cells in table.body:
        row = add(body, "tr", class_="ruled") if cells[0] else add(body, "tr")
        for column, cell in enumerate(cells):
            _add_cell(row, "th" if column < table.labels else "td", cell)


def _add_list(section: Element, table: Table) -> None:
    element = add(section, "table", class_="list")
    beside = [at for at in range(len(table.head[0])) if at != table.beneath]
    for group, tag, rows in (("thead", "th", table.head), ("tbody", "td", table.body)):
        for cells in rows:
            entry = add(element, group)
            row = add(entry, "tr")
            for at in beside:
                _add_cell(row, tag, cells[at])
            if table.beneath is not None and tag == "td" and cells[table.beneath]:
                row = add(entry, "tr", class_="beneath")
                add(row, "td")
                add(row, "td", str(cells[table.beneath]), class_="long", colspan=str(len(beside) - 1))


def _add_cell(row: Element, tag: str, cell: Cell) -> None:
    if isinstance(cell, Clock):
        seconds = cell.seconds % 60
        element = add(row, tag, "≈" * cell.is_estimated + to_text(cell.seconds - seconds), class_=cell.kind)
        if seconds:
            add(element, "small", f":{seconds:02d}")
    elif isinstance(cell, str) and len(cell) > _LONG_TEXT:
        # Only a word that no column could hold is broken.
        is_unbroken = max(map(len, cell.split()), default=0) > _LONGEST_WORD
        add(row, tag, cell, class_="long unbroken" if is_unbroken else "long")
    else:
        add(row, tag, cell if cell is None or isinstance(cell, str) else f"{cell:g}")
