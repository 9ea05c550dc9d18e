"""Says in a planner's words why a value has the wrong form."""

import math
from typing import Any, get_origin

from pydantic_core import ErrorDetails

from railqubo.problem.validation.faults import Path, quoted

_TIME_FIELDS = {"start", "end"} | {
    f"{limit}{event}" for limit in ("", "earliest_", "latest_", "due_") for event in ("arrival", "departure")
}
_TERM_PARTS = ("The first index of a term", "The second index of a term", "The value of a term")
_KINDS = {
    "int_type": "a whole number",
    "float_type": "a number",
    "bool_type": "true or false",
    "string_type": "text in double quotes",
    "list_type": "a list",
    "model_type": "an object",
}
_BOUNDS = {
    "greater_than": ("gt", "more than"),
    "greater_than_equal": ("ge", "at least"),
    "less_than": ("lt", "less than"),
    "less_than_equal": ("le", "at most"),
}


def explain(error: ErrorDetails, value: Any, path: Path, wanted: Any) -> str:
    kind, context, subject, given = error["type"], error.get("ctx", {}), _subject(path), quoted(value)
    if get_origin(wanted) is tuple:
        return "A term must be a list of two indices and a value, such as [0, 2, -1.5]."
    if path and path[-1] in _TIME_FIELDS:
        return f'{subject} must be a time such as "07:05" or "25:10:30", up to "999:59:59", not {given}.'
    if wanted in (int, float) and isinstance(value, float) and not math.isfinite(value):
        return f"{subject} must be a finite number, not {given}."
    if kind in _KINDS:
        return f"{subject} must be {_wanted_kind(kind, value, path)}, not {given}.{_hint(kind, value)}"
    if kind in _BOUNDS:
        key, words = _BOUNDS[kind]
        bound = context[key]
        return f"{subject} must be {words} {int(bound) if bound == int(bound) else bound:,}, not {given}."
    match kind:
        case "literal_error":
            return f"{subject} must be {context['expected'].replace(chr(39), chr(34))}, not {given}."
        case "too_short" if context["min_length"] > 1:
            return f"{subject} needs at least {context['min_length']} items, and has {len(value)}."
        case "too_short" | "string_too_short":
            return f"{subject} must not be empty."
        case "too_long":
            return f"{subject} may have at most {context['max_length']:,} items, and has {len(value):,}."
        case "string_too_long":
            return f"{subject} may have at most {context['max_length']} characters, and has {len(value):,}."
        case "string_pattern_mismatch" | "string_unicode":
            return f"{subject} holds a control character or a broken one: {given}."
    return f"{subject} cannot be {given}: {error['msg']}."


def _subject(path: Path) -> str:
    if len(path) == 3 and path[0] == "terms":
        return _TERM_PARTS[int(path[2])]
    field = next((step for step in reversed(path) if isinstance(step, str)), None)
    if path and isinstance(path[-1], int):
        return f'Each item of "{field}"' if field else "Each item"
    return f'"{field}"' if field else "This"


def _wanted_kind(kind: str, value: Any, path: Path) -> str:
    if kind == "float_type" and type(value) is int:
        return "a number of ordinary size"
    is_duration = any(isinstance(step, str) and step.endswith("_s") for step in path[-2:])
    return (
        f"{_KINDS[kind]} of seconds" if is_duration and kind in ("int_type", "float_type") else _KINDS[kind]
    )


def _hint(kind: str, value: Any) -> str:
    has_digits = isinstance(value, str) and value[:40].strip("-").replace(".", "").isdigit()
    is_number = kind in ("int_type", "float_type") and has_digits
    is_flag = kind == "bool_type" and value in ("true", "false")
    return " Write it without quotes." if is_number or is_flag else ""
