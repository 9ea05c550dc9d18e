"""Reads timetables in other forms: spreadsheets, GTFS feeds, qETRC and Netzgrafik."""
