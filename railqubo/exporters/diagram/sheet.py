"""What every drawing has: a heading, a legend, and a plot below them."""

from collections.abc import Sequence
from typing import Literal, NamedTuple
from xml.etree.ElementTree import Element, tostring

from railqubo.checker.wording import counted
from railqubo.exporters.diagram.colours import UNGRADED, Palette
from railqubo.exporters.diagram.frame import Frame
from railqubo.exporters.diagram.markup import FIXED, INK, MUTED, add, number, shortened, text_width
from railqubo.exporters.trains import Run

MARGIN = 56
"""Room above and below the plot, for turns, train labels and then the hours."""
COPY_OPACITY = 0.5

_FONTS = "system-ui, 'Segoe UI', 'PingFang SC', 'Microsoft YaHei', 'Noto Sans CJK SC', sans-serif"
_STYLE = ".train:hover .run{stroke-width:3.5}"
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


def _draw_legend(sheet: Element, keys: list[Key], left: float, top: float, width: float) -> float:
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
                arc = f"M{number(x)} {number(y + 4)}c0-10 20-10 20 0"
                add(group, "path", d=arc, fill="none", stroke=colour)
            case "pass" | "ring":
                radius = 5 if shape == "ring" else 2.5
                add(group, "circle", cx=x + 15, cy=y, r=radius, fill="none", stroke=colour)
        add(group, "text", text, x=x + _SAMPLE, y=y + 4)
        x += needed + 12
    return y + _ROW / 2


class Sheet:
    def __init__(
        self, heading: list[str | None], keys: list[Key], frame: Frame, left: float, right: float
    ) -> None:
        self._frame = frame
        self.root = root = Element(
            "svg", {"xmlns": "http://www.w3.org/2000/svg", "font-family": _FONTS, "fill": INK}
        )
        title = " · ".join(filter(None, heading))
        add(root, "title", title)
        add(root, "style", _STYLE)
        add(root, "rect", width="100%", height="100%", fill="#fff")
        add(root, "text", shortened(title, 16, frame.width), x=left, y=28, font_size=15, font_weight="600")
        top = _draw_legend(root, keys, left, 38, frame.width) + MARGIN + 6
        width, height = number(left + frame.width + right), number(top + frame.height + MARGIN + 12)
        root.attrib |= {"width": width, "height": height, "viewBox": f"0 0 {width} {height}"}
        self.plot = add(root, "g", class_="plot", transform=f"translate({number(left)} {number(top)})")

    def timed_layer(self) -> Element:
        """For all that is drawn at a time. A page, or a timetable that repeats, is cut at the edges."""
        frame = self._frame
        if not (frame.period or frame.is_page):
            return self.plot
        box = {"x": 0, "y": -MARGIN, "width": frame.width, "height": frame.height + 2 * MARGIN}
        add(add(self.plot, "clipPath", id="in-view"), "rect", **box)
        return add(self.plot, "g", clip_path="url(#in-view)")

    def note(self, text: str) -> None:
        add(self.plot, "text", text, x=self._frame.width / 2, y=-12, fill=MUTED, text_anchor="middle")

    def written(self) -> str:
        return '<?xml version="1.0" encoding="UTF-8"?>\n' + tostring(self.root, encoding="unicode") + "\n"
