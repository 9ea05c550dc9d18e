"""Turns the bytes of a JSON file, as editors and shells really save it, into values."""

import gzip
import io
import json
import math
import zlib
from collections import Counter
from collections.abc import Callable
from contextlib import suppress
from itertools import chain
from os import PathLike
from pathlib import Path as FilePath
from typing import Any

from pydantic_core import from_json

from railqubo.errors import LimitError, refusal, too_large
from railqubo.garbage import collector_paused
from railqubo.limits import DEFAULT_LIMITS, Limits
from railqubo.problem.validation.faults import Faults, Path, quoted

_NOT_STRUCTURE = bytes(set(range(256)) - set(b'"[]{}'))
_ONE_BRACKET = bytes.maketrans(b"{}", b"[]")
_LONGEST_INTEGER = 400
# What a problem has many of: calls, as {"station":"A","arrival":"7:00"}, and terms, as [0,0,1] and a comma.
_BYTES_FOR_EACH = {"{": ("objects", 32), "[": ("lists", 8)}
_CHUNK = 2**20
# Pydantic's parser cannot report a lack of memory, so it gets only a text that needs little.
_SMALL_TEXT = 2**20


def read_file(path: str | PathLike[str], limits: Limits = DEFAULT_LIMITS) -> bytes:
    """No more of the file than shows that it is past the limit."""
    try:
        with FilePath(path).open("rb") as file:
            return file.read(limits.body_bytes + 1)
    except (OSError, ValueError) as error:
        if str(path).lstrip().startswith("{"):
            raise refusal("A string is taken as a path. Give JSON text as bytes, or parsed.") from error
        reason = getattr(error, "strerror", None) or "not a valid path"
        raise refusal(f"The file {str(path)!r} cannot be read: {reason}.") from error


@collector_paused()
def read_json(data: bytes, limits: Limits = DEFAULT_LIMITS) -> Any:
    """Parse UTF-8, UTF-16 or UTF-32, with or without a mark, plain or gzipped. Raises `InputError`.

    NaN and infinities are let through, so that validation reports them with every other fault.
    """
    if len(data) <= limits.body_bytes and data.startswith(b"\x1f\x8b"):
        data = _unzipped(data, limits.body_bytes + 1)
    if len(data) > limits.body_bytes:
        raise too_large(
            f"The JSON is larger than the limit of {limits.body_bytes:,} bytes."
            + limits.how_to_raise("body_bytes")
        )
    text = decoded(data)
    _refuse_many_containers(text, limits)
    value, utf8 = _parsed(text, limits), text.encode()
    if _is_deeper(utf8, limits.nesting):
        raise too_deep(limits)
    if _may_repeat_keys(value, utf8):
        # A hook doubles the cost of parsing, so only these are parsed with one.
        del value
        value, faults = _parsed(text, limits, _noting_repeats), Faults()
        _report_repeats(value, (), faults)
        faults.raise_any()
    return value


def too_deep(limits: Limits) -> LimitError:
    return too_large(
        f"The JSON is nested deeper than the limit of {limits.nesting} levels."
        + limits.how_to_raise("nesting")
    )


def _unzipped(data: bytes, most: int) -> bytes:
    try:
        with gzip.GzipFile(fileobj=io.BytesIO(data)) as file:
            return file.read(most)
    except (OSError, EOFError, zlib.error):
        raise refusal("The gzip data is damaged or cut short.") from None


def decoded(data: bytes) -> str:
    if data.startswith(b"PK\x03\x04"):
        raise refusal("This is a zip file or a workbook, not JSON. Import it to get a problem.")
    encoding = json.detect_encoding(data)
    try:
        # Some tools add a second mark, and old ones end a file with Ctrl-Z.
        return data.decode(encoding).lstrip("\ufeff").rstrip("\x1a")
    except UnicodeDecodeError as error:
        before = error.object[: error.start].decode(error.encoding, "replace")
        line, column = before.count("\n") + 1, len(before) - before.rfind("\n")
        raise refusal(
            f"The text is not valid {encoding.removesuffix('-sig').upper()} at line {line}, column {column}. "
            "It may be in another encoding, such as GBK or Windows-1252: save it as UTF-8."
        ) from None


def _refuse_many_containers(text: str, limits: Limits) -> None:
    """Parsing makes some 70 bytes of each `{}`, so they are counted first."""
    for bracket, (name, size) in _BYTES_FOR_EACH.items():
        limit = max(limits.body_bytes, DEFAULT_LIMITS.body_bytes) // size
        may_be_past = len(text) > limit and text.count(bracket) > limit
        if may_be_past and (count := _count_outside_strings(text, bracket)) > limit:
            raise too_large(
                f"The number of JSON {name} is {count:,}; the limit is {limit:,}."
                + limits.how_to_raise("body_bytes")
            )


