"""The train sets that a given timetable needs, and what each of them works."""
