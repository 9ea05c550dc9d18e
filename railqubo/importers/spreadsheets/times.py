"""Times and dates as people and spreadsheets write them. Of dates, only the days between them matter."""

import re
import unicodedata
from collections.abc import Callable, Iterable, Sequence
from datetime import date
from functools import lru_cache, partial
from typing import NamedTuple

from railqubo.importers.options import TimeUnit
from railqubo.importers.report import Journal
from railqubo.problem.times import DAY_S, LAST_SECOND
from railqubo.remedies import remedy

_BLANK = re.compile(
    r"[-–—―−－─_:/\s]*|\.\.?|n/?a|#n/a|null|none|nan|nat|\\n|x|始发站?|始發站?|起点站?|终到站?|终点站?|終點站?|終到站?|无|無"
    r"|-99:\d\d(:\d\d)?|99:99(:99)?|starts?|ends?|origin|source|first|last|terminus|terminates|destination"
    r"|始発|終着|終点|시발|종착|beginn|ende|inicio|fin|origen|destino|origine|fine"
)
_PASS = re.compile(r"\.{3,}|[|↓↑→レ]|通过?|通過|不停|통과|pass(es)?")
_CLOCK = re.compile(
    r"(?:(?P<date>.*?)(?:,?\s+|t|(?<=日)))??"
    r"(?P<next>次日|翌日)?\s*(?P<half>上午|下午|午前|午後|오전|오후)?\s*"
    r"(?P<hours>\d{1,3})\s*(?:[:h时時点點시]|\.(?=\d\d\.\d\d$)|\.(?=\d\d\s*[ap]))\s*(?P<minutes>[0-5]\d)[分분]?"
    r"(?:[:.]?(?<=[:.分])(?P<seconds>[0-5]\d(?:[.,]\d+)?)秒?)?"
    r"\s*(?:(?P<meridiem>[ap])\.?m?\.?|uhr)?"
    r"\s*(?:\(?\+(?P<days>\d)[d天]?\)?|z|utc|(?P<zone>[+-]\d\d)(?::?(?P<zone_minutes>\d\d))?)?"
)
# British working timetables write 07 32½ for a stop and 07/32 for a pass.
_WORKING = re.compile(r"([0-3]\d)([ /])([0-5]\d)(1⁄2)?")
_NUMBER = re.compile(r"\d{1,6}([.,]\d+)?(e-\d+)?")
_DOTTED = re.compile(r"(\d{1,2})[.,]([0-5]\d)")
_WORD = re.compile(r"[(\[*<]*[^\W\d_]")
_TRACE_OF_TIME = re.compile(r"\d\W?\d|\w:\w|^\w\W?\d|noon|midnight|midday")
_EXCEL_EPOCH = date(1899, 12, 30).toordinal()
# Excel's day numbers for the years 1927 to 2119; a smaller number is a duration.
_EXCEL_DATES = range(10_000, 80_000)
_LONGEST_DURATION_DAYS = 3
# Whole numbers count seconds if they are this large, and no more than this share can be hours and minutes.
_LEAST_SECONDS, _MOST_SHARE_AS_DIGITS = 10_000, 0.8
_STYLE_NAMES = {
    "dotted": "hours.minutes",
    "hhmm": "hours and minutes without a colon",
    "days": "Excel's fractions of a day",
    "seconds": "seconds from midnight",
}
_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
_WEEKDAY = re.compile(r"^(mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,?\s*")
_PARTS = re.compile(r"(\d{1,4}|[a-z]{3,9})[-/.,\s年]+(\d{1,2}|[a-z]{3,9})[-/.,\s月]+(\d{1,4})[.日]?")
_COMPACT = re.compile(r"(\d{4})(\d\d)(\d\d)")
_YEARS = range(1800, 3000)
_ORDERS = {"day, month, year": "dmy", "month, day, year": "mdy", "year, month, day": "ymd"}


class Reading(NamedTuple):
    """What a time cell says. A dated time counts its seconds from the start of the calendar."""

    seconds: int | None = None
    dated: bool = False
    passing: bool = False


def is_blank(cell: str) -> bool:
    return bool(_BLANK.fullmatch(_plain(cell)))


def is_pass(cell: str) -> bool:
    return bool(_PASS.fullmatch(_plain(cell)))


