"""What models KP and ST share."""

from operator import not_

from pydantic import Field

from railqubo.problem.base import Identifier, Items, Model, is_none
from railqubo.problem.lines import TimetabledTrain
from railqubo.problem.links import Link
from railqubo.problem.network import Corridor, Network
from railqubo.problem.options import SolverOptions, WarmStart


class TimetablingProblem(Model):
    """A railway on which trains are to be planned."""

    name: Identifier | None = None
    """A label, repeated in the job and the solution."""
    network: Network | None = Field(default=None, exclude_if=is_none)
    """The railway and its rules. Give either this or `corridor`."""
    corridor: Corridor | None = Field(default=None, exclude_if=is_none)
    """The short form for one direction of one line."""
    period_s: int | None = Field(default=None, gt=0, le=7 * 86_400, exclude_if=is_none)
    """The whole timetable repeats for ever at this interval: 3600 is a clock-face hour."""
    links: Items[Link] = Field(default=[], exclude_if=not_)
    """Turns, connections and regular intervals."""
    fixed_trains: Items[TimetabledTrain] = []
    """Lines that already run. They are obstacles: never moved, and not repeated in the solution."""
    solver: SolverOptions = SolverOptions()
    """Which solver runs, and for how long."""
    warm_start: WarmStart | None = None
    """A timetable to begin from."""
