"""Timetables as GTFS feeds."""
