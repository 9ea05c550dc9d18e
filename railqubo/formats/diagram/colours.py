"""The colour of each grade. The SVG and the planner's page share them."""

from collections import Counter
from collections.abc import Iterable
from colorsys import hls_to_rgb

from railqubo.formats.diagram.markup import FIXED
from railqubo.formats.runs import Run, grades_by_train
from railqubo.problem.rail_problem import TimetablingProblem

# Red is kept for conflicts, and grey for fixed trains.
_COLOURS = ("#1769b5", "#d97a00", "#12876a", "#9147b3", "#7a5c2e", "#1ba3c6", "#d457a0", "#76891b")
_GOLDEN_TURN = 0.381966
UNGRADED = "#2f4a6b"


def grade_colours(problem: TimetablingProblem, runs: Iterable[Run] = ()) -> dict[str, str]:
    """The problem's grades come first, commonest first, so each keeps its colour whichever trains run."""
    given = Counter(grades_by_train(problem).values()).most_common()
    named = [*(grade for grade, _ in given), *(run.grade for run in runs if not run.is_fixed)]
    return {grade: _colour(index) for index, grade in enumerate(dict.fromkeys(filter(None, named)))}


def colour_of(run: Run, colours: dict[str, str]) -> str:
    return FIXED if run.is_fixed else colours.get(run.grade or "", UNGRADED)


def _colour(index: int) -> str:
    if index < len(_COLOURS):
        return _COLOURS[index]
    hue = 0.08 + 0.82 * (index * _GOLDEN_TURN % 1)
    channels = hls_to_rgb(hue, 0.3 + 0.07 * (index % 3), 0.65)
    return "#" + "".join(f"{round(255 * channel):02x}" for channel in channels)
