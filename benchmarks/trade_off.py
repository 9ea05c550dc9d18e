"""Plots the cost of a timetable against its punctuality, for a range of prices of delay."""

import argparse
from pathlib import Path
from xml.etree.ElementTree import Element, tostring

from railqubo import Problem, load, simulate, solve
from railqubo.exporters.diagram.markup import INK, MUTED, add

_PRICES = (None, 0.25, 0.5, 1, 2, 4, 8, 16)
_LEFT, _TOP, _WIDTH, _HEIGHT, _COLOUR = 70, 44, 560, 300, "#1769b5"


def measure(problem: Problem, seconds: float) -> list[tuple[float | None, float, float]]:
    """The price, the objective and the per cent of arrivals under 3 minutes late."""
    points, plain = [], problem.model_copy(update={"robustness": None})
    for price in _PRICES:
        solution = solve(
            plain, robustness=None if price is None else {"late_cost": price}, time_limit_s=seconds, seed=1
        )
        assert solution.objective is not None
        points.append(
            (price, solution.objective, 100 * simulate(plain, solution, runs=10_000, seed=1).within_180)
        )
        print(*points[-1], flush=True)
    return points


def draw(name: str, points: list[tuple[float | None, float, float]]) -> str:
    cheapest = min(cost for _, cost, _ in points)
    dearer = [100 * (cost / cheapest - 1) for _, cost, _ in points]
    most, lowest = 2 * (int(max(dearer)) // 2 + 1), 5 * int(min(share for *_, share in points) // 5)

    def x(per_cent: float) -> float:
        return _LEFT + _WIDTH * per_cent / most

    def y(share: float) -> float:
        return _TOP + _HEIGHT * (100 - share) / (100 - lowest)

    size = {"width": str(_LEFT + _WIDTH + 40), "height": str(_TOP + _HEIGHT + 56)}
    svg = Element(
        "svg", {"xmlns": "http://www.w3.org/2000/svg", "font-family": "sans-serif", "font-size": "12"} | size
    )
    add(svg, "rect", width="100%", height="100%", fill="#fff")
    add(
        svg,
        "text",
        f"{name}: arrivals under 3 minutes late, at each late_cost",
        x=_LEFT,
        y=24,
        font_size=14,
        fill=INK,
    )
    for share in range(lowest, 101, 5):
        add(svg, "line", x1=x(0), x2=x(most), y1=y(share), y2=y(share), stroke="#e3e7eb")
        add(svg, "text", f"{share}%", x=_LEFT - 10, y=y(share) + 4, text_anchor="end", fill=MUTED)
    for per_cent in range(0, most + 1, 2):
        add(svg, "text", f"+{per_cent}%", x=x(per_cent), y=y(lowest) + 20, text_anchor="middle", fill=MUTED)
    add(
        svg,
        "text",
        "Objective, above that of the cheapest plan",
        x=x(most / 2),
        y=y(lowest) + 42,
        text_anchor="middle",
        fill=INK,
    )
    places = [(x(more), y(share)) for more, (*_, share) in zip(dearer, points, strict=True)]
    add(
        svg,
        "polyline",
        points=" ".join(f"{a:.1f},{b:.1f}" for a, b in places),
        fill="none",
        stroke=_COLOUR,
        stroke_width=2,
    )
    for (price, _, _), (across, down) in zip(points, places, strict=True):
        add(svg, "circle", cx=across, cy=down, r=4, fill=_COLOUR)
        add(
            svg,
            "text",
            "no robustness" if price is None else f"{price:g}",
            x=across + 7,
            y=down + 15,
            fill=INK,
        )
    return tostring(svg, encoding="unicode") + "\n"


if __name__ == "__main__":
    parser = argparse.ArgumentParser(prog="python -m benchmarks.trade_off", description=__doc__)
    parser.add_argument("problem", type=Path, help="of model ST")
    parser.add_argument("output", type=Path, help="an SVG file")
    parser.add_argument("--seconds", type=float, default=10, help="for each price")
    given = parser.parse_args()
    given.output.write_text(draw(given.problem.stem, measure(load(given.problem), given.seconds)), "utf-8")
