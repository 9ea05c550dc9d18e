"""Recognises a timetable format by its content, so that a file given to the wrong import is named."""

import gzip
import re
import zlib
from io import BytesIO

from railqubo.importers.files import Source, megabytes, opened
from railqubo.importers.report import refusal, too_large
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


def file_content(source: Source, limits: Limits) -> tuple[str, bytes]:
    """The file's name and bytes, unpacked if it is gzipped."""
    with opened(source) as file:
        name, data = file.name, file.stream.read(limits.body_bytes + 1)
    if data.startswith(_GZIP):
        try:
            name, data = (
                name.removesuffix(".gz"),
                gzip.GzipFile(fileobj=BytesIO(data)).read(limits.body_bytes + 1),
            )
        except (OSError, EOFError, zlib.error) as error:
            raise refusal(f"{name} is a gzip file that is damaged or cut short: {error}.") from error
    if len(data) > limits.body_bytes:
        raise too_large(f"{name} is larger than the limit of {megabytes(limits.body_bytes)}.")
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
