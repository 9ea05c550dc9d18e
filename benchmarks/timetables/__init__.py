"""The solvers on whole timetabling problems. Run it as `python -m benchmarks.timetables`."""
