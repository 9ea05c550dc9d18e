"""`railqubo compare`: two plans side by side."""

import argparse
from typing import TYPE_CHECKING, Any

from service.cli import DONE

if TYPE_CHECKING:
    from railqubo.analysis.options import Compared
    from railqubo.limits import Limits


def add_parser(subparsers: Any) -> None:
    parser = subparsers.add_parser(
        "compare",
        help="set two plans, or a plan and a variant, side by side",
        usage="railqubo compare [options] A [SOLUTION] B [SOLUTION]",
        description="Compares trains, minutes, punctuality and occupancy, and says whether the difference is "
        "inside the solver's gap. A problem without a solution is solved, beginning from the other plan. "
        "Prints JSON unless on a terminal.",
    )
    parser.add_argument(
        "files",
        metavar="FILE",
        nargs="+",
        help="a problem, which one or two of its solutions may follow; or a solution by itself",
    )
    parser.add_argument(
        "--time-limit",
        type=float,
        metavar="S",
        help="seconds for each problem that is solved; default: the file's, or 10",
    )
    parser.add_argument("--seed", type=int, metavar="N", help="for those solves; default: a random one")
    parser.add_argument("-o", "--output", metavar="FILE", help="write .json; - prints JSON")
    parser.set_defaults(run=run)


def run(arguments: argparse.Namespace) -> int:
    from railqubo.analysis.functions import compare
    from railqubo.errors import Fault, refusal
    from railqubo.runtime.settings import read_settings
    from service.cli import files, reports

    limits, output = read_settings().limits, reports.ReportOutput(arguments.output, arguments.files)
    sides = _sides(arguments.files, limits) if len(arguments.files) <= 4 else []
    if len(sides) != 2:
        raise refusal(
            "Give two plans, as BASE VARIANT, BASE PLAN VARIANT, BASE PLAN VARIANT PLAN, PROBLEM PLAN PLAN "
            "or PLAN PLAN."
        )
    flags = {"/solver/time_limit_s": "--time-limit", "/solver/seed": "--seed"}

    def blame(fault: Fault) -> str:
        name, pointer = sides[fault.pointer.startswith("/b")][0], fault.pointer[2:]
        return (
            f"{flags[pointer]}: {fault.message}"
            if pointer in flags
            else files.in_file(name, Fault(pointer, fault.message))
        )

    with files.faults_reworded(blame):
        report = compare(
            sides[0][1], sides[1][1], time_limit_s=arguments.time_limit, seed=arguments.seed, limits=limits
        )
    output.write(report, reports.describe_comparison(report, [name for name, _ in sides]), {})
    return DONE


def _sides(names: list[str], limits: "Limits") -> list[tuple[str, "Compared"]]:
    """A solution belongs to the last problem before it. Each side is named after its files."""
    from pydantic import ValidationError

    from railqubo.errors import refusal
    from railqubo.runtime.request import problem_of
    from railqubo.solution import Solution
    from service.cli import files

    sides: list[tuple[str, Compared]] = []
    problem, problem_name = None, ""
    for name in names:
        document = files.read_document(name, limits)
        with files.faults_in(name):
            if isinstance(document, dict) and document.keys() & {"network", "corridor", "size"}:
                sides.append((name, problem := problem_of(document, limits)))
                problem_name = name
                continue
            try:
                timetable: Any = Solution.model_validate(document)
            except ValidationError:
                timetable = document.get("trains") if isinstance(document, dict) else document
                if problem is None or not isinstance(timetable, list):
                    raise refusal(
                        "It is no problem and no solution. Put a bare list of trains after its problem."
                    ) from None
        if sides and sides[-1][1] is problem:
            sides.pop()
        sides.append(
            (name, timetable) if problem is None else (f"{name} for {problem_name}", (problem, timetable))
        )
    return sides
