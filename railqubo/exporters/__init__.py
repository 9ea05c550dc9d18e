"""Writes a timetable in other forms: spreadsheets, GTFS feeds, qETRC, diagrams and print layouts."""
