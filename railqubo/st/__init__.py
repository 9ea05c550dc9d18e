"""The solvers of model ST. An answer is a `Timetable`: a path for each train, and which of them run."""
