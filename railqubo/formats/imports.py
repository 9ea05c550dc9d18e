"""Every format that can be imported, behind one call."""

import gc
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from railqubo.formats.files import Source
from railqubo.formats.gtfs.importer import import_gtfs
from railqubo.formats.history.problem_builder import Imported
from railqubo.formats.netzgrafik.importer import import_netzgrafik
from railqubo.formats.options import CsvOptions, GtfsOptions, NetzgrafikOptions, QetrcOptions
from railqubo.formats.qetrc.importer import import_qetrc
from railqubo.formats.tables.importer import import_csv
from railqubo.limits import Limits


class Sources(NamedTuple):
    files: Sequence[Source]
    stations: Source | None = None
    sections: Source | None = None


def import_files(kind: str, sources: Sources, options: Mapping[str, object], limits: Limits) -> Imported:
    """`kind` is csv, gtfs, qetrc or netzgrafik, and `options` are as typed. Raises `InputError`."""
    # A country makes millions of small objects without cycles, which the collector would keep scanning.
    was_collecting = gc.isenabled()
    gc.disable()
    try:
        return _imported(kind, sources, options, limits)
    finally:
        if was_collecting:
            gc.enable()


def _imported(kind: str, sources: Sources, options: Mapping[str, object], limits: Limits) -> Imported:
    files, stations, sections = sources
    if kind == "csv":
        return import_csv(files, stations, CsvOptions.read(options), limits, sections)
    if kind == "gtfs":
        return import_gtfs(files, GtfsOptions.read(options), limits, stations, sections)
    if kind == "qetrc":
        return import_qetrc(files, QetrcOptions.read(options), limits, stations, sections)
    return import_netzgrafik(files, NetzgrafikOptions.read(options), limits, stations, sections)
