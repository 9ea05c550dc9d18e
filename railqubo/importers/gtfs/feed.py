"""Streams the tables of a feed, from a zip or a folder."""

import csv
import io
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from functools import partial
from itertools import chain, islice
from operator import itemgetter
from pathlib import Path, PurePosixPath
from typing import IO, Any, NamedTuple

from railqubo.errors import refusal, too_large
from railqubo.importers.files import Source, Upload, opened, opened_zip, refuse_other_kinds
from railqubo.importers.gtfs.values import BadValueError
from railqubo.importers.names import tidied
from railqubo.importers.report import Journal, listed
from railqubo.importers.separators import separator_of, swallows_rows
from railqubo.importers.text_encoding import encoding_of, wrong_encoding
from railqubo.limits import Limits

_EXPANSION = 32
_REQUIRED = ("stops.txt", "trips.txt", "stop_times.txt")
_SAMPLE_BYTES = 2**23
_COUNTED_BYTES = 2**20
_HELD_WHOLE = (
    "stops.txt",
    "routes.txt",
    "trips.txt",
    "calendar.txt",
    "calendar_dates.txt",
    "frequencies.txt",
    "agency.txt",
    "feed_info.txt",
)
_BYTES_PER_HELD_ROW = 8
_LONGEST_LINE = 2**16


class Table(NamedTuple):
    open: Callable[[], IO[bytes]]
    size: int


class Feed:
    def __init__(self, name: str, tables: dict[str, Table], encoding: str | None, journal: Journal) -> None:
        self.name = name
        self._tables, self._encoding, self._journal = tables, encoding, journal

    def refuse_more_rows(self, table: str, most: int, condition: str = "", advice: str = "") -> None:
        """Judged by the table's size and its first rows, since reading millions would take half a minute."""
        if table in self._tables and (size := self._tables[table].size) > most:
            with self._tables[table].open() as stream:
                sample = stream.read(_COUNTED_BYTES)
            rows = sample.count(b"\n") * size // max(1, len(sample))
            if rows > most:
                figure = f"{rows:,}" if len(sample) == size else f"about {round(rows, 2 - len(str(rows))):,}"
                raise too_large(
                    f"{self.name}/{table} has {figure} rows, and the limit{condition} is {most:,}.{advice}"
                )

    def place(self, table: str, line: int, column: str | None = None) -> str:
        return f"{self.name}/{table}, line {line}" + (f", column {column}" if column else "")

    @contextmanager
    def reading(self, table: str, line: int) -> Iterator[None]:
        """Gives a bad value its place."""
        try:
            yield
        except BadValueError as error:
            raise refusal(f"{self.place(table, line, error.column)}: {error}") from error

    def records(
        self, table: str, required: Sequence[str], optional: Sequence[str] = ()
    ) -> Iterator[tuple[int, tuple[str, ...]]]:
        """Each row's line and named columns, of which there are at least two. An absent table has none."""
        if table not in self._tables:
            return
        reader, line = self._reader(table), 0
        try:
            header, names = _header(reader)
            if not header:
                return
            if missing := [column for column in required if column not in names]:
                raise refusal(
                    f"{self.place(table, reader.line_num)}: the header has no column {listed(missing)}. "
                    f"It reads: {listed([repr(cell[:40]) for cell in header])}."
                )
            # An absent column reads the empty cell that is added to the end of each row.
            pick = itemgetter(*(names.index(c) if c in names else -1 for c in (*required, *optional)))
            line = reader.line_num
            for row in reader:
                if reader.line_num > line + 1 and swallows_rows(row, reader.dialect.delimiter):
                    raise csv.Error
                line = reader.line_num
                row += [""] * max(1, len(names) + 1 - len(row))
                values = tuple(map(str.strip, pick(row)))
                if any(values) and row[:-1] != header:
                    yield line, values
        except csv.Error as error:
            place = self.place(table, line + 1)
            raise refusal(f"{place}: a quotation mark opens a value and is never closed.") from error

    def columns(self, table: str) -> list[str]:
        # `records` gives such a fault its place.
        with suppress(csv.Error):
            return _header(self._reader(table))[1] if table in self._tables else []
        return []

    def rows(self, table: str) -> Iterator[dict[str, str]]:
        """With every column that has a value."""
        names = self.columns(table)
        for _, values in self.records(table, (), [*names, "", ""]):
            yield {name: value for name, value in zip(names, values, strict=False) if name and value}

    def table_names(self) -> list[str]:
        return sorted(name for name in self._tables if name.endswith((".txt", ".geojson")))

    def _reader(self, table: str) -> Any:
        lines = self._lines(table)
        head = list(islice(lines, 20))
        return csv.reader(chain(head, lines), delimiter=separator_of(head), skipinitialspace=True)

    def _lines(self, table: str) -> Iterator[str]:
        name = f"{self.name}/{table}"
        try:
            with self._tables[table].open() as stream:
                sample = stream.read(_SAMPLE_BYTES)
            whole_lines = sample if len(sample) < _SAMPLE_BYTES else sample[: sample.rfind(b"\n") + 1]
            codec = encoding_of(whole_lines, name, self._encoding, self._journal)
            with self._tables[table].open() as stream, io.TextIOWrapper(stream, codec) as text:
                for number, line in enumerate(iter(partial(text.readline, _LONGEST_LINE), ""), 1):
                    if len(line) == _LONGEST_LINE:
                        raise refusal(
                            f"{self.place(table, number)} is over {_LONGEST_LINE:,} characters long."
                        )
                    yield line.rstrip("\0\x1a")
        except UnicodeError as error:
            raise wrong_encoding(name, codec) from error
        except OSError as error:
            raise refusal(f"{name} cannot be read: {error.strerror}.") from error