def looks_like_time(cell: str) -> bool:
    text = _plain(cell).strip("()[]")
    return bool(_CLOCK.fullmatch(text) or _NUMBER.fullmatch(text) or _WORKING.fullmatch(text))


def is_clock_time(cell: str) -> bool:
    """Plainly a time, and not just a number, or a name such as `IC Bern 07:05`."""
    match = _CLOCK.fullmatch(_plain(cell).strip("()[]"))
    return bool(match and (not match["date"] or any(_day(match["date"], way) for way in _ORDERS.values())))


def names_half_day(cell: str) -> bool:
    """Whether a time says a.m. or p.m."""
    match = _CLOCK.fullmatch(_plain(cell).strip("()[]"))
    return bool(match and (match["meridiem"] or match["half"]))


def is_word(cell: str) -> bool:
    """Such as EXPRESS or `via Line 2`: neither a slip in a time, nor a time in words, nor an error."""
    return bool(_WORD.match(text := _plain(cell))) and not _TRACE_OF_TIME.search(text)


def read_times(
    cells: Iterable[str], unit: TimeUnit | None, file: str, journal: Journal
) -> dict[str, Reading]:
    """The meaning of each readable cell. The cells of a sheet together decide what `7.05` or a date means."""
    readings = {}
    clocks, numbers, working = {}, {}, {}
    for cell in dict.fromkeys(cells):
        text = _plain(cell)
        bracketed = text[:1] + text[-1:] in ("()", "[]")
        text = text[1:-1] if bracketed else text
        if _PASS.fullmatch(text):
            readings[cell] = Reading(passing=True)
        elif _BLANK.fullmatch(text):
            readings[cell] = Reading()
        elif _NUMBER.fullmatch(text):
            numbers[cell] = text
        elif match := _WORKING.fullmatch(text):
            working[cell] = match
        elif match := _CLOCK.fullmatch(text):
            clocks[cell] = match, bracketed
    days = _day_numbers((match["date"] for match, _ in clocks.values() if match["date"]), file, journal)
    zones = [zone for match, _ in clocks.values() if (zone := _zone_s(match)) is not None]
    if len(set(zones)) > 1:
        journal.add("changed", "time_zone", "Times in several zones are converted to the first.", file)
    for cell, (match, bracketed) in clocks.items():
        seconds, zone = _seconds(match), _zone_s(match)
        if seconds is not None and (not match["date"] or match["date"] in days):
            seconds += days.get(match["date"], 0) * DAY_S + (0 if zone is None else zones[0] - zone)
            readings[cell] = Reading(seconds, bool(match["date"]), bracketed)
    if any(match[2] == " " for match in working.values()):
        for cell, match in working.items():
            seconds = int(match[1]) * 3_600 + int(match[3]) * 60 + 30 * bool(match[4])
            readings[cell] = Reading(seconds, passing=match[2] == "/")
    if unit in _STYLES:
        return readings | _in_style(numbers, unit)
    return readings | _read_numbers(numbers, len(clocks), file, journal)


def stays_of(pairs: Iterable[Sequence[str]], times: dict[str, Reading]) -> list[int]:
    """The seconds from the first cell of each pair to the second, where both are times."""
    both = ([times.get(cell, Reading()).seconds for cell in pair] for pair in pairs)
    return [leaves - arrives for arrives, leaves in both if arrives is not None and leaves is not None]


@lru_cache(maxsize=1 << 14)
def _plain(cell: str) -> str:
    return unicodedata.normalize("NFKC", cell[:80]).casefold().lstrip("'").strip()


def _seconds(match: re.Match[str]) -> int | None:
    hours = int(match["hours"])
    if half := match["meridiem"] or match["half"]:
        if hours > 12:
            return None
        hours = hours % 12 + 12 * (half in ("p", "下午", "午後", "오후"))
    days = int(match["days"] or bool(match["next"]))
    seconds = round(float((match["seconds"] or "0").replace(",", ".")))
    return days * DAY_S + hours * 3_600 + int(match["minutes"]) * 60 + seconds


def _zone_s(match: re.Match[str]) -> int | None:
    if not match["zone"]:
        return 0 if match.string.endswith(("z", "utc")) else None
    size = int(match["zone"][1:]) * 3_600 + int(match["zone_minutes"] or 0) * 60
    return -size if match["zone"][0] == "-" else size


