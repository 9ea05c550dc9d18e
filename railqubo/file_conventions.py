"""How other programs' files spell days, directions, times and names, for importers and exporters alike."""

import re
from datetime import date

WEEKDAYS = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")
"""The columns of a GTFS calendar."""
DOWN, UP = 1, 2
"""The bits of a station's `direction` in qETRC. Down trains run in the order of the list."""
MOST_DIAGRAM_HOURS = 168
"""The longest `period_hours` in qETRC that a problem can have."""
ESTIMATED = "estimated"
"""The `note` of a call in qETRC whose time is no one's plan."""

# An apostrophe is doubled only where `unescaped` would take it away, so 's-Hertogenbosch stays as it is.
_NEEDS_APOSTROPHE = re.compile(r"'*[=+\-@＝＋－＠\s]|'+\d")
_HAS_APOSTROPHE = re.compile(r"'+[=+\-@＝＋－＠\s\d]")
# A spreadsheet that splits on semicolons does not see our quotes, and begins a cell inside the name.
_INNER_FORMULA = r"""(?=['"\s]*[=+\-@＝＋－＠])"""
_NEEDS_INNER_APOSTROPHE = re.compile(rf"(?<=;){_INNER_FORMULA}")
_INNER_APOSTROPHE = re.compile(rf"(?<=;)'{_INNER_FORMULA}")
_TEXT_FORMULA = re.compile(r'="([^"]+)"')
_PLAIN_INTEGER = re.compile(r"[1-9]\d{0,10}")
_NUMBER_OR_DATE = re.compile(
    r"[\d.,:/%() -]+|[\d.]+(e[+-]?\d+| ?[ap]m?)|true|false"
    r"|(\d+[ /-]?)?(jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[ /-]?\d*",
    re.IGNORECASE,
)


def escaped(name: str) -> str:
    """`=1` and `x;=1` gain an apostrophe, so they are no formulas. `0108` gains a tab, so it is no number."""
    name = _NEEDS_INNER_APOSTROPHE.sub("'", name)
    if _NEEDS_APOSTROPHE.match(name):
        return f"'{name}"
    if _NUMBER_OR_DATE.fullmatch(name) and not _PLAIN_INTEGER.fullmatch(name):
        return f"{name}\t"
    return name


def unescaped(cell: str) -> str:
    """The name in a trimmed cell. Also undoes `'0108` and `="0108"`, which other programs write."""
    cell = _INNER_APOSTROPHE.sub("", cell)
    if _HAS_APOSTROPHE.match(cell):
        return cell[1:]
    formula = _TEXT_FORMULA.fullmatch(cell)
    return formula[1] if formula else cell


def full_time(seconds: int) -> str:
    """Always `HH:MM:SS`, as GTFS demands. Hours do not wrap at 24."""
    return f"{seconds // 3_600:02d}:{seconds // 60 % 60:02d}:{seconds % 60:02d}"


def compact_date(day: date) -> str:
    """`YYYYMMDD`, as GTFS demands."""
    return day.isoformat().replace("-", "")
