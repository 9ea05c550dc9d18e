"""Writes a timetable as a GTFS feed."""
