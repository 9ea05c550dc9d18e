"""Files to import, from a disk or an upload, and the bounds on what an archive may hold."""

import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from os import PathLike
from pathlib import Path
from typing import IO

from railqubo.importers.names import tidied
from railqubo.importers.report import refusal, too_large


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
def opened_zip(file: Upload, most_bytes: int) -> Iterator[zipfile.ZipFile]:
    """The archive, if it expands to no more than `most_bytes`. Damage met while reading it is bad input."""
    try:
        with zipfile.ZipFile(file.stream) as archive:
            _check_members(file.name, archive.infolist(), most_bytes)
            yield archive
    except (zipfile.BadZipFile, zlib.error, EOFError, NotImplementedError) as error:
        raise refusal(f"{file.name} is not a zip file, or is damaged or cut short: {error}.") from error


def megabytes(size: int) -> str:
    return f"{size / 2**20:,.0f} MB" if size >= 10 * 2**20 else f"{size:,} bytes"


def _check_members(name: str, members: list[zipfile.ZipInfo], most_bytes: int) -> None:
    # zipfile stops inflating at a member's declared size, so a false declaration gains nothing.
    # It does not do so for other methods, which is why they are refused.
    size = sum(member.file_size for member in members)
    if size > most_bytes:
        raise too_large(f"{name} expands to {megabytes(size)}, and the limit is {megabytes(most_bytes)}.")
    for member in members:
        if member.flag_bits & 1:
            raise refusal(f"{name} is locked with a password. Save it without one.")
        if member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
            raise refusal(f"{name} uses an unusual compression. Zip it again with the default, deflate.")
        if member.header_offset < 0:
            raise zipfile.BadZipFile("its directory points outside the file")
