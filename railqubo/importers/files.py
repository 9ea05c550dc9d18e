"""Opens the files to import within the limits, and names one that is given to the wrong import."""

import gzip
import re
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from io import BytesIO
from os import PathLike
from pathlib import Path
from typing import IO

from railqubo.errors import refusal, too_large
from railqubo.importers.names import tidied
from railqubo.limits import Limits

_GZIP = b"\x1f\x8b"
_HEAD_BYTES = 4_096
_NOT_READ = {
    "an OuDia diagram": rb"\AFileType=OuDia",
    "railML": rb"<(\w+:)?railml[\s>]",
    "NeTEx": rb"<(\w+:)?PublicationDelivery[\s>]",
    "a CIF schedule": rb"\A(/!!.*\n)*HD(TPS|.{20}\d{10})|^BS[NRD][A-Z ]\d{17}[01]{7}",
    "an ETRC diagram (.trc)": rb"\A\*\*\*Circuit\*\*\*",
    "a PDF": rb"\A%PDF-",
}
_READ = {
    "qetrc": ("a qETRC or pyETRC diagram", b'"zhanming"'),
    "netzgrafik": ("a file of Netzgrafik-Editor", b'"trainrunSections"'),
}


@dataclass(frozen=True)
class Upload:
    """An open, seekable file and the name by which the user knows it."""

    name: str
    stream: IO[bytes]


Source = str | PathLike[str] | Upload


@contextmanager
def opened(source: Source) -> Iterator[Upload]:
    if isinstance(source, Upload):
        source.stream.seek(0)
        yield source
        return
    path = Path(source)
    try:
        stream = path.open("rb")
    except OSError as error:
        raise refusal(f"{path} cannot be read: {error.strerror}.") from error
    with stream:
        yield Upload(tidied(path.name), stream)


@contextmanager
def opened_zip(file: Upload, limits: Limits, expansion: int) -> Iterator[zipfile.ZipFile]:
    """The archive, if it expands to at most `expansion` times a file's limit. Damage in it is bad input."""
    try:
        with zipfile.ZipFile(file.stream) as archive:
            _check_members(file.name, archive.infolist(), limits, expansion)
            yield archive
    except (zipfile.BadZipFile, zlib.error, EOFError, NotImplementedError) as error:
        raise refusal(f"{file.name} is not a zip file, or is damaged or cut short: {error}.") from error


def megabytes(size: int) -> str:
    return f"{size / 2**20:,.0f} MB" if size >= 10 * 2**20 else f"{size:,} bytes"


def _check_members(name: str, members: list[zipfile.ZipInfo], limits: Limits, expansion: int) -> None:
    # zipfile stops inflating at a member's declared size, so a false declaration gains nothing.
    # It does not do so for other methods, which is why they are refused.
    size = sum(member.file_size for member in members)
    if size > (most_bytes := limits.body_bytes * expansion):
        raise too_large(
            f"{name} expands to {megabytes(size)}, and the limit is {megabytes(most_bytes)}."
            + limits.how_to_raise("body_bytes")
        )
    for member in members:
        if member.flag_bits & 1:
            raise refusal(f"{name} is locked with a password. Save it without one.")
        if member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
            raise refusal(f"{name} uses an unusual compression. Zip it again with the default, deflate.")
        if member.header_offset < 0:
            raise zipfile.BadZipFile("its directory points outside the file")


def file_content(source: Source, limits: Limits) -> tuple[str, bytes]:
    """The file's name and bytes, unpacked if it is gzipped."""
    with opened(source) as file:
        name, data = file.name, file.stream.read(limits.body_bytes + 1)
    if data.startswith(_GZIP):
        try:
            data = gzip.GzipFile(fileobj=BytesIO(data)).read(limits.body_bytes + 1)
        except (OSError, EOFError, zlib.error) as error:
            raise refusal(f"{name} is a gzip file that is damaged or cut short: {error}.") from error
        name = name.removesuffix(".gz")
    if len(data) > limits.body_bytes:
        raise too_large(
            f"{name} is larger than the limit of {megabytes(limits.body_bytes)}."
            + limits.how_to_raise("body_bytes")
        )
    return name, data


def refuse_other_kinds(name: str, data: bytes, expected: str) -> None:
    """`expected` is the import that was asked for."""
    head = data[:_HEAD_BYTES].replace(b"\0", b"").lstrip(b"\xef\xbb\xbf\xff\xfe \r\n\t")
    for kind, pattern in _NOT_READ.items():
        if re.search(pattern, head, re.MULTILINE | re.IGNORECASE):
            raise refusal(
                f"{name} is {kind}, which railqubo does not read. "
                "Convert it to GTFS, or to a table with the columns train, station, arrival and departure."
            )
    if re.match(rb'\{\s*"', head):
        _refuse_other_json(name, data, expected)


def json_format(source: Source, limits: Limits) -> str | None:
    """The import for this file, if it is the JSON of a program that is known."""
    data = file_content(source, limits)[1].replace(b"\0", b"")
    is_json = data.lstrip(b"\xef\xbb\xbf\xff\xfe \r\n\t").startswith(b"{")
    return next((command for command, (_, mark) in _READ.items() if is_json and mark in data), None)


def _refuse_other_json(name: str, data: bytes, expected: str) -> None:
    for command, (kind, mark) in _READ.items():
        if command != expected and mark in data:
            raise refusal(f"{name} is {kind}. Import it as {command}, not as {expected}.")
    if re.search(rb'"model"\s*:\s*"(kp|st|qubo)"', data):
        raise refusal(f"{name} is a problem already. Solve it as it is.")
    if expected not in _READ:
        raise refusal(
            f"{name} is JSON, but from neither qETRC nor Netzgrafik-Editor. Give a table or a feed."
        )
