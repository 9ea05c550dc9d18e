"""Cuts a timetable into parts that each fit a page of A4. Lengths are in millimetres."""

from collections.abc import Iterator, Sequence
from itertools import accumulate, count, pairwise
from math import ceil

from railqubo.exporters.diagram.markup import text_width
from railqubo.exporters.printing.tables import Cell, Table

# Within the margins.
_LONG_SIDE, _SHORT_SIDE = 277, 190
_POINT, _LINE, _ROW, _TITLE_LINE, _NOTES = 25.4 / 72, 3.25, 3.65, 5.4, 10
_PADDING, KM_AND_EVENT = 2, (11, 7)
_STATION_WIDTHS, _TRAIN_WIDTHS = (24, 56), (15, 26)
_MOST_TRAINS = 14


def station_width(table: Table) -> int:
    return _fitting([str(row[0]) for row in table.body if row[0]], _STATION_WIDTHS, _PADDING)


def train_widths(table: Table) -> list[int]:
    """Wide enough for each word above a train, within reason."""
    heads = list(zip(*table.head, strict=True))[table.labels :]
    return [_fitting([word for cell in head for word in _words(cell)], _TRAIN_WIDTHS, 1.5) for head in heads]


def is_best_wide(tables: Sequence[Table]) -> bool:
    """Upright pages are taken if they keep more of the trains' runs in one piece."""

    def cuts(is_wide: bool) -> int:
        return sum(len(_station_blocks(table, is_wide)) for table in tables)

    return bool(tables[0].labels) and cuts(True) <= cuts(False)


def pages_of(table: Table, is_wide: bool) -> Iterator[Table]:
    """The trains are shared evenly, so that the last page has no single one. A list is left whole."""
    labels, trains = table.labels, len(table.head[0]) - table.labels
    if not labels:
        yield table
        return
    widths, blocks = [0] * labels + train_widths(table), _station_blocks(table, is_wide)
    room = (_LONG_SIDE if is_wide else _SHORT_SIDE) - station_width(table) - sum(KM_AND_EVENT)
    for parts in count(ceil(trains / _MOST_TRAINS) or 1):
        spans = list(pairwise(labels + ceil(trains * part / parts) for part in range(parts + 1)))
        if all(sum(widths[first:end]) <= room for first, end in spans):
            break
    for first, end in spans:
        for block in blocks:
            head, body = ([row[:labels] + row[first:end] for row in rows] for rows in (table.head, block))
            if not trains or any(any(row[labels:]) for row in body):
                yield table._replace(head=head, body=body)


def _station_blocks(table: Table, is_wide: bool) -> list[list[list[Cell]]]:
    """The rows in as few blocks as fit, of like height. A station's arrivals stay with its departures."""
    station, trains = station_width(table), train_widths(table)
    width, height = (_LONG_SIDE, _SHORT_SIDE) if is_wide else (_SHORT_SIDE, _LONG_SIDE)
    head = sum(max(map(_height, row[table.labels :], trains), default=_ROW) for row in table.head)
    room = max(height - _TITLE_LINE * _lines(table.title, width, 15) - _NOTES - head, 10 * _ROW)
    tops = [0, *accumulate(_height(row[0], station - 1) for row in table.body)]
    starts = [at for at, row in enumerate(table.body) if row[0]]
    for parts in range(ceil(tops[-1] / room), len(starts) + 1):
        shares = (tops[-1] * part / parts for part in range(parts))
        cuts = sorted(
            {min(starts, key=lambda at: abs(tops[at] - share)) for share in shares} | {len(table.body)}
        )
        if all(tops[end] - tops[first] <= room for first, end in pairwise(cuts)):
            return [table.body[first:end] for first, end in pairwise(cuts)]
    return [table.body]


def _fitting(texts: Sequence[str], widths: tuple[int, int], padding: float) -> int:
    widest = max((text_width(text, 8 * _POINT) for text in texts), default=0)
    return min(max(ceil(widest + padding), widths[0]), widths[1])


def _words(cell: Cell) -> list[str]:
    """A train with two numbers may be broken after the stroke between them."""
    return str(cell or "").replace("/", "/ ").split()


def _height(cell: Cell, width: float) -> float:
    return _ROW + _LINE * (_lines(cell, width - 1, 8) - 1)


def _lines(cell: Cell, width: float, points: float) -> int:
    lines, used, space = 1, 0.0, text_width(" ", points * _POINT)
    for word in _words(cell):
        length = text_width(word, points * _POINT)
        if used and used + length > width:
            lines, used = lines + 1, 0
        lines += ceil(length / width) - 1
        used += (length % width or length) + space
    return lines
