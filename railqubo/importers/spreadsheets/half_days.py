"""Times on a 12-hour clock that say neither a.m. nor p.m., as American timetables print them."""

from collections import defaultdict
from collections.abc import Sequence
from itertools import pairwise

from railqubo.importers.options import TimeUnit
from railqubo.importers.report import Choice, ChoiceError, Journal
from railqubo.importers.spreadsheets.sheets import Entry, Sheet
from railqubo.remedies import remedy

_HOUR_S = 3_600
_HALF_DAY_S = 12 * _HOUR_S
# Across noon, a train's next call and the next train come within this time.
_SOON_S = 3 * _HOUR_S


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
    if not all(_HOUR_S <= time < _HALF_DAY_S + _HOUR_S for times in trains for time in times):
        return False
    steps = [later - earlier for times in trains for earlier, later in pairwise(times)]
    if any(step < 0 and step % _HALF_DAY_S > _SOON_S for step in steps):
        return False
    if is_printed:
        steps += [later[0] - earlier[0] for earlier, later in pairwise(trains) if earlier[0] >= 11 * _HOUR_S]
    return any(step < 0 and step % _HALF_DAY_S <= _SOON_S for step in steps)
