"""Reads a problem that is written by hand as TOML. It becomes JSON first, so the same limits hold."""

import datetime
import json
import re
import tomllib
from os import PathLike, fspath
from typing import Any

from railqubo.errors import refusal, too_large
from railqubo.limits import DEFAULT_LIMITS, Limits
from railqubo.problem.json_reader import decoded, read_file, read_json, too_deep

# The parser is pure Python, and takes about a second for this much. Larger problems are written by programs.
MOST_TOML_BYTES = 2**20
_KEY_PART = r"""[ \t]*+(?:[\w-]++|"(?:[^"\\\n]|\\.)*+"|'[^'\n]*+')[ \t]*+"""


def read_problem_document(path: str | PathLike[str], limits: Limits = DEFAULT_LIMITS) -> Any:
    """The file as parsed JSON. Raises `InputError`."""
    return parsed_as_named(read_file(path, limits), fspath(path), limits)


def parsed_as_named(data: bytes, name: str, limits: Limits) -> Any:
    return read_json(_as_json(data, limits) if name.lower().endswith(".toml") else data, limits)


def _as_json(data: bytes, limits: Limits) -> bytes:
    if len(data) > (most := min(limits.body_bytes, MOST_TOML_BYTES)):
        setting = limits.how_to_raise("body_bytes") if most < MOST_TOML_BYTES else ""
        raise too_large(
            f"The TOML is larger than the limit of {most:,} bytes. Give a larger problem as JSON.{setting}"
        )
    text = decoded(data).replace("\r\n", "\n").replace("\r", "\n")
    # The parser's time grows with the square of the parts of a dotted key.
    if re.search(rf"\.(?:{_KEY_PART}\.){{{limits.nesting}}}", text):
        raise too_deep(limits)
    try:
        return json.dumps(tomllib.loads(text), default=_as_text).encode()
    except RecursionError:
        raise too_deep(limits) from None
    except ValueError as error:
        raise refusal(f"This is not valid TOML: {error}.{_hint(text, str(error))}") from None


def _as_text(value: datetime.time | datetime.date) -> str:
    """TOML has a type of its own for 07:05:00."""
    return value.isoformat()


def _hint(text: str, message: str) -> str:
    found = re.search(r"at line (\d+), column (\d+)", message)
    line = text.split("\n")[int(found[1]) - 1] if found else ""
    if re.search(r"=\s*\d+:\d\d", line):
        return ' Put a time in quotes, as in "07:05".'
    if re.search("[\u00a0\u3000]", line):
        return " The line has a space that only looks like one. Type it again."
    if line.startswith("```"):
        return " Take out the lines with ```."
    if re.search("[“”‘’]", line):
        return ' TOML needs straight quotes (").'
    return " If it is JSON, end its name with .json." if text.lstrip().startswith("{") else ""
