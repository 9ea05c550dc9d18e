"""What models KP and ST share."""

from railqubo.problem.base import Identifier, Items, Model
from railqubo.problem.lines import TimetabledTrain
from railqubo.problem.network import Corridor
from railqubo.problem.options import SolverOptions, WarmStart


class TimetablingProblem(Model):
    """A corridor on which trains are to be planned."""

    name: Identifier | None = None
    """A label, repeated in the job and the solution."""
    corridor: Corridor
    """The line and its rules."""
    fixed_trains: Items[TimetabledTrain] = []
    """Lines that already run. They are obstacles: never moved, and not repeated in the solution."""
    solver: SolverOptions = SolverOptions()
    """Which solver runs, and for how long."""
    warm_start: WarmStart | None = None
    """A timetable to begin from."""
