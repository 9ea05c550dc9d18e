"""Judges a given timetable: its punctuality, the capacity that it uses, and how it compares with another."""
