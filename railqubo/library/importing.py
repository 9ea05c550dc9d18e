"""`import_timetable`: from a planner's own files, or a DataFrame, to a problem."""

import zipfile
from collections.abc import Mapping, Sequence
from io import BytesIO
from os import PathLike
from pathlib import Path, PurePosixPath
from typing import Any, Literal, NamedTuple, get_args

from railqubo.errors import Fault, InputError, refusal
from railqubo.importers.files import Source, Upload, json_format
from railqubo.importers.report import ImportReport
from railqubo.library.frames import Frame, frame_as_csv
from railqubo.limits import DEFAULT_LIMITS, Limits
from railqubo.problem import KpProblem, StProblem
from railqubo.problem.loader import load_problem
from railqubo.problem.validation.faults import quoted
from railqubo.remedies import as_keyword, worded

Format = Literal["csv", "gtfs", "qetrc", "netzgrafik"]
Table = str | PathLike[str] | Frame


class ImportedTimetable(NamedTuple):
    """What an import gives."""

    problem: KpProblem | StProblem
    """Ready to solve or, with `keep`, to edit."""
    report: ImportReport
    """Every guess, default and skipped row."""


def import_timetable(
    source: Table | Sequence[Table],
    *,
    format: Format | None = None,
    stations: Table | None = None,
    sections: Table | None = None,
    limits: Limits = DEFAULT_LIMITS,
    **options: Any,
) -> ImportedTimetable:
    """Read spreadsheets, GTFS feeds, or files of qETRC or Netzgrafik-Editor.

    `source` is a path or a pandas DataFrame, or a list of them. The `format` is found from the first, unless
    it is given. `options` are those of `railqubo import`, with `from_` for `--from`. An option that holds a
    list takes a list, and `columns` a dictionary. Raises `InputError`, or its subclass `ChoiceError` where
    the files can be read in several ways.
    """
    # The readers take a while to load, which those who only solve should not pay.
    from railqubo.importers.formats import Sources, import_files

    files = [_source(one, "table") for one in (source if isinstance(source, list | tuple) else [source])]
    if format is not None and format not in get_args(Format):
        raise refusal(f"There is no format {quoted(format)}. There are: {', '.join(get_args(Format))}.")
    lists = (
        None if one is None else _source(one, name)
        for one, name in ((stations, "stations"), (sections, "sections"))
    )
    given = {
        name.removesuffix("_"): _as_typed(value) for name, value in options.items() if value is not False
    }
    try:
        kind = format or (_format_of(files[0], limits) if files else "csv")
        imported = import_files(kind, Sources(files, *lists), given, limits)
    except InputError as error:
        error.faults = [
            Fault(f.pointer, worded(f.message, f.parts, as_keyword), f.parts) for f in error.faults
        ]
        raise
    problem = load_problem(imported.problem, limits)
    assert isinstance(problem, KpProblem | StProblem)
    return ImportedTimetable(problem, imported.report.spelt(as_keyword))


def _source(given: object, name: str) -> Source:
    if isinstance(given, str | PathLike):
        return given
    if isinstance(given, Frame):
        return Upload(f"{name}.csv", BytesIO(frame_as_csv(given)))
    raise refusal(f"A timetable's file is given as a path or a DataFrame, not as {quoted(given)}.")


def _as_typed(value: object) -> object:
    if isinstance(value, Mapping):
        return ",".join(f"{name}={column}" for name, column in value.items())
    return ",".join(map(str, value)) if isinstance(value, list | tuple) else value


def _format_of(source: Source, limits: Limits) -> str:
    if not isinstance(source, Upload) and Path(source).is_dir():
        return "gtfs"
    if not isinstance(source, Upload) and zipfile.is_zipfile(source):
        try:
            with zipfile.ZipFile(source) as archive:
                names = {PurePosixPath(name).name.lower() for name in archive.namelist()}
        except zipfile.BadZipFile:
            names = set()
        # A workbook is a zip file too.
        return "csv" if names & {"workbook.xml", "content.xml"} else "gtfs"
    return json_format(source, limits) or "csv"
