"""Asks which sheets to read, where a workbook holds the timetables of several days."""

import re
from collections.abc import Sequence
from itertools import pairwise

from railqubo.importers.report import Choice, ChoiceError, Journal, listed
from railqubo.importers.spreadsheets.headers import side_named
from railqubo.importers.spreadsheets.sheets import Sheet, Timetable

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


def _by_title(titles: Sequence[str]) -> dict[str, list[str]]:
    """A sheet that names no day is a day of its own, as `Down` is beside `Down Sat`."""
    days: dict[str, list[str]] = {}
    for title in titles:
        words = re.sub(r"(?<=[a-z])(?=[A-Z])|[\W_]+", " ", title).casefold()
        day = " and ".join(dict.fromkeys(match.lastgroup or "" for match in _DAY.finditer(words)))
        days.setdefault(day or "the sheets that name no day", []).append(title)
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
