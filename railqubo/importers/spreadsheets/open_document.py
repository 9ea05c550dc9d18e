"""The pages of an OpenDocument spreadsheet (.ods), which is XML in a zip."""

import re
import zipfile
from datetime import datetime, timedelta
from xml.etree.ElementTree import Element

from defusedxml.ElementTree import iterparse

from railqubo.importers.names import tidied
from railqubo.importers.spreadsheets.sheets import UNSAVED
from railqubo.importers.spreadsheets.workbook_pages import (
    Page,
    cell_text,
    refuse_large_workbook,
    refuse_many_tags,
)
from railqubo.limits import Limits

_TABLE, _OFFICE, _TEXT, _STYLE = (
    f"{{urn:oasis:names:tc:opendocument:xmlns:{space}:1.0}}" for space in ("table", "office", "text", "style")
)
_DURATION = re.compile(r"P(?:(\d+)D)?T(?:(\d+)H)?(?:(\d+)M)?(?:([\d.]+)S)?")
_EPOCH = datetime(1899, 12, 31)
_TAGS = b"<table:table-row", b"<table:table-cell"


def ods_pages(name: str, archive: zipfile.ZipFile, limits: Limits) -> list[Page]:
    refuse_many_tags(name, archive, [archive.getinfo("content.xml")], lambda _: _TAGS, limits)
    pages, hidden_styles = [], set()
    rows: list[tuple[int, list[str]]] = []
    number = rows_held = cells_held = 0
    with archive.open("content.xml") as stream:
        for _, element in iterparse(stream):
            if element.tag == f"{_TABLE}table-row":
                # A few bytes can repeat a row or a cell a million times, so they are counted first.
                runs, repeats = _runs_of_cells(element), int(element.get(f"{_TABLE}number-rows-repeated", 1))
                if runs:
                    rows_held += repeats
                    cells_held += repeats * sum(count for _, count in runs)
                    refuse_large_workbook(name, rows_held, cells_held, limits)
                    cells = [text for text, count in runs for _ in range(count)]
                    rows += [(number + copy + 1, cells) for copy in range(repeats)]
                number += repeats
                element.clear()
            elif element.tag == f"{_TABLE}table":
                is_visible = element.get(f"{_TABLE}style-name") not in hidden_styles
                pages.append(Page(element.get(f"{_TABLE}name", ""), is_visible, rows))
                rows, number = [], 0
            elif element.tag == f"{_STYLE}style" and any(
                part.get(f"{_TABLE}display") == "false" for part in element
            ):
                hidden_styles.add(element.get(f"{_STYLE}name"))
    return pages


def _runs_of_cells(row: Element) -> list[tuple[str, int]]:
    runs = [(_text(cell), max(1, int(cell.get(f"{_TABLE}number-columns-repeated", 1)))) for cell in row]
    while runs and not runs[-1][0]:
        runs.pop()
    return runs


def _text(cell: Element) -> str:
    kind = cell.get(f"{_OFFICE}value-type")
    shown = " ".join(_words(paragraph) for paragraph in cell.findall(f"{_TEXT}p"))
    if kind == "time" and (match := _DURATION.fullmatch(cell.get(f"{_OFFICE}time-value", ""))):
        days, hours, minutes, seconds = (float(part or 0) for part in match.groups())
        span = timedelta(days, seconds, minutes=minutes, hours=hours)
        return cell_text(span, "(h:mm)" if shown.startswith("(") else "", _EPOCH)
    if kind == "date":
        moment = datetime.fromisoformat(cell.get(f"{_OFFICE}date-value", "")).replace(tzinfo=None)
        return cell_text(moment - datetime(1899, 12, 30) if moment.year <= 1900 else moment, "", _EPOCH)
    if kind == "float" and not re.fullmatch(r"0\d+", shown):
        style = "0.00" if re.fullmatch(r"\d+[.,]\d\d", shown) else ""
        return cell_text(float(cell.get(f"{_OFFICE}value", "")), style, _EPOCH)
    if kind is None and cell.get(f"{_TABLE}formula") and not len(cell):
        return UNSAVED
    return tidied(shown)


def _words(element: Element) -> str:
    is_gap = element.tag in (f"{_TEXT}s", f"{_TEXT}tab", f"{_TEXT}line-break")
    return " " * is_gap + (element.text or "") + "".join(_words(part) + (part.tail or "") for part in element)