def _read_numbers(numbers: dict[str, str], clocks: int, file: str, journal: Journal) -> dict[str, Reading]:
    """The style that reads most of them. A stray number among clock times is a slip, unless Excel's own."""
    if clocks > len(numbers):
        numbers = {cell: text for cell, text in numbers.items() if re.search(r"[.,]\d{4}", text)}
    readings = {style: _in_style(numbers, style) for style in ("dotted", "hhmm", "days")}
    if numbers and all(text.isdecimal() for text in numbers.values()):
        # Whole days are no times, though five digits look like one of Excel's dates.
        del readings["days"]
        is_large = max(map(int, numbers.values())) >= _LEAST_SECONDS
        if is_large and len(readings["hhmm"]) <= _MOST_SHARE_AS_DIGITS * len(numbers):
            readings = {"seconds": _in_style(numbers, "seconds")}
    best = max(readings, key=lambda style: len(readings[style]))
    if readings[best]:
        message = (
            f"Times that are plain numbers are read as {_STYLE_NAMES[best]}. If not so, give "
            f"{remedy('time_unit')}."
        )
        journal.add("guess", "time_style", message, file)
    return readings[best]


def _in_style(numbers: dict[str, str], style: str) -> dict[str, Reading]:
    return {cell: reading for cell, text in numbers.items() if (reading := _STYLES[style](text))}


def _dotted(text: str) -> Reading | None:
    match = _DOTTED.fullmatch(text)
    return Reading(int(match[1]) * 3_600 + int(match[2]) * 60) if match else None


def _excel(text: str) -> Reading | None:
    days = float(text.replace(",", "."))
    if int(days) in _EXCEL_DATES:
        return Reading(round(days * DAY_S) + _EXCEL_EPOCH * DAY_S, dated=True)
    return Reading(round(days * DAY_S)) if days < _LONGEST_DURATION_DAYS else None


def _counted(unit_s: int, text: str) -> Reading | None:
    seconds = round(float(text.replace(",", ".")) * unit_s)
    return Reading(seconds) if seconds <= LAST_SECOND else None


def _digits(text: str) -> Reading | None:
    if not text.isdecimal():
        return None
    text = text.zfill(4).ljust(6, "0") if len(text) <= 4 else text.zfill(6)
    hours, minutes, seconds = int(text[:2]), int(text[2:4]), int(text[4:])
    return (
        Reading(hours * 3_600 + minutes * 60 + seconds) if hours < 48 and max(minutes, seconds) < 60 else None
    )


_STYLES: dict[str, Callable[[str], Reading | None]] = {
    "dotted": _dotted,
    "hhmm": _digits,
    "days": _excel,
    "hours": partial(_counted, 3_600),
    "minutes": partial(_counted, 60),
    "seconds": partial(_counted, 1),
}


def _day_numbers(texts: Iterable[str], file: str, journal: Journal) -> dict[str, int]:
    """The ordinal of each readable date. 01/02/2025 is read in the way that keeps the dates closest."""
    distinct = set(texts)
    readings = {
        name: {text: day for text in distinct if (day := _day(text, order)) is not None}
        for name, order in _ORDERS.items()
    }
    most = max(map(len, readings.values()))
    spans = {
        name: max(days.values(), default=0) - min(days.values(), default=0)
        for name, days in readings.items()
        if len(days) == most
    }
    best = min(spans, key=spans.__getitem__)
    if len(set(spans.values())) > 1:
        journal.add("guess", "date_order", f"Dates are read as {best}, which keeps them closest.", file)
    return readings[best]


def _day(text: str, order: str) -> int | None:
    text = _WEEKDAY.sub("", text)
    match = _COMPACT.fullmatch(text) or _PARTS.fullmatch(text)
    if match is None:
        return None
    first, second, _ = match.groups()
    if first.isalpha():
        order = "mdy"
    elif len(first) == 4:
        order = "ymd"
    elif second.isalpha():
        order = "dmy"
    parts = dict(zip(order, match.groups(), strict=True))
    try:
        month = _MONTHS.index(parts["m"][:3]) + 1 if parts["m"].isalpha() else int(parts["m"])
        year = int(parts["y"])
        day = date(year + 2000 * (year < 100), month, int(parts["d"]))
    except ValueError:
        return None
    return day.toordinal() if day.year in _YEARS else None
