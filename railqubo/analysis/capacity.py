"""How full a stretch is: as a whole, section by section, and hour by hour."""

from typing import NamedTuple

import numpy as np

from railqubo.analysis.compression import Passage, compress, passages, within
from railqubo.analysis.extra_trains import find_extra_trains
from railqubo.analysis.options import CapacityOptions
from railqubo.analysis.reports import Capacity, HourOccupancy, SectionOccupancy
from railqubo.analysis.validity import doubts_about
from railqubo.checker.plan import Plan, positions_of
from railqubo.checker.wording import counted
from railqubo.errors import InputError, refusal
from railqubo.exporters.diagram.route import Route, main_routes, route_through
from railqubo.exporters.trains import plan_runs
from railqubo.garbage import collector_paused
from railqubo.jit.arrays import Ints
from railqubo.jit.records import Table
from railqubo.limits import Limits
from railqubo.problem.times import DAY_S, to_seconds, to_text
from railqubo.problem.validation.faults import quoted, suggestion
from railqubo.problem.validation.names import station_named
from railqubo.railway.plan_events import PlanEvents
from railqubo.report import Notice

HOUR_S = 3_600


class CapacityStudy(NamedTuple):
    report: Capacity
    plan: Plan
    stretch: Route


@collector_paused()
def study_capacity(plan: Plan, options: CapacityOptions, limits: Limits) -> CapacityStudy:
    railway, events, period_s = plan.railway, PlanEvents(plan, buffers=False), plan.railway.period_s
    stretch = _stretch(plan, options)
    sections = [railway.ways[way].section for way in stretch.ways]
    through, runs = passages(events, np.array(sections)), passages(events)
    # Most trains enter a whole line when the day begins, which is not when it is busy.
    watched = runs[np.isin(runs.group, sections) & (options.from_ is None and options.like is None)]
    start_s, end_s = _window(options) or _busiest_hour(through, watched, period_s, limits)
    whole = compress(events, within(through, start_s, end_s, period_s, limits), 1, end_s - start_s)
    runs = within(runs, start_s, end_s, period_s, limits)
    each, hours = compress(events, runs, len(railway.sections), end_s - start_s), by_hour(events, limits)
    ends = {section: railway.ends(way) for section, way in zip(sections, stretch.ways, strict=True)}
    if options.from_ is None:
        ends |= {number: section[:2] for number, section in enumerate(railway.sections) if number not in ends}
    rows = [
        SectionOccupancy(
            station=railway.ids[here],
            to_station=railway.ids[there],
            trains=each.trains[section],
            occupancy=round(each.occupancy[section], 4),
            hours=hours[section],
        )
        for section, (here, there) in ends.items()
    ]
    report = Capacity(
        occupancy=round(whole.occupancy[0], 4),
        station=stretch.stations[0].id,
        to_station=stretch.stations[-1].id,
        start=to_text(start_s),
        end=to_text(end_s),
        is_busiest_hour=not (options.start or options.end),
        trains=whole.trains[0],
        message="",
        bottleneck=max((row for row in rows if row.trains), key=lambda row: row.occupancy, default=None),
        sections=rows,
    )
    report.message = _summary(report, plan, is_chosen=options.from_ is not None)
    report.warnings = [*doubts_about(plan), *_warnings(report, whole.is_clamped)]
    if options.like:
        found = find_extra_trains(plan, options, stretch, (start_s, end_s), limits)
        report.extra, report.extra_trains = found.paths, found.trains
        report.warnings += found.warnings
    return CapacityStudy(report, plan, stretch)


