"""Reads uploaded timetables, and imports them in the API's helper processes."""

import io
import json
import zipfile
from pathlib import PurePosixPath
from typing import NamedTuple

from fastapi import Request
from starlette.datastructures import UploadFile

from railqubo.errors import refusal
from railqubo.importers.files import Upload
from railqubo.importers.formats import Sources, import_files
from railqubo.importers.report import ImportReport
from railqubo.limits import Limits
from railqubo.remedies import as_form_field

_MOST_FILES = 100
_LIST_FIELDS = ("modes", "routes", "columns", "sheet")
_FILE_FIELDS = ("files", "file", "stations", "sections")
# Common proxies allow 4 kB for all headers of a reply.
_HEADER_BYTES = 3_000
_ITEMS_IN_HEADER = 3


class Form(NamedTuple):
    files: list[Upload]
    stations: list[Upload]
    sections: list[Upload]
    options: dict[str, str]

    def add_option(self, name: str, value: str) -> None:
        """An option that is a list may also be repeated."""
        earlier = self.options.get(name) if name in _LIST_FIELDS else None
        self.options[name] = ",".join(filter(None, (earlier, value)))


class Reply(NamedTuple):
    body: bytes
    short_report: str


async def read_form(request: Request) -> Form:
    """A multipart form or, as `curl --data-binary` sends it, one bare file with options in the query."""
    form = Form([], [], [], {})
    for name, text in request.query_params.multi_items():
        if name != "report":
            form.add_option(name, text)
    if not request.headers.get("content-type", "").lower().startswith("multipart/form-data"):
        if body := await request.body():
            form.files.append(Upload("the body", io.BytesIO(body)))
        return form
    async with request.form(max_files=_MOST_FILES, max_fields=_MOST_FILES) as fields:
        for name, value in fields.multi_items():
            parts = {"stations": form.stations, "sections": form.sections}.get(name, form.files)
            if isinstance(value, UploadFile):
                filename = PurePosixPath((value.filename or "").replace("\\", "/")).name[-120:]
                # A browser sends a file input that was left empty as a part with no name and no content.
                if (data := await value.read()) or filename:
                    parts.append(Upload(filename or name, io.BytesIO(data)))
            elif name == "report":
                raise refusal("Give `report` in the query: ?report=true.", "/report")
            elif name not in _FILE_FIELDS:
                form.add_option(name, value)
            elif "\n" in value:
                parts.append(Upload(name, io.BytesIO(value.encode(errors="replace"))))
            elif value:
                raise refusal(f"`{name}` must be a file. With curl, put @ before its path.", f"/{name}")
    return form


def import_reply(kind: str, form: Form, with_report: bool, limits: Limits) -> Reply:
    for name, parts in (("stations", form.stations), ("sections", form.sections)):
        if len(parts) > 1:
            raise refusal(f"Give one {name} file.", f"/{name}")
    files = _feeds(form.files) if kind == "gtfs" else form.files
    stations, sections = (parts[0] if parts else None for parts in (form.stations, form.sections))
    imported = import_files(kind, Sources(files, stations, sections), form.options, limits)
    report = imported.report.spelt(as_form_field)
    whole = {"problem": imported.problem, "report": report.model_dump()}
    body = json.dumps(whole if with_report else imported.problem, ensure_ascii=False, separators=(",", ":"))
    return Reply(body.encode(errors="replace"), _short_report(report))


def _feeds(parts: list[Upload]) -> list[Upload]:
    """Loose tables are one feed."""
    tables = {part.name: part.stream.read() for part in parts if part.name.lower().endswith((".txt", ".csv"))}
    feeds = [part for part in parts if part.name not in tables]
    if tables:
        feeds.append(Upload("GTFS feed", io.BytesIO()))
        with zipfile.ZipFile(feeds[-1].stream, "w") as archive:
            for name, data in tables.items():
                archive.writestr(name, data)
    return feeds


def _short_report(report: ImportReport) -> str:
    """Printable ASCII, as a header needs. What is urgent, left out or guessed is the last to be cut."""
    notes = sorted(report.notes, key=lambda note: (not note.urgent, note.kind not in ("skipped", "guess")))[
        :50
    ]
    short = [
        note.model_dump(exclude_defaults=True, exclude={"parts"}) | {"items": note.items[:_ITEMS_IN_HEADER]}
        for note in notes
    ]
    while True:
        truncated = len(short) < len(report.notes) or any(len(n.items) > _ITEMS_IN_HEADER for n in notes)
        fields = {
            "trains": report.trains,
            "stations": report.stations,
            "trains_read": report.trains_read,
            "trains_left_out": report.trains_left_out,
            "truncated": truncated,
            "notes": short,
        }
        text = json.dumps(fields, separators=(",", ":")).replace("\x7f", "\\u007f")
        if len(text) <= _HEADER_BYTES:
            return text
        short.pop()
