"""Works out what the columns of a table of calls hold from what is in them, or else asks."""

import re
from collections.abc import Sequence
from itertools import islice, pairwise, permutations

from railqubo.importers.options import CsvOptions, TimeUnit
from railqubo.importers.report import Choice, ChoiceError, Journal, listed, quoted
from railqubo.importers.spreadsheets.column_choice import OVERRULED, as_option, relabelled, time_columns
from railqubo.importers.spreadsheets.grid_shape import is_header, is_plain_time, side_of
from railqubo.importers.spreadsheets.headers import (
    TIMES,
    Columns,
    columns_by_meaning,
    find_header,
    header_rows,
    meaning_of,
    names_calls,
    side_named,
)
from railqubo.importers.spreadsheets.sheets import Row, Sheet, filled_down
from railqubo.importers.spreadsheets.times import (
    is_blank,
    is_clock_time,
    is_pass,
    looks_like_time,
    read_times,
)
from railqubo.problem.times import DAY_S
from railqubo.remedies import remedy

_ROWS_SEARCHED = 500
_MOST_COLUMNS = 100
_MOST_CHOICES = 6
_NEARLY_ALL = 0.9
_LONGEST_STEP_S = 3 * 3_600
_NAMING = {"train": ("train", "id"), "station": ("station", "station_name", "stop")}
_NOT_THE_PLAN = re.compile(
    r"actual|observed|expected|estimated|delay|\b(act|real|ist|at[ad]|et[ad])\b|实际|実績"
)
_BARE_CLOCK = re.compile(r"\d\d?:\d\d")
_DATE_CELL = re.compile(r"\d{4}-\d\d-\d\d 00:00:00")


def with_headings(sheet: Sheet, given: dict[str, str], options: CsvOptions, journal: Journal) -> Sheet:
    """With the headings that it lacks, or as it is if it is no table of calls. Raises `ChoiceError`."""
    at = find_header(sheet, names_calls)
    if at is None and (options.layout or (at := _row_above_times(sheet)) is None):
        return sheet
    header = sheet.rows[at] if at >= 0 else Row(0, [])
    table = _Table(header, sheet.rows[at + 1 :], options.time_unit)
    known = {m: table.named[h][0] for m, kinds in _NAMING.items() for h in kinds[::-1] if h in table.named}
    is_named = names_calls(set(table.named))
    is_settled = "time" in given or set(TIMES) <= given.keys()
    spare = [] if is_settled else table.spare_times(known)
    stands_in = "departure" not in table.named and spare == table.named.get("time", [])[:1]
    if is_named and (not spare or stands_in):
        return sheet
    sides = {side: table.named[side][0] for side in TIMES if side in table.named}
    if "time" in given:
        sides = {"time": table.named["time"][0]}
    timed = sorted([*sides.values(), *spare])
    names = known if is_named else table.naming_columns(known, timed)
    if not names:
        return sheet
    sides |= time_columns(sheet, header, table.all_rows, Journal())
    spare = [column for column in spare if not table.adds_nothing(column, sides)]
    readings = table.readings(sides, spare)
    is_sure = (
        len(sides) + len(spare) == 1 or not spare or table.is_certain(readings[0], names["train"], spare)
    )
    guessed = {meaning: column for meaning, column in names.items() if meaning not in known}
    mappings = [{m: str(column + 1) for m, column in (guessed | times).items()} for times in readings]
    if not is_sure or (at >= 0 and "station" not in known):
        choices = [Choice(label=table.worded(m), options={"columns": as_option(given | m)}) for m in mappings]
        doubt = "the header has no column for station"
        if not is_sure:
            doubt = f"it is unclear what the times in {listed([table.title(c) for c in spare])} are"
        place = sheet.place(header.number) if at >= 0 else sheet.name
        raise ChoiceError("/columns", f"{place}: {doubt}.", choices[: 1 if is_sure else None])
    if not guessed and not spare:
        return sheet
    message = (
        f"Judging by what the columns hold, this is read as with {remedy('columns', as_option(mappings[0]))}."
    )
    journal.add("guess", "header", message, sheet.name, [table.worded(mappings[0])] if at >= 0 else [])
    return relabelled(sheet, mappings[0], at) or sheet


def _row_above_times(sheet: Sheet) -> int | None:
    """The index of the likeliest header, or -1 if the table begins at once. None for a grid."""
    rows = header_rows(sheet)
    for index, row in enumerate(rows):
        if sum(map(bool, row.cells)) > 2 and any(map(looks_like_time, row.cells[2:])):
            # The numbers of trains look like times too.
            is_untimed = not any(map(is_plain_time, row.cells))
            below = rows[index + 1 :]
            if is_untimed and any(is_plain_time(c) for r in below for c in r.cells) and is_header(row, below):
                return None
            widths = [sum(map(bool, above.cells)) for above in rows[:index]]
            headers = [at for at, width in enumerate(widths) if width > 2]
            return max(headers, key=lambda at: (any(map(meaning_of, rows[at].cells)), at), default=-1)
    return None


