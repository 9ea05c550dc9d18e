"""The key to the colours and marks."""

from collections.abc import Sequence
from typing import Literal, NamedTuple
from xml.etree.ElementTree import Element

from railqubo.exporters.diagram.colours import UNGRADED, Palette
from railqubo.exporters.diagram.markup import FIXED, INK, add, counted, number, shortened, text_width
from railqubo.exporters.trains import Run

_SIZE, _ROW, _SAMPLE, _LONGEST = 11, 18, 26, 260
_MOST_GRADES = 30


class Key(NamedTuple):
    shape: Literal["line", "stop", "pass", "area", "outline", "arc", "ring", "none"]
    colour: str
    text: str


def train_keys(runs: Sequence[Run], palette: Palette) -> list[Key]:
    running = {palette.kind_of(run) for run in runs if not run.is_fixed}
    grades = [Key("line", colour, grade) for grade, colour in palette.colours.items() if grade in running]
    keys = grades[:_MOST_GRADES]
    if more := len(grades) - len(keys):
        keys.append(Key("none", INK, counted(more, "more grade")))
    if None in running:
        keys.append(Key("line", UNGRADED, "No grade" if grades else "Train"))
    if fixed := len({run.id for run in runs if run.is_fixed}):
        keys.append(Key("line", FIXED, counted(fixed, "fixed train")))
    return keys


def period_key(period: int) -> Key:
    units = ((3_600, "h"), (60, "min"), (1, "s"))
    every = next(f"{period // seconds} {unit}" for seconds, unit in units if period % seconds == 0)
    return Key("line", "#a3b8d1", f"Paler: a copy. Repeats every {every}")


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
            case "outline":
                box = {"x": x, "y": y - 5, "width": 20, "height": 10}
                add(group, "rect", fill="none", stroke=colour, stroke_dasharray="4 3", **box)
            case "arc":
                add(
                    group,
                    "path",
                    d=f"M{number(x)} {number(y + 4)}c0-10 20-10 20 0",
                    fill="none",
                    stroke=colour,
                )
            case "pass" | "ring":
                radius = 5 if shape == "ring" else 2.5
                add(group, "circle", cx=x + 15, cy=y, r=radius, fill="none", stroke=colour)
        add(group, "text", text, x=x + _SAMPLE, y=y + 4)
        x += needed + 12
    return y + _ROW / 2
