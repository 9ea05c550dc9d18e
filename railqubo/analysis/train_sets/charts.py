"""The rotations as a chart with a row for each, and as a workbook."""

from collections.abc import Iterator

from railqubo.analysis.train_sets.study import FleetStudy
from railqubo.checker.wording import counted, duration
from railqubo.exporters.diagram import axes
from railqubo.exporters.diagram.colours import Palette
from railqubo.exporters.diagram.frame import Frame
from railqubo.exporters.diagram.markup import MUTED, add, shortened, text_width
from railqubo.exporters.diagram.sheet import Sheet, train_keys
from railqubo.exporters.printing.tables import Cell, Clock, Table
from railqubo.exporters.trains import plan_runs, station_label
from railqubo.problem.times import to_text

_ROW, _BAR, _PIXELS_AN_HOUR, _NAME_SIZE, _PLACE_SIZE = 34, 14, 110, 10, 9


def _labels(study: FleetStudy) -> list[str]:
    has_fleets = len(study.report.fleets) > 1
    return [
        f"{own.fleet} · " * has_fleets + str(number) + f" ({counted(own.sets, 'set')})" * (own.sets > 1)
        for number, own in enumerate(study.circulations, 1)
    ]


def draw_rotations(study: FleetStudy) -> str:
    """Each bar is a train, and under it are the stations at which the set stands."""
    report, plan, circulations = study
    railway, runs, labels = plan.railway, {run.id: run for run in plan_runs(plan)}, _labels(study)
    palette, moments = (
        Palette(plan.problem, railway, list(runs.values())),
        [t for c in circulations for d in c.duties for t in d[1:]],
    )
    frame = Frame.around(moments, 0, _PIXELS_AN_HOUR * (3 if railway.period_s else 1))
    frame = Frame(frame.begin, frame.end, frame.width, [0, _ROW * max(len(labels), 1)])
    heading = [
        plan.problem.name,
        counted(report.sets, "train set"),
        f"turns of {duration(report.turn_s)} or more",
    ]
    sheet = Sheet(
        heading, train_keys(list(runs.values()), palette), frame, axes.left_margin(labels or [""]), 60
    )
    axes.draw_hours(sheet.plot, frame)
    axes.draw_names(sheet.plot, labels, [_ROW * row + 4 + _BAR / 2 for row in range(len(labels))])
    for row, own in enumerate(circulations):
        group, top = add(sheet.plot, "g", class_="rotation", text_anchor="middle"), _ROW * row + 4
        for name, leaves_s, arrives_s in own.duties:
            left, right, bar = frame.x(leaves_s), frame.x(arrives_s), add(group, "g", class_="duty")
            origin, destination = (station_label(railway, runs[name].calls[end].position) for end in (0, -1))
            add(bar, "title", f"{name}: {origin} {to_text(leaves_s)} – {destination} {to_text(arrives_s)}")
            add(
                bar,
                "rect",
                x=left,
                y=top,
                width=right - left,
                height=_BAR,
                rx=2,
                fill=palette.colour_of(runs[name]),
            )
            if text_width(name, _NAME_SIZE) <= right - left:
                add(bar, "text", name, x=(left + right) / 2, y=top + 11, fill="#fff", font_size=_NAME_SIZE)
            places = [(left, origin)] * (name == own.duties[0].train) + [(right, destination)]
            for x, place in places:
                text = shortened(place, _PLACE_SIZE, max(right - left, 3 * _PLACE_SIZE))
                add(bar, "text", text, x=x, y=top + _BAR + 11, fill=MUTED, font_size=_PLACE_SIZE)
    if not labels:
        sheet.note("No trains")
    return sheet.written()


def write_rotations(study: FleetStudy) -> bytes:
    # Importing openpyxl takes longer than the rest.
    from railqubo.exporters.printing.workbook import write_workbook

    report, railway = study.report, study.plan.railway
    head: list[Cell] = ["Rotation", "Train", "From", "Departs", "To", "Arrives", "Minutes to the next"]
    tables = [Table("Rotations", [report.message], [head], list(_duty_rows(study)))]
    if report.overnight:
        rows: list[list[Cell]] = [
            [row.fleet, station_label(railway, railway.positions[row.station]), row.start, row.end]
            for row in report.overnight
        ]
        notes = [run.message for run in report.empty_runs[:20]]
        tables.append(
            Table("Overnight", notes, [["Fleet", "Station", "Sets at the start", "Sets at the end"]], rows)
        )
    return write_workbook(study.plan.problem.name, tables)


def _duty_rows(study: FleetStudy) -> Iterator[list[Cell]]:
    railway = study.plan.railway
    for label, (_, duties, sets) in zip(_labels(study), study.circulations, strict=True):
        again_s = duties[0].leaves_s + sets * railway.period_s if railway.period_s else None
        for duty, next_s in zip(duties, [*(duty.leaves_s for duty in duties[1:]), again_s], strict=True):
            origin, destination = (
                station_label(railway, study.plan.lines[duty.train][end].position) for end in (0, -1)
            )
            wait = None if next_s is None else round((next_s - duty.arrives_s) / 60, 1)
            yield [
                label,
                duty.train,
                origin,
                Clock(duty.leaves_s),
                destination,
                Clock(duty.arrives_s, "arrival"),
                wait,
            ]