class _Table:
    def __init__(self, header: Row, rows: list[Row], unit: TimeUnit | None) -> None:
        self._header, self.all_rows, self._unit = header, rows, unit
        self._rows = [
            r for r in rows[:_ROWS_SEARCHED] if sum(map(bool, r.cells)) > 1 and r.cells != header.cells
        ]
        self._width = min(max(len(row.cells) for row in (header, *self._rows)), _MOST_COLUMNS)
        self._seconds: dict[int, list[int | None]] = {}
        self.named = columns_by_meaning(header)

    def title(self, column: int) -> str:
        return f"column {column + 1} {quoted(self._header.cell(column))}".removesuffix(" ''")

    def worded(self, mapping: dict[str, str]) -> str:
        return ", ".join(f"{meaning} in {self.title(int(number) - 1)}" for meaning, number in mapping.items())

    def spare_times(self, known: Columns) -> list[int]:
        """The columns of times that no heading claims."""
        sides = [column for side in TIMES for column in self.named.get(side, ())]
        claimed = sides + [
            c for c in self.named.get("date", ()) if not _BARE_CLOCK.match(max(self._cells(c), default=""))
        ]
        for column in self.named.get("pass", ()):
            # Passing times stand in rows of their own.
            passes = [row for row in self._rows if is_clock_time(row.cell(column))]
            if 2 * sum(any(is_clock_time(row.cell(c)) for c in sides) for row in passes) <= len(passes):
                claimed.append(column)
        free = [
            column
            for column in range(self._width)
            if column not in (*claimed, *known.values()) and not self._header.cell(column).endswith(OVERRULED)
        ]
        clocks = [column for column in free if self._holds_clocks(column)]
        if clocks or any(map(self._holds_clocks, sides)):
            return clocks
        return [column for column in free if self._holds_numbers_as_times(column)]

    def naming_columns(self, known: Columns, timed: Sequence[int]) -> Columns:
        """A train's name stays from row to row, and a station's changes. Empty if this may be a grid."""
        if not timed or len(self._rows) < 2:
            return {}
        free = [
            column
            for column in range(self._width)
            if column not in (*timed, *known.values())
            and not meaning_of(self._header.cell(column))
            and self._cells(column)[0]
            and not all(side_of(cell) for cell in self._cells(column) if cell)
        ]
        changes = {column: self._share_of_changes(column) for column in free}
        # Times that give way to a word, such as Cancelled, are no names of trains.
        worded = [c for c in free if any(":" in cell and is_clock_time(cell) for cell in self._cells(c))]
        trains = [c for c in free if changes[c] <= 0.5 and c not in worded]
        stations = [c for c in free if changes[c] > 0.8 and all(self._cells(c))]
        stations = [c for c in stations if not all(map(str.isdecimal, self._cells(c)))] or stations
        names = {}
        for meaning, columns in (("train", trains), ("station", stations)):
            columns = [c for c in columns if c < timed[0]] or columns
            columns = [c for c in columns if changes[c]] or columns
            if meaning not in known and len(columns) != 1:
                return {}
            names[meaning] = known[meaning] if meaning in known else columns[0]
        train, station = filled_down(self._cells(names["train"])), self._cells(names["station"])
        if not any(train) or len(set(train)) == len(train) or all(map(side_of, filter(None, train))):
            return {}
        if len(known) == 2 or not self._header.cells or set(TIMES) & self.named.keys():
            return names
        if any(char.isdigit() for column in timed for char in self._header.cell(column)):
            return {}
        if len(set(zip(train, station, strict=True))) > len(set(station)):
            return names
        # With no station in common, only times that run on from column to column speak against a grid.
        rows = zip(train, *map(self._times, timed), strict=True)
        spans = [(name, min(row), max(row)) for name, *all_ in rows if (row := [t for t in all_ if t])]
        runs_on = all(a[2] <= b[1] for a, b in pairwise(spans) if a[0] == b[0])
        return names if len(timed) <= 2 and runs_on else {}

    def adds_nothing(self, column: int, sides: Columns) -> bool:
        """Beside both times, it repeats one of them, is the length of the stop, or says what happened."""
        if len(sides) < 2:
            return False
        if self._is_not_the_plan(column) and side_named(self._heading(column)):
            return not any(map(self._is_not_the_plan, sides.values()))
        rows = list(zip(*map(self._times, (column, *(sides[side] for side in TIMES))), strict=True))
        stays = [(own, (b - a) % DAY_S) for own, a, b in rows if own and a is not None and b is not None]
        is_stay = bool(stays) and all(own == stay for own, stay in stays)
        return is_stay or any(all(r.cell(column) == r.cell(c) for r in self.all_rows) for c in sides.values())

    def readings(self, sides: Columns, spare: Sequence[int]) -> list[Columns]:
        """The ways to take the times, the likeliest first."""
        timed = sorted([*sides.values(), *spare])[:_MOST_CHOICES]
        if not spare or len(timed) == 1:
            return [sides or {"time": timed[0]}]

        def misfit(pair: tuple[int, int]) -> tuple[int, int, int]:
            backwards = sum(stay < 0 for stay in self._stays(*pair))
            named = sum(sides.get(side) == column for side, column in zip(TIMES, pair, strict=True))
            hints = [side_named(self._header.cell(column)) for column in pair]
            return -named, backwards, sum(hint == side for hint, side in zip(hints, TIMES[::-1], strict=True))

        pairs = [
            pair
            for pair in permutations({*timed, *sides.values()}, 2)
            if pair[0] != sides.get("departure") and pair[1] != sides.get("arrival")
        ]
        pairs = sorted(sorted(pairs), key=misfit)[:_MOST_CHOICES]
        alone = [] if len(sides) == 2 else [{"time": column} for column in sides.values() or timed]
        return [dict(zip(TIMES, pair, strict=True)) for pair in pairs] + alone

    def is_certain(self, reading: Columns, train: int, spare: Sequence[int]) -> bool:
        """Trains leave after they arrive, and do not wait at their ends, where a late train is still late."""
        if not set(spare) <= set(reading.values()):
            return False
        for side, column in reading.items():
            if side_named(self._heading(column)) not in (side, None) or self._is_not_the_plan(column):
                return False
        arrival, departure = (reading[side] for side in TIMES)
        stays = self._stays(arrival, departure)
        pairs = list(
            zip(filled_down(self._cells(train)), self._times(arrival), self._times(departure), strict=True)
        )
        lasts = {name: a is None or b is None or a == b for name, a, b in pairs}
        is_stop = sum(0 <= stay <= _LONGEST_STEP_S for stay in stays) >= _NEARLY_ALL * len(stays)
        return is_stop and 2 * sum(lasts.values()) >= len(lasts)

    def _heading(self, column: int) -> str:
        return self._header.cell(column).casefold().replace("_", " ")

    def _is_not_the_plan(self, column: int) -> bool:
        return bool(_NOT_THE_PLAN.search(self._heading(column)))

    def _holds_clocks(self, column: int) -> bool:
        filled = (cell for row in self.all_rows if (cell := row.cell(column)) and not is_blank(cell))
        cells = [cell for cell in islice(filled, _ROWS_SEARCHED) if not is_pass(cell)]
        return 2 * sum(map(is_clock_time, cells)) > len(cells) and not all(map(_DATE_CELL.fullmatch, cells))

    def _holds_numbers_as_times(self, column: int) -> bool:
        """Such as 0705 or 7.05, if they move on as a train's times do."""
        cells = [cell for cell in self._cells(column) if not is_blank(cell)]
        if meaning_of(self._header.cell(column)) not in (None, "time", "from", "to") or 2 * sum(
            len(c) > 2 for c in cells
        ) <= len(cells):
            return False
        times = [time for time in self._times(column) if time is not None]
        onward = sum(0 < (later - earlier) % DAY_S <= _LONGEST_STEP_S for earlier, later in pairwise(times))
        return len(times) >= _NEARLY_ALL * len(cells) and 2 * onward >= len(times) - 1

    def _cells(self, column: int) -> list[str]:
        return [row.cell(column) for row in self._rows]

    def _share_of_changes(self, column: int) -> float:
        return sum(a != b for a, b in pairwise(filled_down(self._cells(column)))) / (len(self._rows) - 1)

    def _times(self, column: int) -> list[int | None]:
        if column not in self._seconds:
            times = read_times(cells := self._cells(column), self._unit, "", Journal())
            self._seconds[column] = [times[cell].seconds if cell in times else None for cell in cells]
        return self._seconds[column]

    def _stays(self, arrival: int, departure: int) -> list[int]:
        """Within half a day either way, as a stop may last over midnight."""
        pairs = zip(self._times(arrival), self._times(departure), strict=True)
        half = DAY_S // 2
        return [(b - a + half) % DAY_S - half for a, b in pairs if a is not None and b is not None]
