"""Reads another program's JSON into a model of the fields that an import uses."""

from typing import TypeVar

from pydantic import BaseModel, ConfigDict, ValidationError

from railqubo.errors import Fault, InputError, refusal, too_large
from railqubo.importers.files import Source, file_content, refuse_other_kinds
from railqubo.importers.report import Journal
from railqubo.importers.text_encoding import decoded
from railqubo.limits import Limits

_MOST_FAULTS = 10


class Part(BaseModel):
    """Ignores the many fields that only say how the program draws."""

    model_config = ConfigDict(allow_inf_nan=False, coerce_numbers_to_str=True)


_Document = TypeVar("_Document", bound=Part)


def read_document(
    source: Source, model: type[_Document], kind: str, encoding: str | None, journal: Journal, limits: Limits
) -> tuple[str, _Document]:
    """The file's name and content. `kind` is the import that was asked for."""
    name, data = file_content(source, limits)
    refuse_other_kinds(name, data, kind)
    if data.startswith(b"PK\x03\x04"):
        raise refusal(f"{name} is a zip file, not JSON. Import a workbook as csv, and a feed as gtfs.")
    if (objects := data.count(b"{") + data.count(b"[")) > limits.calls:
        raise too_large(
            f"{name} holds {objects:,} objects and lists, and the limit is {limits.calls:,}."
            + limits.how_to_raise("calls")
        )
    try:
        return name, model.model_validate_json(decoded(data, name, encoding, journal))
    except ValidationError as error:
        faults = []
        for found in error.errors(include_input=False)[:_MOST_FAULTS]:
            place = "".join(f"/{part}" for part in found["loc"])
            if found["type"] == "missing":
                faults.append(Fault("", f"{name} has no {place}, which a {kind} file needs."))
            else:
                faults.append(Fault("", f"{name}{', at ' * bool(place)}{place}: {found['msg']}."))
        raise InputError(faults) from None