def by_hour(events: PlanEvents, limits: Limits) -> list[list[HourOccupancy]]:
    """For each section. A timetable that repeats gives one period, in whole hours."""
    runs, period_s = passages(events), events.rules.period_s
    hours: list[list[HourOccupancy]] = [[] for _ in events.plan.railway.sections]
    if period_s and len(runs):
        start_s = int(runs.enters_s.min()) // HOUR_S * HOUR_S
        runs = within(runs, start_s, start_s - period_s // -HOUR_S * HOUR_S, period_s, limits)
    cells, groups = np.unique(runs.enters_s // HOUR_S * len(hours) + runs.group, return_inverse=True)
    runs.group[:] = groups
    trains, occupancy, _ = compress(events, runs, len(cells), HOUR_S)
    for cell, count, share in zip(cells.tolist(), trains.tolist(), occupancy.tolist(), strict=True):
        hour, section = divmod(cell, len(hours))
        hours[section].append(
            HourOccupancy(hour=to_text(hour * HOUR_S), trains=count, occupancy=round(share, 4))
        )
    return hours


def _stretch(plan: Plan, options: CapacityOptions) -> Route:
    railway = plan.railway
    if options.like and options.like not in plan.lines:
        hint = suggestion(options.like, plan.lines)
        raise refusal(f"No train {quoted(options.like)} runs in this timetable.{hint}", "/like")
    if options.allowance_s and not options.like:
        raise refusal(
            "An allowance is for extra trains. Name the train that they are to be like.", "/allowance_s"
        )
    if options.from_ is None and options.to is None:
        if options.like:
            return Route(railway, positions_of(plan.lines[options.like]))
        return next(main_routes(railway, plan_runs(plan)))
    if options.from_ is None or options.to is None:
        raise refusal("A stretch needs both its ends.", "/to" if options.from_ else "/from")
    ends = [station_named(railway, options.from_, "/from"), station_named(railway, options.to, "/to")]
    if ends[0] == ends[1]:
        raise refusal(f"The stretch begins and ends at {railway.name(ends[0])}. Give two stations.", "/to")
    try:
        return route_through(
            railway, [railway.ids[end] for end in (sorted(ends) if railway.is_one_way else ends)]
        )
    except InputError as error:
        message = error.faults[0].message.replace(
            "Add a station between them.", "Measure each half by itself."
        )
        raise refusal(message, "/to") from None


def _window(options: CapacityOptions) -> tuple[int, int] | None:
    if options.start is None:
        end_s = None if options.end is None else to_seconds(options.end)
        if end_s == 0:
            raise refusal("The window ends at 00:00, before any train. Write midnight as 24:00.", "/end")
        return None if end_s is None else (max(end_s - HOUR_S, 0), end_s)
    start_s = to_seconds(options.start)
    end_s = start_s + HOUR_S if options.end is None else to_seconds(options.end)
    if end_s <= start_s:
        hint = f" Write a time after midnight as {to_text(end_s + DAY_S)}." * (
            end_s < start_s < end_s + DAY_S
        )
        raise refusal(
            f"The window ends at {options.end}, which is not after its start, {options.start}.{hint}", "/end"
        )
    return start_s, end_s


def _busiest_hour(
    through: Table[Passage], runs: Table[Passage], period_s: int, limits: Limits
) -> tuple[int, int]:
    """That in which most of the `runs` enter one section, and then most trains the stretch.

    Of equal ones, it is the first that begins at the roundest time.
    """
    if not len(through):
        return 0, HOUR_S
    first_s = int(through.enters_s.min()) // HOUR_S * HOUR_S
    last_s = first_s + period_s if period_s else int(np.append(through.enters_s, runs.enters_s).max())
    starts_s = np.concatenate(
        [np.arange(first_s, last_s + 1, step_s) for step_s in (HOUR_S, 1_800, 900, 300, 60)]
    )

    def entering(found: Table[Passage]) -> Ints:
        entries_s = np.sort(within(found, first_s, last_s + HOUR_S, period_s, limits).enters_s)
        return np.searchsorted(entries_s, starts_s + HOUR_S) - np.searchsorted(entries_s, starts_s)

    fullest = np.zeros(len(starts_s), np.int64)
    for section in np.unique(runs.group):
        fullest = np.maximum(fullest, entering(runs[runs.group == section]))
    start_s = int(starts_s[np.lexsort((-entering(through), -fullest))[0]])
    return start_s, start_s + HOUR_S


def between(plan: Plan, station: str, to_station: str) -> str:
    here, there = (plan.railway.name(plan.railway.positions[end]) for end in (station, to_station))
    return f"between {here} and {there}"


def _summary(report: Capacity, plan: Plan, is_chosen: bool) -> str:
    window = f"from {report.start} to {report.end}"
    window = f"In the busiest hour, {window}," if report.is_busiest_hour else f"{window.capitalize()},"
    stretch = f"the stretch {between(plan, report.station, report.to_station)}"
    if (worst := report.bottleneck) is None:
        return f"{window} no train enters {stretch}."
    bottleneck = (
        f"{window} the bottleneck is the section {between(plan, worst.station, worst.to_station)}, with an "
        f"occupancy of {worst.occupancy:.0%} from {counted(worst.trains, 'train')}."
    )
    # Nobody asked for the whole of a long route, whose figure for so short a time says little.
    if report.occupancy > 1 and not is_chosen:
        return bottleneck
    whole = f"{report.occupancy:.0%} from {counted(report.trains, 'train')}"
    return f"{bottleneck} Taken as a whole, {stretch} has {whole}."


def _warnings(report: Capacity, is_clamped: bool) -> list[Notice]:
    warnings = []
    if is_clamped:
        message = (
            "Some trains break a rule between each other however they are moved, so trains that are planned "
            "too close together kept their planned gaps. The true occupancy is higher."
        )
        warnings.append(Notice(code="gaps_kept", message=message))
    if report.occupancy > 1:
        message = (
            "The trains that enter the whole stretch in this window could not do so in every such window. "
            "That is usual on a long stretch with mixed speeds or single track, and does not mean that the "
            "timetable fails. Measure a longer time, or a shorter stretch, such as between two junctions."
        )
        warnings.append(Notice(code="over_full", message=message))
    return warnings