def _header(reader: Iterator[list[str]]) -> tuple[list[str], list[str]]:
    """The first row as it is written, and the columns that it names."""
    header = next((row for row in reader if any(map(str.strip, row))), [])
    return header, [tidied(cell).casefold().replace(" ", "_") for cell in header]


@contextmanager
def opened_feed(source: Source, encoding: str | None, journal: Journal, limits: Limits) -> Iterator[Feed]:
    if not isinstance(source, Upload) and (folder := Path(source)).is_dir():
        paths = [path for pattern in ("*", "*/*") for path in folder.glob(pattern) if path.is_file()]
        members = {
            p.relative_to(folder).as_posix(): Table(partial(io.FileIO, p), p.stat().st_size) for p in paths
        }
        yield _feed(folder.resolve().name, members, encoding, journal, limits)
        return
    with opened(source) as file:
        if not (head := file.stream.read(_COUNTED_BYTES)).startswith(b"PK"):
            refuse_other_kinds(file.name, head, "gtfs")
        with opened_zip(file, limits, _EXPANSION) as archive:
            members = {
                info.filename.replace("\\", "/"): Table(partial(archive.open, info), info.file_size)
                for info in archive.infolist()
            }
            yield _feed(file.name, members, encoding, journal, limits)


def _feed(
    name: str, members: dict[str, Table], encoding: str | None, journal: Journal, limits: Limits
) -> Feed:
    """The tables may lie in a folder of the zip, and be named in any case or end in .csv."""
    folders: dict[PurePosixPath, dict[str, Table]] = {}
    for member, table in members.items():
        path = PurePosixPath(member)
        if path.suffix.lower() in (".txt", ".csv"):
            folders.setdefault(path.parent, {})[f"{path.stem.lower()}.txt"] = table
    feeds = sorted(
        (folder for folder in folders if "stop_times.txt" in folders[folder]), key=lambda f: f.parts
    )
    if len(feeds) > 1 and feeds[0].parts:
        raise refusal(f"{name} holds several feeds: {listed(list(map(str, feeds)))}. Give each by itself.")
    tables = folders[feeds[0]] if feeds else max(folders.values(), key=len, default={})
    if missing := [needed for needed in _REQUIRED if needed not in tables]:
        held = listed(list(members)) or "nothing"
        raise refusal(f"{name} is not a GTFS feed: it has no {listed(missing)}. It holds {held}.")
    feed = Feed(name, tables, encoding, journal)
    for held_whole in _HELD_WHOLE:
        feed.refuse_more_rows(
            held_whole, limits.body_bytes // _BYTES_PER_HELD_ROW, advice=limits.how_to_raise("body_bytes")
        )
    return feed
