"""Simulates how a timetable runs when trains are late."""
