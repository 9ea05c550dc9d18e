"""`export`, `save` and `diagram`: a timetable as a file or a drawing."""

from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any

from pydantic import ValidationError

from railqubo.checker.plan import Timetable, read_plan
from railqubo.errors import Fault, InputError, refusal
from railqubo.file_writing import write_file
from railqubo.limits import DEFAULT_LIMITS, Limits
from railqubo.problem import Problem
from railqubo.problem.loader import ProblemSource, valid_problem
from railqubo.problem.validation.faults import quoted, suggestion
from railqubo.solution import Solution

if TYPE_CHECKING:
    from railqubo.exporters.formats import ExportOptions


class Diagram(str):
    """The text of an SVG file. A notebook shows it as a picture."""

    __slots__ = ()

    def _repr_svg_(self) -> str:
        return str.__str__(self)

    def __repr__(self) -> str:
        return f"<Diagram: {len(self):,} characters of SVG>"


def export(
    problem: ProblemSource,
    solution: Timetable,
    path: str | PathLike[str],
    *,
    limits: Limits = DEFAULT_LIMITS,
    **options: Any,
) -> None:
    """Write the timetable in the form that the extension of `path` names.

    The forms are `.csv`, `.xlsx`, `.html` (to print), `.svg` (the diagram), `.zip` (GTFS) and `.pyetgr`
    (qETRC). `options` are those of `railqubo export`, such as `agency_name` or `route`. `solution` may be its
    trains, or None for those of the problem's warm start. Raises `InputError`, and then writes nothing.
    """
    write_file(path, _exported(problem, solution, Path(path).suffix.lower(), options, limits))


def diagram(
    problem: ProblemSource,
    solution: Timetable = None,
    *,
    route: list[str] | None = None,
    station: str | None = None,
    track: str | None = None,
    limits: Limits = DEFAULT_LIMITS,
) -> Diagram:
    """The time-distance diagram along the `route` through some stations, or a `station`'s platform chart.

    The default is the busiest route. `track` draws only what runs on the section tracks of that id.
    """
    view = {"route": route, "station": station, "track": track}
    return Diagram(_exported(problem, solution, ".svg", view, limits).decode())


def save(document: Problem | Solution, path: str | PathLike[str]) -> None:
    """Write a problem or a solution as JSON, which every function and command can read again."""
    if isinstance(document, Solution):
        text = document.model_dump_json()
    elif isinstance(document, Problem):
        text = document.model_dump_json(exclude_unset=True, exclude_none=True)
    else:
        raise refusal(f"Only a problem or a solution can be saved, not {quoted(document)}.")
    write_file(path, text.encode() + b"\n")


def _exported(
    problem: ProblemSource, solution: Timetable, suffix: str, given: dict[str, Any], limits: Limits
) -> bytes:
    # The writers take a while to load, which those who only solve should not pay.
    from railqubo.exporters.formats import FORMATS, USES, export_trains

    if suffix not in FORMATS:
        hint = " For JSON, use `save`." * (suffix == ".json")
        raise refusal(f"There is no export to {quoted(suffix)}. Use one of {', '.join(FORMATS)}.{hint}")
    options = _options(given)
    for names, purpose, suffixes in USES:
        if suffix not in suffixes and (name := next((name for name in names if given.get(name)), None)):
            raise refusal(f"`{name}` is only for {purpose}: {', '.join(suffixes)}.", f"/{name}")
    plan = read_plan(valid_problem(problem, limits), solution, limits, "export")
    return export_trains(plan.problem, plan.trains, suffix, options, plan.rotations)


def _options(given: dict[str, Any]) -> "ExportOptions":
    from railqubo.exporters.formats import ExportOptions

    if unknown := next((name for name in given if name not in ExportOptions.model_fields), None):
        raise refusal(
            f"There is no option {quoted(unknown)}.{suggestion(unknown, ExportOptions.model_fields)}"
        )
    try:
        return ExportOptions.model_validate(given)
    except ValidationError as error:
        raise InputError(Fault(f"/{one['loc'][0]}", f"{one['msg']}.") for one in error.errors()) from None
