"""Reads drawings back."""

import re
from xml.etree.ElementTree import fromstring

from railqubo.exporters.diagram import View, draw

SVG = "{http://www.w3.org/2000/svg}"


class Sheet:
    """Reads a diagram as a person does: against its own axes."""

    def __init__(self, given, trains=None, violations=(), **view):
        trains = given.candidates if trains is None else trains
        self.root = fromstring(draw(given, trains, violations, View(**view)))

    @property
    def levels(self):
        return [float(y) for y in re.findall(r"L-6 ([\d.]+)", self.one("levels").get("d"))]

    def all(self, name):
        return self.root.findall(f".//*[@class='{name}']")

    def one(self, name):
        (found,) = self.all(name)
        return found

    def texts(self, name):
        return [text.text for text in self.one(name).iter(f"{SVG}text")]

    def time_at(self, x):
        first, *_, last = self.one("hours")
        (left, begin), (right, end) = [
            (float(tick.get("x")), int(tick.text[:-3]) * 60 + int(tick.text[-2:])) for tick in (first, last)
        ]
        return "{:02d}:{:02d}".format(*divmod(round(begin + (x - left) / (right - left) * (end - begin)), 60))

    def place(self, x, y):
        return f"{self.texts('stations')[self.levels.index(float(y))]} {self.time_at(float(x))}"

    def corners(self, path):
        return [self.place(x, y) for x, y in re.findall(r"[ML](-?[\d.]+) ([\d.]+)", path.get("d"))]

    def closed(self):
        boxes = [
            [float(box.get(n)) for n in ("x", "y", "width", "height")] for box in self.one("maintenance")
        ]
        return [(self.place(x, y), self.place(x + width, y + height)) for x, y, width, height in boxes]

    def runs(self):
        """The corners of each line, by train, copies included."""
        found = {}
        for train in self.all("train"):
            found.setdefault(train[0].text.split()[0], []).append(", ".join(self.corners(train[1])))
        return found

    def stays(self):
        """For each row of a platform chart, who is there and when."""

        def described(stay):
            left, width = (float(stay[-2].get(name)) for name in ("x", "width"))
            return f"{stay[-1].text.splitlines()[0]} {self.time_at(left)}-{self.time_at(left + width - 0.5)}"

        rows = zip(self.texts("stations"), self.all("track"), strict=True)
        return {name: [described(stay) for stay in row] for name, row in rows}


def parsed(svg):
    """Without the namespace, so that tags can be looked for by their names."""
    return fromstring(svg.replace(f' xmlns="{SVG[1:-1]}"', ""))
