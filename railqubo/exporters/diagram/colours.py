"""The colour of each train. The SVG and the planner's page share them."""

from collections import Counter
from collections.abc import Sequence
from colorsys import hls_to_rgb

from railqubo.exporters.diagram.markup import FIXED
from railqubo.exporters.diagram.speeds import SpeedBands
from railqubo.exporters.trains import Run, grades_by_train, runs_of
from railqubo.problem import KpProblem
from railqubo.problem.rail_problem import TimetablingProblem
from railqubo.problem.railway import Railway

# Red is kept for conflicts, and grey for fixed trains.
_COLOURS = ("#1769b5", "#d97a00", "#12876a", "#9147b3", "#7a5c2e", "#1ba3c6", "#d457a0", "#76891b")
_SLOW_TO_FAST = ("#12876a", "#1769b5", "#9147b3", "#d97a00")
_GOLDEN_TURN = 0.381966
UNGRADED = "#2f4a6b"


class Palette:
    """By grade or, where no train has one, by speed. A train keeps its colour whichever others run."""

    def __init__(self, problem: TimetablingProblem, railway: Railway, runs: Sequence[Run] = ()) -> None:
        planned = [run for run in runs if not run.is_fixed]
        given = Counter(grades_by_train(problem).values()).most_common()
        grades = filter(None, [*(grade for grade, _ in given), *(run.grade for run in planned)])
        self.colours = {grade: _colour(index) for index, grade in enumerate(dict.fromkeys(grades))}
        """By the name of a grade, commonest first, or of a band of speed."""
        self.speeds: SpeedBands | None = None
        if not self.colours:
            offered = problem.candidates if isinstance(problem, KpProblem) else []
            self.speeds = SpeedBands(railway, runs_of(problem, railway, offered) or planned)
            names = self.speeds.names
            self.colours = dict(zip(names[::-1], _SLOW_TO_FAST[::-1], strict=False))
            if len(names) == 2:
                self.colours[names[0]] = _COLOURS[0]

    def kind_of(self, run: Run) -> str | None:
        return self.speeds.name_of(run) if self.speeds else run.grade

    def colour_of(self, run: Run) -> str:
        return FIXED if run.is_fixed else self.colours.get(self.kind_of(run) or "", UNGRADED)


def _colour(index: int) -> str:
    if index < len(_COLOURS):
        return _COLOURS[index]
    hue = 0.08 + 0.82 * (index * _GOLDEN_TURN % 1)
    channels = hls_to_rgb(hue, 0.3 + 0.07 * (index % 3), 0.65)
    return "#" + "".join(f"{round(255 * channel):02x}" for channel in channels)