def _count_outside_strings(text: str, mark: str) -> int:
    unescaped = text.replace("\\\\", "").replace('\\"', "")
    count = quotes = 0
    for start in range(0, len(unescaped), _CHUNK):
        pieces = unescaped[start : start + _CHUNK].split('"')
        count += "".join(pieces[quotes % 2 :: 2]).count(mark)
        quotes += len(pieces) - 1
    return count


class _Repeating(dict[str, Any]):
    """An object in which some keys were given more than once."""

    repeats: list[str]


def _noting_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    found = dict(pairs)
    if len(found) < len(pairs):
        found = _Repeating(found)
        found.repeats = [key for key, count in Counter(key for key, _ in pairs).items() if count > 1]
    return found


def _parsed(text: str, limits: Limits, to_object: Callable[[Any], Any] | None = None) -> Any:
    if to_object is None and len(text) <= _SMALL_TEXT:
        # It shares equal strings, which speeds up all that follows. `json` judges what it refuses.
        with suppress(ValueError):
            return from_json(text)
    try:
        try:
            return json.loads(text, object_pairs_hook=to_object)
        except json.JSONDecodeError:
            raise
        except ValueError:
            # Python refuses integers of thousands of digits. As infinities, they are reported in their place.
            return json.loads(text, object_pairs_hook=to_object, parse_int=_bounded_integer)
    except json.JSONDecodeError as error:
        raise refusal(_syntax_message(error)) from None
    except RecursionError:
        raise too_deep(limits) from None


def _may_repeat_keys(value: Any, utf8: bytes) -> bool:
    """Each key ends in a quote and a colon. If the value has a key for each of those, none was lost."""
    if not isinstance(value, dict | list):
        return False
    missing, level = utf8.translate(None, b" \t\r\n").count(b'":'), [value]
    while level:
        objects = [item for item in level if type(item) is dict]
        if not (missing := missing - sum(map(len, objects))):
            return False
        inner = chain.from_iterable(item.values() if type(item) is dict else item for item in level)
        level = [item for item in inner if type(item) is dict or type(item) is list]
    return True


def _bounded_integer(digits: str) -> float:
    return int(digits) if len(digits) <= _LONGEST_INTEGER else math.inf


def _report_repeats(value: Any, path: Path, faults: Faults) -> None:
    for key in value.repeats if isinstance(value, _Repeating) else ():
        faults.add(
            (*path, key), f"The field {quoted(key)} is given more than once. Keep the one that is meant."
        )
    for step, inner in value.items() if isinstance(value, dict) else enumerate(value):
        if isinstance(inner, dict | list):
            _report_repeats(inner, (*path, step), faults)


def _is_deeper(utf8: bytes, levels: int) -> bool:
    """For valid JSON. Works on the brackets alone, which is many times faster than visiting the values."""
    unescaped = utf8.replace(b"\\\\", b"").replace(b'\\"', b"") if b"\\" in utf8 else utf8
    marks = unescaped.translate(_ONE_BRACKET, _NOT_STRUCTURE).replace(b'""', b"")
    brackets = b"".join(marks.split(b'"')[::2])
    for _ in range(levels):
        brackets = brackets.replace(b"[]", b"")
        if not brackets:
            return False
    return bool(brackets)


def _syntax_message(error: json.JSONDecodeError) -> str:
    before, rest = error.doc[: error.pos].rstrip(), error.doc[error.pos :].lstrip()
    if not before and not rest:
        return "The input is empty, where JSON was expected."
    if not rest or error.msg.startswith("Unterminated"):
        cause = "the text ends too soon"
    elif "trailing comma" in error.msg or (before.endswith(",") and rest[0] in "]}"):
        cause = "JSON allows no comma after the last item"
    elif rest.startswith(("//", "/*", "#")):
        cause = "JSON allows no comments"
    elif rest[0] in "'“”‘’":
        cause = 'JSON needs straight double quotes (")'
    elif not before and rest.startswith("--") and "form-data" in rest[:200]:
        cause = "it is a form. Send the JSON itself as the body, as curl's --data-binary does"
    elif not before:
        cause = f"it begins with {quoted(rest[:20])}. If it is a CSV timetable, import it first"
    else:
        cause = f"{error.msg[0].lower()}{error.msg[1:].removesuffix(' at')} before {quoted(rest[:20])}"
    return f"This is not valid JSON at line {error.lineno}, column {error.colno}: {cause}."
