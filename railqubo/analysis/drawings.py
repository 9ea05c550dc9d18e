"""Draws a simulation as a time-distance diagram, and a capacity study as a chart by section and hour."""

from bisect import bisect_right
from collections.abc import Sequence
from itertools import pairwise

from railqubo.analysis.capacity import HOUR_S, CapacityStudy, between
from railqubo.analysis.simulation import Simulated
from railqubo.exporters.diagram import axes
from railqubo.exporters.diagram.frame import Frame
from railqubo.exporters.diagram.markup import INK, add
from railqubo.exporters.diagram.route import main_routes, route_through
from railqubo.exporters.diagram.sheet import Key, Sheet
from railqubo.exporters.diagram.time_distance import Overlay, Spot, route_sheet
from railqubo.exporters.trains import plan_runs
from railqubo.problem.times import to_seconds

_DELAYS_S = (30, 60, 120, 180)
_DELAY_NAMES = ("Mean delay under 30 s", "30 s to 1 min", "1 to 2 min", "2 to 3 min", "3 min or more")
_DELAY_COLOURS = ("#2c7bb6", "#55b3a4", "#e0b000", "#ef7215", "#b10026")
# UIC leaflet 406 advises at most 60% a day and 75% in the peak on a mixed line, and 85% on a suburban one.
_SHARES = (0.4, 0.6, 0.75, 0.85)
_SHARE_NAMES = ("Occupancy under 40%", "40 to 60%", "60 to 75%", "75 to 85%", "85% or more")
_SHARE_COLOURS = ("#e3eef6", "#b7dcd5", "#f6e08a", "#f6ab6b", "#e8706f")
_PIXELS_AN_HOUR = 56


def draw_simulation(simulated: Simulated, route: Sequence[str] | None = None) -> str:
    """Along the route through these stations, or the busiest. Raises `InputError`."""
    report, plan, _ = simulated
    railway, runs = plan.railway, plan_runs(plan)
    colours = {
        (name, railway.positions[station]): _DELAY_COLOURS[bisect_right(_DELAYS_S, mean_s)]
        for name, means_s in simulated.by_call().items()
        for station, mean_s in means_s.items()
    }
    spots = [
        Spot(cause.message, railway.positions[cause.station], to_seconds(cause.time))
        for cause in report.causes
    ]
    keys = [Key("line", colour, name) for colour, name in zip(_DELAY_COLOURS, _DELAY_NAMES, strict=True)]
    keys += [Key("ring", INK, "Tight spot")] * bool(spots) + [
        Key("none", INK, "Trains keep their planned order")
    ]
    overlay = Overlay(f"{report.within_180:.1%} of arrivals under 3 min late", colours, spots, keys)
    along = route_through(railway, route) if route else next(main_routes(railway, runs))
    return route_sheet(plan.problem, railway, along, runs, (), overlay=overlay).written()


def draw_capacity(study: CapacityStudy) -> str:
    report, plan, stretch = study
    sections = report.sections[: len(stretch.ways)]
    window_s = to_seconds(report.start), to_seconds(report.end)
    hours_s = [to_seconds(hour.hour) for section in sections for hour in section.hours] or [window_s[0]]
    begin_s, end_s = min(hours_s), max(hours_s) + HOUR_S
    width = max((end_s - begin_s) // HOUR_S * _PIXELS_AN_HOUR, 760)
    frame = Frame(begin_s, end_s, width, []).with_places(
        [row / len(sections) for row in range(len(sections) + 1)]
    )
    keys = [Key("area", colour, name) for colour, name in zip(_SHARE_COLOURS, _SHARE_NAMES, strict=True)]
    keys.append(
        Key("outline", INK, f"{report.start}–{report.end}" + ", the busiest hour" * report.is_busiest_hour)
    )
    heading = [
        plan.problem.name,
        f"{stretch.names[0]} – {stretch.names[-1]}",
        "occupancy by section and hour",
    ]
    sheet = Sheet(heading, keys, frame, axes.left_margin(stretch.names), axes.right_margin(stretch))
    axes.draw_hours(sheet.plot, frame)
    cells, across = (
        add(sheet.plot, "g", class_="occupancy", font_size=11, text_anchor="middle"),
        frame.x(begin_s + HOUR_S),
    )
    for section, (top, bottom) in zip(sections, pairwise(frame.levels), strict=True):
        place = between(plan, section.station, section.to_station)
        for hour in section.hours:
            cell, left = add(cells, "g"), frame.x(to_seconds(hour.hour))
            add(cell, "title", f"{hour.occupancy:.0%} {place} from {hour.hour}, trains: {hour.trains}")
            colour = _SHARE_COLOURS[bisect_right(_SHARES, hour.occupancy)]
            add(cell, "rect", x=left, y=top, width=across, height=bottom - top, fill=colour, stroke="#fff")
            add(cell, "text", f"{hour.occupancy:.0%}", x=left + across / 2, y=(top + bottom) / 2 + 4)
    axes.draw_stations(sheet.plot, frame, stretch)
    left, right = (min(max(frame.x(time_s), 0), width) for time_s in window_s)
    box = {"x": left, "y": 0, "width": right - left, "height": frame.height}
    add(sheet.plot, "rect", class_="window", fill="none", stroke=INK, stroke_dasharray="4 3", **box)
    return sheet.written()
