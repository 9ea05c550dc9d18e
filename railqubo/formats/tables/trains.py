"""Gathers a sheet's entries into trains, in running order and on one clock."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, replace
from datetime import date

from railqubo.formats.history.runs import Run, Visit
from railqubo.formats.report import Faults, Journal
from railqubo.formats.tables.entries import Entry, Timetable
from railqubo.formats.tables.sheets import Sheet
from railqubo.problem.times import DAY_S, to_text

# A time that steps back is past midnight if that makes the step no longer than this.
_LONGEST_STEP_S = DAY_S // 2
# In a file of one day, trains that start before this hour of the next morning still belong to that day.
_NIGHT_ENDS_S = 6 * 3_600


@dataclass(frozen=True)
class Train:
    sheet: Sheet
    entries: list[Entry]
    """In running order, each with both times."""
    disorder: str | None = None
    """If the rows had to be sorted: the fault to report should that prove wrong."""

    def run(self, equal_times_pass: bool = False) -> Run:
        visits = []
        for index, entry in enumerate(self.entries):
            at_end = index in (0, len(self.entries) - 1)
            passes = equal_times_pass if entry.stop is None else not entry.stop
            stop = at_end or entry.leaves > entry.arrives or not passes
            visits.append(Visit(entry.station, entry.arrives, entry.leaves, stop, entry.estimated))
        grade = next((entry.grade for entry in self.entries if entry.grade), None)
        return Run(self.entries[0].train, self.sheet.name, tuple(visits), grade, self.entries[0].fixed)


def gather_trains(timetable: Timetable, journal: Journal) -> list[Train]:
    sheet = timetable.sheet
    by_id = defaultdict(list)
    for entry in timetable.entries:
        by_id[entry.train].append(entry)
    faults = Faults()
    trains = []
    for id_, entries in by_id.items():
        if odd := next((entry for entry in entries if entry.dated != entries[0].dated), None):
            faults.add(
                f"{sheet.place(odd.row)}: only some times of train {id_} have a date. Date all or none."
            )
            continue
        for journey in _journeys(_calls(entries, sheet, journal, faults)):
            if len(journey) < 2:
                journal.add(
                    "skipped", "single_call", "Trains with only one call are left out.", sheet.name, [id_]
                )
            elif train := _in_order(journey, sheet, journal, faults):
                trains.append(train)
    faults.raise_any()
    return _on_one_day(trains, sheet, journal)


def _calls(entries: list[Entry], sheet: Sheet, journal: Journal, faults: Faults) -> list[Entry]:
    """Without repeated rows, and with an arrival row and its departure row made one."""
    calls: list[Entry] = []
    seen = set()
    for entry in entries:
        last = (
            calls[-1]
            if calls and (calls[-1].station, calls[-1].date) == (entry.station, entry.date)
            else None
        )
        content = entry._replace(row=0, sequence=None)
        if last and None in (last.arrival, last.departure) and None in (entry.arrival, entry.departure):
            early, late = sorted((last.leaves, entry.leaves))
            times = (late, early) if late - early > _LONGEST_STEP_S else (early, late)
            calls[-1] = last._replace(arrival=times[0], departure=times[1])
        elif content in seen:
            message = "Rows that repeat an earlier one are left out."
            journal.add("skipped", "row", message, sheet.name, [f"row {entry.row}"])
        elif last and not (entry.dated and abs(entry.leaves - last.leaves) > _LONGEST_STEP_S):
            faults.add(
                f"{sheet.place(entry.row)}: train {entry.train} is already at {entry.station} in row "
                f"{last.row}, with other times. Keep one of the two rows."
            )
        else:
            calls.append(entry)
        seen.add(content)
    return calls


def _journeys(calls: list[Entry]) -> Iterator[list[Entry]]:
    """One number may stand for several trains: on other days, later the same day, or on the way back."""
    if len({call.station for call in calls}) == len(calls):
        yield calls
        return
    calls = sorted(calls, key=lambda call: call.leaves if call.dated else call.date)
    journey: list[Entry] = []
    for call in calls:
        if journey:
            last = journey[-1]
            another_day = (
                call.leaves - last.leaves > _LONGEST_STEP_S if call.dated else call.date != last.date
            )
            if another_day or any(call.station == earlier.station for earlier in journey):
                yield journey
                turns_back = len(journey) > 2 and call.station == journey[-2].station and not another_day
                journey = [last] if turns_back else []
        journey.append(call)
    yield journey


def _in_order(calls: list[Entry], sheet: Sheet, journal: Journal, faults: Faults) -> Train | None:
    id_ = calls[0].train
    if all(call.sequence is not None for call in calls):
        calls = sorted(calls, key=lambda call: call.sequence or 0)
    timed = _timed(calls)
    disorder = None
    if len(timed) < len(calls):
        disorder = _backwards(sheet, timed, calls[len(timed)])
        ways = _timed(calls[::-1]), _timed(_by_time(calls))
        timed = max(ways, key=lambda way: (len(way), way[0].leaves - way[-1].arrives))
        if len(timed) < len(calls):
            faults.add(disorder)
            return None
        message = "Calls that are not listed in running order are sorted by time."
        journal.add("guess", "row_order", message, sheet.name, [id_])
    if not calls[0].dated and timed[-1].arrives >= DAY_S > max(call.leaves for call in calls):
        message = "Trains whose times step back run past midnight, so their hours go on from 24."
        journal.add("guess", "midnight", message, sheet.name, [id_])
    if dwelling := [call for call in timed if call.stop is False and call.leaves > call.arrives]:
        message = "Calls marked as passes whose two times differ count as stops."
        journal.add("changed", "pass_with_dwell", message, sheet.name, [f"row {c.row}" for c in dwelling])
    return Train(sheet, timed, disorder)


def _timed(calls: list[Entry]) -> list[Entry]:
    """The calls on a clock that goes on past midnight, as far as their times keep moving forward."""
    timed: list[Entry] = []
    now = calls[0].leaves
    for index, call in enumerate(calls):
        # The time before a train's first departure, or after its last arrival, plays no part.
        times = [
            call.arrives if index else call.leaves,
            call.leaves if index < len(calls) - 1 else call.arrives,
        ]
        for side, time in enumerate(times):
            if time < now and (time - now) % DAY_S > _LONGEST_STEP_S:
                return timed
            now = times[side] = time if time >= now else now + (time - now) % DAY_S
        timed.append(call._replace(arrival=times[0], departure=times[1]))
    return timed


def _by_time(calls: list[Entry]) -> list[Entry]:
    """Without dates the clock is a circle, and the journey starts after the widest gap in it."""
    ordered = sorted(calls, key=lambda call: call.leaves)
    if calls[0].dated or ordered[-1].leaves >= DAY_S:
        return ordered
    start = max(range(len(calls)), key=lambda i: (ordered[i].leaves - ordered[i - 1].leaves) % DAY_S)
    return ordered[start:] + ordered[:start]


def _backwards(sheet: Sheet, before: list[Entry], call: Entry) -> str:
    arrives, leaves = (to_text(time % DAY_S) for time in (call.arrives, call.leaves))
    if (call.leaves - call.arrives) % DAY_S > _LONGEST_STEP_S:
        fault = f"leaves {call.station} at {leaves}, before it arrives at {arrives}"
    else:
        left = f"{before[-1].station} at {to_text(before[-1].leaves % DAY_S)} (row {before[-1].row})"
        fault = f"reaches {call.station} at {arrives}, before it leaves {left}"
    return f"{sheet.place(call.row)}: train {call.train} {fault}. Correct the time."


def _on_one_day(trains: list[Train], sheet: Sheet, journal: Journal) -> list[Train]:
    """Dated trains count from the midnight before they start, so several days lie over one another."""
    starts = [train.entries[0].leaves for train in trains if train.entries[0].dated]
    days = Counter(start // DAY_S for start in starts)
    if not days:
        return trains
    main = min(days, key=lambda day: (-days[day], day))
    same_night = all(start % DAY_S < _NIGHT_ENDS_S for start in starts if start // DAY_S == main + 1)
    midnights = {day: main if same_night and day == main + 1 else day for day in days}
    names = [date.fromordinal(day).isoformat() for day in sorted(set(midnights.values()))]
    if len(names) > 1:
        message = "Trains of several days are laid over one day, each keeping its time of day."
        journal.add("guess", "service_day", message, sheet.name, names)
    else:
        journal.add("info", "service_day", f"Times count from the start of {names[0]}.", sheet.name)

    def undated(train: Train) -> Train:
        zero = midnights[train.entries[0].leaves // DAY_S] * DAY_S
        entries = [e._replace(arrival=e.arrives - zero, departure=e.leaves - zero) for e in train.entries]
        return replace(train, entries=entries)

    return [undated(train) if train.entries[0].dated else train for train in trains]
