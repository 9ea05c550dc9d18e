"""A MkDocs hook. It fills in the fields and the commands' options, which the source describes."""

import argparse
import json
import re
from collections.abc import Iterator
from html import escape
from pathlib import Path
from typing import Any

from service.cli import build_parser

_SPEC = Path(__file__).parents[1] / "openapi" / "openapi.json"
_TYPES = {"string": "text", "integer": "whole number", "boolean": "true or false"}
_BOUNDS = {"minimum": "from", "exclusiveMinimum": "above", "maximum": "to", "exclusiveMaximum": "below"}

Schema = dict[str, Any]


def _kind(schema: Schema) -> str:
    if "$ref" in schema:
        name = schema["$ref"].rpartition("/")[2]
        return f"[{name}](#{name.lower()})"
    if options := schema.get("anyOf") or schema.get("oneOf"):
        return " or ".join(_kind(option) for option in options if option.get("type") != "null")
    if "enum" in schema or "const" in schema:
        return ", ".join(f"`{value}`" for value in schema.get("enum") or [schema["const"]])
    if schema.get("items"):
        return f"list of {_kind(schema['items'])}"
    if "07:05" in schema.get("examples", ()):
        return "time"
    bounds = (f"{word} {schema[key]:,.16g}" for key, word in _BOUNDS.items() if key in schema)
    return " ".join((_TYPES.get(name := schema.get("type", "anything"), name), *bounds))


def _prose(schema: Schema) -> str:
    return " ".join(schema.get("description", "").split())


def _fields() -> Iterator[str]:
    for name, schema in json.loads(_SPEC.read_bytes())["components"]["schemas"].items():
        yield f"\n## {name}\n\n{_prose(schema)}\n"
        if "properties" not in schema:
            yield _kind(schema)
            continue
        yield "| field | type | default | meaning |\n|---|---|---|---|"
        for field, own in schema["properties"].items():
            default = f"`{json.dumps(own['default'])}`" if "default" in own else ""
            needed = field in schema.get("required", ())
            yield f"| `{field}` | {_kind(own)} | {'required' if needed else default} | {_prose(own)} |"


def _commands(parser: argparse.ArgumentParser) -> Iterator[str]:
    # argparse has no public way to list its subcommands.
    groups = [action for action in parser._actions if isinstance(action, argparse._SubParsersAction)]
    if not groups:
        yield f"\n## {parser.prog}\n\n<pre>{escape(parser.format_help())}</pre>"
    for group in groups:
        for command in group.choices.values():
            yield from _commands(command)


def on_page_markdown(markdown: str, **_: Any) -> str:
    parts = {"fields": _fields, "commands": lambda: _commands(build_parser())}
    return re.sub(r"<!-- generated: (\w+) -->", lambda mark: "\n".join(parts[mark[1]]()), markdown)
