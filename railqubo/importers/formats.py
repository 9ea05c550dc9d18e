"""Every format that can be imported, behind one call."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any, NamedTuple

from railqubo.errors import refusal
from railqubo.garbage import collector_paused
from railqubo.importers.files import Source
from railqubo.importers.gtfs.importer import read_feeds
from railqubo.importers.inference.problem.problem_builder import Imported, build
from railqubo.importers.inference.problem.runs import History
from railqubo.importers.netzgrafik.importer import read_netzgrafik
from railqubo.importers.options import CsvOptions, GtfsOptions, ImportOptions, NetzgrafikOptions, QetrcOptions
from railqubo.importers.qetrc.importer import read_diagrams
from railqubo.importers.report import Journal
from railqubo.importers.spreadsheets.importer import read_spreadsheets
from railqubo.importers.spreadsheets.railway_files import RailwayFiles, read_railway_files
from railqubo.importers.text_encoding import require_known_encoding
from railqubo.limits import DEFAULT_LIMITS, Limits


class Sources(NamedTuple):
    files: Sequence[Source]
    stations: Source | None = None
    sections: Source | None = None


class _Format(NamedTuple):
    file: str
    """What one of its files is called."""
    options: type[ImportOptions]
    read: Callable[[Sequence[Source], RailwayFiles, Any, Journal, Limits], History]


_FORMATS = {
    "csv": _Format("timetable", CsvOptions, read_spreadsheets),
    "gtfs": _Format("feed", GtfsOptions, read_feeds),
    "qetrc": _Format("diagram", QetrcOptions, read_diagrams),
    "netzgrafik": _Format("drawing", NetzgrafikOptions, read_netzgrafik),
}


def import_files(
    kind: str, sources: Sources, options: Mapping[str, object], limits: Limits = DEFAULT_LIMITS
) -> Imported:
    """One problem from files of one kind. `options` are as typed. Raises `InputError`."""
    form, journal = _FORMATS[kind], Journal()
    chosen = form.options.read(options)
    require_known_encoding(chosen.encoding)
    if not sources.files:
        raise refusal(f"Give at least one {form.file}.", "/files")
    with collector_paused(), journal.offering_ends():
        railway = read_railway_files(sources.stations, sources.sections, chosen, journal, limits)
        return build(form.read(sources.files, railway, chosen, journal, limits), chosen, journal, limits)
