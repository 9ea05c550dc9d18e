"""Keeps names as text in a spreadsheet, and gets them back."""

import re

# An apostrophe is doubled only where `unescaped` would take it away, so 's-Hertogenbosch stays as it is.
_NEEDS_APOSTROPHE = re.compile(r"'*[=+\-@＝＋－＠\s]|'+\d")
_HAS_APOSTROPHE = re.compile(r"'+[=+\-@＝＋－＠\s\d]")
_TEXT_FORMULA = re.compile(r'="([^"]+)"')
_PLAIN_INTEGER = re.compile(r"[1-9]\d{0,10}")
_NUMBER_OR_DATE = re.compile(
    r"[\d.,:/%() -]+|[\d.]+(e[+-]?\d+| ?[ap]m?)|true|false"
    r"|(\d+[ /-]?)?(jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[ /-]?\d*",
    re.IGNORECASE,
)


def escaped(name: str) -> str:
    """`=1+1` gains an apostrophe, so it is no formula. `0108` gains a closing tab, so it is no number."""
    if _NEEDS_APOSTROPHE.match(name):
        return f"'{name}"
    if _NUMBER_OR_DATE.fullmatch(name) and not _PLAIN_INTEGER.fullmatch(name):
        return f"{name}\t"
    return name


def unescaped(cell: str) -> str:
    """The name in a trimmed cell. Also undoes `'0108` and `="0108"`, which other programs write."""
    if _HAS_APOSTROPHE.match(cell):
        return cell[1:]
    formula = _TEXT_FORMULA.fullmatch(cell)
    return formula[1] if formula else cell
