"""Times on a 12-hour clock that say neither a.m. nor p.m., as American timetables print them."""

import re
from collections import defaultdict
from collections.abc import Sequence
from itertools import pairwise

from railqubo.importers.options import TimeUnit
from railqubo.importers.report import Choice, ChoiceError, Journal
from railqubo.importers.spreadsheets.sheets import Entry, Sheet
from railqubo.importers.spreadsheets.times import is_blank
from railqubo.problem.times import DAY_S
from railqubo.remedies import remedy

_HOUR_S = 3_600
_HALF_DAY_S = 12 * _HOUR_S
# Across noon, a train's next call and the next train come within this time.
_SOON_S = 3 * _HOUR_S
_HALF = re.compile(r"(?P<am>a\.? ?m\.?|上午|午前|오전)|p\.? ?m\.?|下午|午後|오후", re.IGNORECASE)


def half_named(cell: str) -> int | None:
    """When the half of the day begins, if the cell holds only AM or PM."""
    match = _HALF.fullmatch(cell)
    return None if match is None else 0 if match["am"] else _HALF_DAY_S


def names_halves(cells: Sequence[str]) -> bool:
    filled = [cell for cell in cells if not is_blank(cell)]
    return bool(filled) and all(map(_HALF.fullmatch, filled))


def could_be_either_half(time: int) -> bool:
    return _HOUR_S <= time < _HALF_DAY_S + _HOUR_S


def in_their_halves(times: Sequence[int], halves: dict[int, int]) -> list[int]:
    """One train's times, where `halves` has the half of the day of some. The rest follow their neighbours."""
    if not halves:
        return list(times)
    placed, first = list(times), min(halves)
    for at in (*range(first, len(times)), *range(first - 1, -1, -1)):
        if not could_be_either_half(times[at]):
            continue
        if at in halves:
            placed[at] = times[at] % _HALF_DAY_S + halves[at]
        else:
            way = 1 if at > first else -1
            step = (way * (times[at] - placed[at - way]) + _SOON_S) % _HALF_DAY_S - _SOON_S
            placed[at] = (placed[at - way] + way * step) % DAY_S
    return placed


def on_a_24_hour_clock(
    entries: list[Entry], unit: TimeUnit | None, is_printed: bool, sheet: Sheet, journal: Journal
) -> list[Entry]:
    """The entries are in the order of their trains. Only in print is that sure to be the order of the day."""
    if unit == "24h" or (unit != "12h" and not _starts_again_at_one(entries, is_printed)):
        return entries
    if unit != "12h":
        if not is_printed:
            morning = "the trains are listed through the day from the morning"
            choices = [
                Choice(label=morning, options={"time_unit": "12h"}),
                Choice(label="the hours are as written", options={"time_unit": "24h"}),
            ]
            question = f"{sheet.name}: times go on from 12 to 1, and say neither a.m. nor p.m."
            raise ChoiceError("/time_unit", question, choices)
        message = (
            "Times go on from 12 to 1, so they are read on a 12-hour clock that begins in the morning. "
            f"If that is wrong, give {remedy('time_unit', '24h')}."
        )
        journal.add("guess", "twelve_hours", message, sheet.name)
    latest: dict[str, int] = {}
    start = _SOON_S + _HOUR_S
    converted = []
    for entry in entries:
        times = []
        for time in (entry.arrival, entry.departure):
            if time is not None:
                earliest = latest.get(entry.train, start - _SOON_S)
                time = earliest + (time - earliest) % _HALF_DAY_S
                start = start if entry.train in latest else time
                latest[entry.train] = time
            times.append(time)
        converted.append(entry._replace(arrival=times[0], departure=times[1]))
    return converted


def _starts_again_at_one(entries: Sequence[Entry], is_printed: bool) -> bool:
    by_train: dict[str, list[int]] = defaultdict(list)
    for entry in entries:
        by_train[entry.train] += [time for time in (entry.arrival, entry.departure) if time is not None]
    trains = [times for times in by_train.values() if times]
    if not all(could_be_either_half(time) for times in trains for time in times):
        return False
    steps = [later - earlier for times in trains for earlier, later in pairwise(times)]
    if any(step < 0 and step % _HALF_DAY_S > _SOON_S for step in steps):
        return False
    if is_printed:
        steps += [later[0] - earlier[0] for earlier, later in pairwise(trains) if earlier[0] >= 11 * _HOUR_S]
    return any(step < 0 and step % _HALF_DAY_S <= _SOON_S for step in steps)
