"""Messages that name an option, which the command line, HTTP, Python and the page each write differently.

A message is built as text, with `remedy(...)` where the option stands. A fault or a note takes it apart.
"""

import re
from collections.abc import Callable, Sequence
from keyword import iskeyword

from pydantic import BaseModel, ConfigDict

# Names and quoted cells hold no control characters.
_MARKED = re.compile("\x02([a-z_]+)\x1f([^\x02\x03]*)\x03")


class MessagePart(BaseModel):
    """Some words of a message, or an option that it names."""

    model_config = ConfigDict(use_attribute_docstrings=True, frozen=True)

    text: str = ""
    """The words. Empty for an option."""
    option: str = ""
    """The option, as a field of the form."""
    value: str = ""
    """What to set it to, if the message says so."""


Spelling = Callable[[str, str], str]


def remedy(option: str, value: object = "") -> str:
    return f"\x02{option}\x1f{'true' if value is True else value}\x03"


def parts_of(message: str) -> list[MessagePart]:
    """Empty if it names no option."""
    pieces, parts = _MARKED.split(message), []
    for at in range(0, len(pieces) if len(pieces) > 1 else 0, 3):
        parts += [MessagePart(text=pieces[at])] if pieces[at] else []
        parts += [MessagePart(option=pieces[at + 1], value=pieces[at + 2])] if at + 1 < len(pieces) else []
    return parts


def worded(message: str, parts: Sequence[MessagePart], spell: Spelling) -> str:
    """The message as it is, unless it has parts."""
    return "".join(part.text or spell(part.option, part.value) for part in parts) or message


def as_flag(option: str, value: str) -> str:
    flag = "--" + option.replace("_", "-")
    if value in ("", "true"):
        return flag
    return f"{flag} {value}" if re.fullmatch(r"[a-z0-9,=:.-]+", value) else f'{flag} "{value}"'


def as_form_field(option: str, value: str) -> str:
    return f"`{option}={value}`" if value else f"`{option}`"


def as_keyword(option: str, value: str) -> str:
    literal = "True" if value == "true" else value if value.isdecimal() else repr(value)
    return f"`{option}{'_' * iskeyword(option)}" + (f"={literal}`" if value else "`")
