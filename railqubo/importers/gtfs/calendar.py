"""The days on which each service of a feed runs."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping
from datetime import date

from railqubo.file_conventions import WEEKDAYS, compact_date
from railqubo.importers.gtfs.feed import Feed
from railqubo.importers.gtfs.values import day_of, number_of
from railqubo.problem.source_feed import Row

# Feeds that never expire end in years such as 2099. A typical day is looked for early in each service.
_DAYS_SEARCHED = 400
_MOST_DAYS_COMPARED = 1_500


class Calendar:
    """Days are ordinals. A feed with neither calendar table runs every service every day."""

    def __init__(self, feed: Feed) -> None:
        self._weekly: dict[str, list[tuple[range, list[bool]]]] = defaultdict(list)
        self._exceptions: dict[str, dict[int, bool]] = defaultdict(dict)
        columns = ("service_id", "start_date", "end_date", *WEEKDAYS)
        for line, (service, start, end, *flags) in feed.records("calendar.txt", columns):
            with feed.reading("calendar.txt", line):
                days = range(day_of(start, "start_date"), day_of(end, "end_date") + 1)
                runs = [
                    number_of(flag or "0", day, 0, 1) == 1 for flag, day in zip(flags, WEEKDAYS, strict=True)
                ]
                self._weekly[service].append((days, runs))
        for line, (service, day, kind) in feed.records(
            "calendar_dates.txt", ("service_id", "date", "exception_type")
        ):
            with feed.reading("calendar_dates.txt", line):
                added = number_of(kind, "exception_type", 1, 2) == 1
                self._exceptions[service][day_of(day, "date")] = added
        self.is_absent = not (self._weekly or self._exceptions)

    def services(self) -> set[str]:
        return {*self._weekly, *self._exceptions}

    def knows(self, service: str) -> bool:
        return self.is_absent or bool(self._weekly.get(service) or self._exceptions.get(service))

    def runs(self, service: str, day: int) -> bool:
        weekly = any(day in days and flags[_weekday(day)] for days, flags in self._weekly.get(service, ()))
        return self.is_absent or self._exceptions.get(service, {}).get(day, weekly)

    def rows(self, service: str) -> Iterator[tuple[str, Row]]:
        """Its rows of both tables. GTFS allows one weekly row, so the days of any others are listed."""
        weekly = [(days, flags) for days, flags in self._weekly.get(service, ()) if days]
        own = {"service_id": service}
        for days, flags in weekly[:1]:
            runs = {name: str(int(flag)) for name, flag in zip(WEEKDAYS, flags, strict=True)}
            yield "calendar", own | runs | {"start_date": _written(days[0]), "end_date": _written(days[-1])}
        listed = {d: True for days, flags in weekly[1:] for d in days[:_DAYS_SEARCHED] if flags[_weekday(d)]}
        for day, added in (listed | self._exceptions.get(service, {})).items():
            yield "calendar_dates", own | {"date": _written(day), "exception_type": "1" if added else "2"}

    def span(self, services: Mapping[tuple[str, int], int]) -> tuple[date, date] | None:
        days = [day for service, _ in services for day, added in self._exceptions[service].items() if added]
        days += [
            d for s, _ in services for period, _ in self._weekly[s] if period for d in (period[0], period[-1])
        ]
        return (date.fromordinal(min(days)), date.fromordinal(max(days))) if days else None

    def typical_day(self, services: Mapping[tuple[str, int], int]) -> int | None:
        """A weekday with the commonest number of trains, given the trains of each (service, days later)."""
        days: set[int] = set()
        for service, _ in services:
            days.update(
                self._exceptions[service], *(period[:_DAYS_SEARCHED] for period, _ in self._weekly[service])
            )
        running = {}
        for day in sorted(days)[-_MOST_DAYS_COMPARED:]:
            if trains := sum(
                n for (service, later), n in services.items() if self.runs(service, day - later)
            ):
                running[day] = trains
        weekdays = {day: count for day, count in running.items() if _weekday(day) < 5} or running
        often = Counter(weekdays.values())
        return max(weekdays, key=lambda day: (often[weekdays[day]], weekdays[day], -day), default=None)


def _written(day: int) -> str:
    return compact_date(date.fromordinal(day))


def _weekday(day: int) -> int:
    return (day - 1) % 7
