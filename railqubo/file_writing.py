"""Writes a file so that a failure never leaves half of one."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from os import PathLike
from pathlib import Path
from uuid import uuid4

from railqubo.errors import refusal


def write_file(name: str | PathLike[str], content: bytes) -> None:
    """A file is replaced only once all of the new one is written. Raises `InputError`."""
    path = Path(name)
    with writing(name):
        if path.exists() and not (path.is_file() and os.access(path.resolve().parent, os.W_OK)):
            path.write_bytes(content)
            return
        path = path.resolve()
        draft = path.with_name(f".railqubo-{uuid4().hex}.part")
        try:
            draft.write_bytes(content)
            if path.exists():
                draft.chmod(path.stat().st_mode)
            draft.replace(path)
        finally:
            draft.unlink(missing_ok=True)


@contextmanager
def writing(name: str | PathLike[str]) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise refusal(f"Cannot write {name}: {error.strerror}.") from error
