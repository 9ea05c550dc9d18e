"""Timetables as CSV files and Excel workbooks."""
