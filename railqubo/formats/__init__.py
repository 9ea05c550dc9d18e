"""Timetables in other forms: spreadsheets, GTFS feeds and diagrams."""
