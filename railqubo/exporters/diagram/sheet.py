"""What every drawing has: a heading, a legend, and a plot below them."""

from xml.etree.ElementTree import Element, tostring

from railqubo.exporters.diagram.frame import Frame
from railqubo.exporters.diagram.legend import Key, draw_legend
from railqubo.exporters.diagram.markup import INK, MUTED, add, number, shortened

MARGIN = 56
"""Room above and below the plot, for turns, train labels and then the hours."""
COPY_OPACITY = 0.5

_FONTS = "system-ui, 'Segoe UI', 'PingFang SC', 'Microsoft YaHei', 'Noto Sans CJK SC', sans-serif"
_STYLE = ".train:hover .run{stroke-width:3.5}"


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
        top = draw_legend(root, keys, left, 38, frame.width) + MARGIN + 6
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
