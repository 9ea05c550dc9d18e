"""Turns the options of `solve` and `export` into an export."""

from argparse import Namespace
from collections.abc import Callable, Sequence

from railqubo.errors import Fault, InputError
from railqubo.exporters.formats import FORMATS, ExportOptions, check_export, export_trains
from railqubo.problem import Problem
from railqubo.problem.fleets import Rotation
from railqubo.problem.lines import TrainLine
from service.cli.files import faults_in_options

Rotations = Sequence[Rotation] | None


def exporter(
    problem: Problem, suffix: str, arguments: Namespace
) -> Callable[[Sequence[TrainLine], Rotations], bytes]:
    """Refuses now all that can be refused without the trains."""
    if suffix not in FORMATS:
        kind = suffix or "a file without an extension"
        raise InputError([Fault("", f"--output: cannot write {kind}. The exports are {', '.join(FORMATS)}.")])
    with faults_in_options(ExportOptions.model_fields):
        options = ExportOptions(**{name: getattr(arguments, name) for name in ExportOptions.model_fields})
        check_export(problem, suffix, options)

    def render(trains: Sequence[TrainLine], rotations: Rotations) -> bytes:
        with faults_in_options(ExportOptions.model_fields):
            return export_trains(problem, trains, suffix, options, rotations)

    return render
