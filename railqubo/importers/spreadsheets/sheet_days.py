"""Asks which sheets to read, where a workbook holds several days. Warns where one grid does."""

import re
from collections.abc import Sequence
from itertools import groupby, pairwise

from railqubo.importers.report import Choice, ChoiceError, Journal, listed
from railqubo.importers.spreadsheets.grid_shape import is_plain_time
from railqubo.importers.spreadsheets.headers import side_named
from railqubo.importers.spreadsheets.sheets import Row, Sheet, Timetable
from railqubo.remedies import remedy

_DAYS = {
    "weekdays": "week ?days?|wk|wkdy?|work ?days?|m ?f|mo(n|nday)? ?(to )?fr(i|iday)?|werktags?|semaine"
    "|laborables?|feriale?i?|平日|工作日|평일",
    "Monday": "mon|mondays?|montags?|lundi|lunes|[周週]一",
    "Tuesday": "tues?|tuesdays?|dienstags?|mardi|martes|[周週]二",
    "Wednesday": "wed|wednesdays?|mittwochs?|mercredi|mi[eé]rcoles|[周週]三",
    "Thursday": "thu|thurs?|thursdays?|donnerstags?|jeudi|jueves|[周週]四",
    "Friday": "fri|fridays?|freitags?|vendredi|viernes|[周週]五",
    "Saturday": "sat?|saturdays?|samstags?|samedi|s[aá]bados?|sabato|土曜|土休|[周週]六|토요일",
    "Sunday": "sun?|so|sundays?|sonntags?|dimanche|domingos?|domenica|日曜|[周週]日|일요일",
    "weekends": "week ?ends?|wke?nd|wochenende|[周週]末|주말",
    "holidays": "hol|holidays?|feiertags?|f[eé]ri[eé]s?|festiv[oi]s?|休日|假日|휴일",
    "summer": "summer|sommer|été|verano",
    "winter": "winter|hiver|invierno",
}
_DAY = re.compile("|".join(f"(?P<{day}>(?<![a-z])(?:{words})(?![a-z]))" for day, words in _DAYS.items()))
DAYS_HEADING = re.compile(
    r"(running |operating |service )?days( of operation| run)?|runs( on)?|verkehrstage"
    r"|jours( de circulation)?|d[ií]as|giorni|運転日|运行日|行駛日|운행일",
    re.IGNORECASE,
)

_Legs = dict[tuple[str | None, str, str, str], set[int]]


def require_one_day(timetables: Sequence[Timetable], sheets: Sequence[Sheet], journal: Journal) -> None:
    """`timetables` are those among the `sheets` of one workbook. Raises `ChoiceError`."""
    if len(timetables) < 2:
        return
    titles = [timetable.sheet.title for timetable in timetables]
    file = sheets[0].name.removesuffix(f"[{sheets[0].title}]")
    days, why = _by_title(titles), "are named after different days"
    if len(days) < 2:
        days, why = _by_trains(timetables), "give the same trains different times, as on different days"
    if len(days) < 2:
        journal.add("guess", "sheets_joined", "These sheets are read together, as one day.", file, titles)
        return
    # Lists of stations and sections belong to every day.
    others = [sheet.title for sheet in sheets if sheet.title not in titles]
    answers = days | {"all of them, laid over one day": titles}
    choices = [Choice(label=day, options={"sheet": ",".join(own + others)}) for day, own in answers.items()]
    raise ChoiceError("/sheet", f"{file}: the sheets {listed(titles)} {why}.", choices)


def warn_of_several_days(sheet: Sheet, turned: Sequence[Row], journal: Journal) -> None:
    """By the titles within a grid, or the days of its trains. `turned` holds its columns, if it is turned."""
    found: list[tuple[Row, str]] = []
    blocks = [list(rows) for _, rows in groupby(sheet.rows, _has_times)]
    # What follows the last times is a footnote.
    above = [block for block in blocks[:-1] if not _has_times(block[0])]
    titles = [[(row, cell) for row in block for cell in row.cells if _day_named(cell)] for block in above]
    days = [{_day_named(cell) for _, cell in title} for title in titles]
    if any(later and not later <= days[0] for later in days[1:]):
        found = [pair for title in titles for pair in title]
    for row in (row for row in (*sheet.rows, *turned) if not _has_times(row)):
        cells = list(filter(None, row.cells))
        named = [cell for cell in cells if _day_named(cell)]
        if DAYS_HEADING.fullmatch(cells[0]) and len(set(cells[1:])) > 1:
            found += [(row, cell) for cell in cells[1:]]
        elif len(set(map(_day_named, named))) > 1 and 2 * len(named) > len(cells):
            found += [(row, cell) for cell in named]
    if found:
        names = list(dict.fromkeys(repr(cell[:40]) for _, cell in found))
        message = (
            f"{sheet.place(found[0][0].number)}: trains of different days ({listed(names)}) are laid over "
            "one day. To import one day, delete the other trains, or give each day a sheet of a workbook "
            f"and choose with {remedy('sheet')}."
        )
        journal.warn("several_days", message)


def _has_times(row: Row) -> bool:
    return any(map(is_plain_time, row.cells))


def _day_named(title: str) -> str:
    words = re.sub(r"(?<=[a-z])(?=[A-Z])|[\W_]+", " ", title).casefold()
    return " and ".join(dict.fromkeys(match.lastgroup or "" for match in _DAY.finditer(words)))


def _by_title(titles: Sequence[str]) -> dict[str, list[str]]:
    """A sheet that names no day is a day of its own, as `Down` is beside `Down Sat`."""
    days: dict[str, list[str]] = {}
    for title in titles:
        days.setdefault(_day_named(title) or "the sheets that name no day", []).append(title)
    return days


def _by_trains(timetables: Sequence[Timetable]) -> dict[str, list[str]]:
    """Each sheet joins the first day with which it agrees."""
    days: list[tuple[_Legs, list[str]]] = []
    for timetable in timetables:
        legs: _Legs = {}
        side = side_named(timetable.sheet.title)
        for here, there in pairwise(timetable.entries):
            if here.train == there.train and here.station != there.station:
                here, there = sorted((here, there), key=lambda entry: entry.leaves)
                legs.setdefault((side, here.train, here.station, there.station), set()).add(here.leaves)
        for known, titles in days:
            if all(known.get(leg, times) & times for leg, times in legs.items()):
                known.update(legs)
                titles.append(timetable.sheet.title)
                break
        else:
            days.append((legs, [timetable.sheet.title]))
    return {f"the day of {titles[0]}": titles for _, titles in days}
