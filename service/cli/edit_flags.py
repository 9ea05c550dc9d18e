"""Reads edits from the command line, and names the flag or file that a fault came from."""

import json
import re
from collections.abc import Sequence
from typing import Any

from railqubo.errors import Fault, InputError
from railqubo.limits import Limits
from railqubo.problem.validation.faults import quoted
from service.cli.files import read_document

_LISTS = ("stops", "add", "remove", "turn_at", "via")
_NOT_TEXT = (
    "priority",
    "drop_cost",
    "miss_cost",
    "tracks",
    "platforms",
    "one_way",
    "short_turn",
    "change",
    "reset",
    "whole_day",
    "still_there",
)


def given_edits(flags: Sequence[tuple[str | None, Any]], limits: Limits) -> tuple[list[Any], list[str]]:
    """The edits as parsed JSON, and where each came from. A flag without a kind names a file."""
    edits, sources = list[Any](), list[str]()
    for kind, given in flags:
        if kind:
            sources.append(flag := f"--{kind.replace('_', '-')}")
            edits.append({**dict(_field(flag, word) for word in given), "kind": kind})
            continue
        document = read_document(given, limits)
        listed = document.get("edits", [document]) if isinstance(document, dict) else document
        if not isinstance(listed, list):
            raise InputError([Fault("", f"{given}: The edits must be a list, not {quoted(listed)}.")])
        edits += listed
        sources += [f"{given}: edit {number}" for number in range(1, len(listed) + 1)]
    return edits, sources


def _field(flag: str, word: str) -> tuple[str, Any]:
    name, equals, text = word.partition("=")
    if not equals:
        message = f"{flag}: Write FIELD=VALUE, not {quoted(word)}. Files come before the edits."
        raise InputError([Fault("", message)])
    name = name.replace("-", "_")
    if (flag, name) == ("--close", "tracks") and not text.isdigit():
        message = (
            f"--close tracks: Give the number of tracks that stay open, not {quoted(text)}. To close "
            'tracks by id, list them as "tracks" in a maintenance window of the problem.'
        )
        raise InputError([Fault("", message)])
    if name in _LISTS:
        return name, [item.strip() for item in re.split("[,，]", text) if item.strip()]
    try:
        return name, json.loads(text) if name in _NOT_TEXT or name.endswith("_s") else text
    except (ValueError, RecursionError):
        return name, text


def blame(sources: Sequence[str], timetable_file: str, fault: Fault) -> str:
    if found := re.fullmatch(r"/edits/(\d+)/?(.*)", fault.pointer):
        remedy = " To confirm it, add whole_day=true." * (found[2] == "whole_day")
        return f"{sources[int(found[1])]} {found[2]}".rstrip() + f": {fault.message}{remedy}"
    return fault.message if fault.pointer == "/edits" else f"{timetable_file}: {fault}"
