"""Gathers a sheet's entries into trains, in running order and on one clock."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from datetime import date
from itertools import pairwise

from railqubo.importers.inference.problem.faulty_trains import FaultyTrain
from railqubo.importers.inference.problem.runs import Run, Visit
from railqubo.importers.report import Journal
from railqubo.importers.spreadsheets.running_order import LONGEST_STEP_S, in_running_order, long_legs
from railqubo.importers.spreadsheets.sheets import Entry, Sheet, Timetable
from railqubo.problem.times import DAY_S

# In a file of one day, trains that start before this hour of the next morning still belong to that day.
_NIGHT_ENDS_S = 6 * 3_600
# No train runs for this long without a call.
_LONGEST_LEG_S = 36 * 3_600


@dataclass(frozen=True)
class Train:
    sheet: Sheet
    ticket: int
    entries: list[Entry]
    """In running order, each with both times."""
    disorder: str | None = None
    """If the rows had to be sorted: the fault to report should that prove wrong."""

    @property
    def stations(self) -> tuple[str, ...]:
        return tuple(entry.station for entry in self.entries)

    def run(self, equal_times_pass: bool = False, km_per_unit: float = 1) -> Run:
        visits = []
        for index, entry in enumerate(self.entries):
            is_inner = 0 < index < len(self.entries) - 1
            passes = equal_times_pass and is_inner if entry.stop is None else not entry.stop
            stop = entry.leaves > entry.arrives or not passes
            km = entry.km and entry.km * km_per_unit
            times = entry.arrives, entry.leaves
            visits.append(Visit(entry.station, *times, stop, entry.estimated, km, entry.section_track))
        grade = next((entry.grade for entry in self.entries if entry.grade), None)
        first = self.entries[0]
        return Run(first.train, self.sheet.name, self.ticket, tuple(visits), grade, first.fixed)

    def as_faulty(self, fault: str) -> FaultyTrain:
        return FaultyTrain(self.ticket, self.stations, fault)


class _TrainFaultError(Exception):
    """Carries a sentence with the place and the cause."""


def gather_trains(timetable: Timetable, journal: Journal) -> tuple[list[Train], list[FaultyTrain]]:
    sheet = timetable.sheet
    by_id: dict[str, list[Entry]] = defaultdict(list, {id_: [] for id_ in timetable.trains})
    for entry in timetable.entries:
        by_id[entry.train].append(entry)
    trains, faulty = [], []
    for id_, entries in by_id.items():
        for version in _versions(entries):
            try:
                journeys = list(_journeys(_calls(version, sheet, journal)))
            except _TrainFaultError as error:
                stations = [entry.station for entry in version]
                faulty.append(FaultyTrain(journal.enter_train(sheet.name, id_), stations, str(error)))
                continue
            for journey in journeys:
                train = Train(sheet, journal.enter_train(sheet.name, id_), journey)
                if len(journey) < 2:
                    message = "Trains with times at fewer than two stations are left out."
                    journal.leave_out(train.ticket, "single_call", message)
                    continue
                try:
                    trains.append(_in_order(train, timetable.is_printed, journal))
                except _TrainFaultError as error:
                    faulty.append(train.as_faulty(str(error)))
    return _on_one_day(trains, sheet, journal), faulty


def _versions(entries: list[Entry]) -> list[list[Entry]]:
    """Where a train's sequence starts again, another train of that number begins."""
    numbers = [entry.sequence for entry in entries if entry.sequence is not None]
    if len(numbers) < len(entries) or len(set(numbers)) == len(numbers):
        return [entries]
    cuts = [index for index, (a, b) in enumerate(pairwise(numbers), 1) if b < a]
    if any(numbers[cut] > numbers[0] for cut in cuts) or any(
        b - a < 2 for a, b in pairwise([0, *cuts, len(numbers)])
    ):
        return [entries]
    return [entries[start:end] for start, end in pairwise([0, *cuts, len(entries)])]


