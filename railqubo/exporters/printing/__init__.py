"""Timetables for people to read: as a print layout in HTML, and as a workbook."""
