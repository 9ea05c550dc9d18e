"""SVG elements and the room that their text takes. The XML library does all escaping."""

import re
from unicodedata import combining, east_asian_width
from xml.etree.ElementTree import Element, SubElement

_NOT_XML = re.compile(r"[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")

INK, MUTED, FIXED, CONFLICT, CLOSED = "#1c2733", "#5d6b7a", "#b4bcc6", "#d7191c", "#f3ebdc"
SINGLE, ONE_WAY = "#f1f7fc", "#a08650"


def add(parent: Element, tag: str, text: str | None = None, /, **attributes: str | float) -> Element:
    """`stroke_width=1.5` is written `stroke-width="1.5"`, and `class_` as `class`."""
    written = {
        name.rstrip("_").replace("_", "-"): value if isinstance(value, str) else number(value)
        for name, value in attributes.items()
    }
    element = SubElement(parent, tag, written)
    if text is not None:
        element.text = _NOT_XML.sub("\ufffd", text)
    return element


def number(value: float) -> str:
    return f"{value:.1f}".removesuffix(".0")


def text_width(text: str, size: float) -> float:
    """A generous guess, since the viewer chooses the font."""
    return size * sum(map(_ems, text))


def shortened(text: str, size: float, room: float) -> str:
    if text_width(text, size) <= room:
        return text
    used = size
    for length, character in enumerate(text):
        used += size * _ems(character)
        if used > room:
            return text[:length] + "…"
    return text


def _ems(character: str) -> float:
    if combining(character):
        return 0
    if east_asian_width(character) in "WF" or character in "MWmw@%…":
        return 1
    return 0.76 if character.isupper() else 0.64