def _calls(entries: Sequence[Entry], sheet: Sheet, journal: Journal) -> list[Entry]:
    """Without repeated rows, and with an arrival row and its departure row made one."""
    if fault := next((entry.fault for entry in entries if entry.fault), None):
        raise _TrainFaultError(fault)
    if odd := next((entry for entry in entries if entry.dated != entries[0].dated), None):
        place = sheet.place(odd.row)
        raise _TrainFaultError(
            f"{place}: only some times of train {odd.train} have a date. Date all or none."
        )
    calls: list[Entry] = []
    seen = set()
    for entry in entries:
        is_same_call = calls and (calls[-1].station, calls[-1].date) == (entry.station, entry.date)
        last = calls[-1] if is_same_call else None
        content = entry._replace(row=0, sequence=None)
        if last and None in (last.arrival, last.departure) and None in (entry.arrival, entry.departure):
            early, late = sorted((last.leaves, entry.leaves))
            times = (late, early) if late - early > LONGEST_STEP_S else (early, late)
            track = entry.section_track or last.section_track
            calls[-1] = last._replace(arrival=times[0], departure=times[1], section_track=track)
        elif content in seen:
            message = "Rows that repeat an earlier one are left out."
            journal.add("skipped", "row", message, sheet.name, [f"row {entry.row}"])
        elif last and not (entry.dated and abs(entry.leaves - last.leaves) > LONGEST_STEP_S):
            raise _TrainFaultError(
                f"{sheet.place(entry.row)}: train {entry.train} is already at {entry.station} in row "
                f"{last.row}, with other times. Keep one of the two rows."
            )
        else:
            calls.append(entry)
        seen.add(content)
    return calls


def _journeys(calls: list[Entry]) -> Iterator[list[Entry]]:
    """One number may stand for several trains: on other days, or later the same day."""
    numbers = {call.sequence for call in calls} - {None}
    is_one_journey = len(numbers) == len(calls) and len({call.date for call in calls}) == 1
    if is_one_journey or len({call.station for call in calls}) == len(calls):
        yield calls
        return
    calls = sorted(calls, key=lambda call: call.leaves if call.dated else call.date)
    journey: list[Entry] = []
    since = 0
    for call in calls:
        if journey:
            last = journey[-1]
            another_day = call.leaves - last.leaves > LONGEST_STEP_S if call.dated else call.date != last.date
            if another_day or any(call.station == earlier.station for earlier in journey[since:]):
                since = len(journey) - 1
                if another_day or not _runs_on(journey, call, call is calls[-1]):
                    yield journey
                    journey, since = [], 0
        journey.append(call)
    yield journey


def _runs_on(journey: list[Entry], call: Entry, is_last: bool) -> bool:
    """Whether a train that is at a station again has turned back or run a loop, and is no new train."""
    last = journey[-1]
    turns_back = len(journey) > 2 and call.station == journey[-2].station
    is_midway = last.arrives != last.leaves and call.arrives != call.leaves
    return (turns_back or is_last or is_midway) and (call.arrives - last.leaves) % DAY_S <= LONGEST_STEP_S


def _in_order(train: Train, is_printed: bool, journal: Journal) -> Train:
    sheet, listed, id_ = train.sheet, train.entries, train.entries[0].train
    timed, disorder = in_running_order(listed, sheet, is_printed)
    if not timed:
        raise _TrainFaultError(disorder)
    for here, there in long_legs(timed, _LONGEST_LEG_S):
        raise _TrainFaultError(
            f"{sheet.place(there.row)}: train {id_} takes more than a day from {here.station} to "
            f"{there.station}. Check its times and dates."
        )
    if disorder:
        message = "Calls that are not listed in running order are sorted by time."
        journal.add("guess", "row_order", message, sheet.name, [id_])
    has_days = listed[0].dated or listed[0].day is not None
    if not has_days and timed[-1].arrives >= DAY_S > max(call.leaves for call in listed):
        message = "Trains whose times step back run past midnight, so their hours go on from 24."
        journal.add("guess", "midnight", message, sheet.name, [id_])
        if legs := long_legs(timed, LONGEST_STEP_S):
            message = "In their listed order these trains take over 12 hours between two calls."
            journal.add("guess", "long_leg", message, sheet.name, [f"{id_} (row {b.row})" for _, b in legs])
    if dwelling := [call for call in timed if call.stop is False and call.leaves > call.arrives]:
        message = "Calls marked as passes whose two times differ count as stops."
        journal.add("changed", "pass_with_dwell", message, sheet.name, [f"row {c.row}" for c in dwelling])
    return replace(train, entries=timed, disorder=disorder)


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
