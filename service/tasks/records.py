"""Reads and writes what is kept about a job. This runs in the API's helper processes."""

import json

from pydantic_core import to_json

from railqubo.errors import Fault, InputError
from railqubo.importers.report import ImportReport
from railqubo.limits import Limits
from railqubo.problem.base import Identifier, Model
from railqubo.problem.loader import read_json
from railqubo.problem.validation.faults import Faults, quoted
from railqubo.problem.validation.structure import shape_of
from railqubo.runtime.store.payloads import Amendment, Packed, pack, unpack


class JobUpdate(Model):
    """What to change about a job. A field that is left out stays as it is."""

    name: Identifier | None = None
    """Its new name, which its exports and the jobs made from it take too."""
    import_report: ImportReport | None = None
    """The report of the import that made its problem, to be kept with it."""


def read_amendment(body: bytes, limits: Limits) -> Amendment:
    given, faults = read_json(body, limits), Faults()
    if not isinstance(given, dict):
        raise InputError([Fault("", f'Send an object, such as {{"name": "Monday"}}, not {quoted(given)}.')])
    update: JobUpdate = shape_of(JobUpdate).read(given, (), faults)
    faults.raise_any()
    if update.name is not None and update.name.isspace():
        raise InputError([Fault("/name", "The name has nothing but spaces.")])
    report = update.import_report
    return Amendment(update.name, None if report is None else pack(json.dumps(report.model_dump()).encode()))


def origin_document(parent_id: str | None, edits: Packed | None, import_report: Packed | None) -> bytes:
    """A `JobOrigin`. Its parts were validated when they were stored."""
    parts = unpack(edits) if edits else b"[]", unpack(import_report) if import_report else b"null"
    return b'{"parent_id":%b,"edits":%b,"import_report":%b}' % (to_json(parent_id), *parts)
