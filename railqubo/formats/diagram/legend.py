"""The key to the colours and marks."""

from typing import Literal, NamedTuple
from xml.etree.ElementTree import Element

from railqubo.formats.diagram.markup import add, shortened, text_width

_SIZE, _ROW, _SAMPLE, _LONGEST = 11, 18, 26, 200


class Key(NamedTuple):
    shape: Literal["line", "stop", "pass", "area", "ring", "none"]
    colour: str
    text: str


def draw_legend(sheet: Element, keys: list[Key], left: float, top: float, width: float) -> float:
    """Returns the y below its last row."""
    group, x, y = add(sheet, "g", class_="legend", font_size=_SIZE), left, top + _ROW / 2
    for shape, colour, whole in keys:
        text = shortened(whole, _SIZE, _LONGEST)
        needed = _SAMPLE + text_width(text, _SIZE)
        if x + needed > left + width:
            x, y = left, y + _ROW
        match shape:
            case "line":
                add(group, "rect", x=x, y=y - 1, width=20, height=2, fill=colour)
            case "stop":
                add(group, "rect", x=x + 8, y=y - 2, width=12, height=4, rx=2, fill=colour)
            case "area":
                add(group, "rect", x=x, y=y - 6, width=20, height=12, fill=colour, stroke="#d9cdb4")
            case "pass" | "ring":
                radius = 5 if shape == "ring" else 2.5
                add(group, "circle", cx=x + 15, cy=y, r=radius, fill="none", stroke=colour)
        add(group, "text", text, x=x + _SAMPLE, y=y + 4)
        x += needed + 12
    return y + _ROW / 2
