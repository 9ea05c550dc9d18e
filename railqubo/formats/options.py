"""What the user may say about an import. The command line and the upload forms are made from these."""

import datetime
from collections.abc import Mapping
from difflib import get_close_matches
from typing import Literal, Self

from pydantic import Field, ValidationError
from pydantic_core import ErrorDetails

from railqubo.errors import Fault, InputError
from railqubo.formats.report import quoted
from railqubo.problem.base import Identifier, Model
from railqubo.problem.times import DAY_S

_CLOCK = r"([01]?[0-9]|2[0-4]):[0-5][0-9]"


class ImportOptions(Model):
    """How imported trains become a problem."""

    origin: Identifier | None = Field(default=None, alias="from")
    """The corridor's first station, by id or name."""
    destination: Identifier | None = Field(default=None, alias="to")
    """The corridor's last station, by id or name."""
    model: Literal["kp", "st"] = "kp"
    """kp: the trains become candidate lines. st: they become requests, with running times fitted to them."""
    name: Identifier | None = None
    """The problem's name. Default: the corridor's two ends."""
    headway: int | None = Field(default=None, gt=0, le=DAY_S)
    """Least gap between two trains, in seconds. Default: 180."""
    maintenance: str | None = Field(default=None, pattern=f"^{_CLOCK}-{_CLOCK}$", examples=["00:00-06:00"])
    """A daily closure of the whole line, such as 00:00-06:00. Default: none."""
    shift: int | None = Field(default=None, ge=0, le=DAY_S)
    """Model kp: how many seconds earlier or later a line may run. Default: 0."""
    weight: Literal["train", "km"] | None = None
    """Model kp: what a line is worth: 1 for each train (the default), or the km that it covers."""
    step: int | None = Field(default=None, gt=0, le=3_600)
    """Seconds between the shifts of model kp, or the time step of model st. Default: 60."""
    max_delay: int | None = Field(default=None, ge=0, le=DAY_S)
    """Model st: how many seconds later a train may leave. Default: 1800."""
    require_all: bool = False
    """Model st: every train must run. Default: one that does not fit is left out, at a high cost."""
    encoding: str | None = Field(default=None, max_length=40, examples=["gb18030"])
    """The encoding of text that is not Unicode, such as gb18030 or cp1252. Default: guessed."""

    @classmethod
    def names(cls) -> list[str]:
        return [field.alias or name for name, field in cls.model_fields.items()]

    @classmethod
    def read(cls, values: Mapping[str, object]) -> Self:
        """From text as typed. An empty value counts as left out. Raises `InputError`."""
        given = {name.replace("-", "_"): value for name, value in values.items() if value not in (None, "")}
        try:
            return cls.model_validate(given)
        except ValidationError as error:
            raise InputError(cls._fault(found) for found in error.errors()) from None

    @classmethod
    def _fault(cls, found: ErrorDetails) -> Fault:
        name = str(found["loc"][0]) if found["loc"] else ""
        flag = "--" + name.replace("_", "-")
        if name not in cls.names():
            nearest = get_close_matches(name[:100], cls.names(), 1, 0)[0]
            return Fault("", f"There is no option {quoted(name)}. The nearest is {nearest}.")
        meaning = cls.model_json_schema()["properties"][name]["description"]
        if found["type"] == "missing":
            return Fault(f"/{name}", f"{flag} is needed. {meaning}")
        why = "" if found["type"] == "string_pattern_mismatch" else f" {found['msg']}."
        return Fault(f"/{name}", f"{flag} cannot be {quoted(str(found['input']))}.{why} {meaning}")


class CsvOptions(ImportOptions):
    """How spreadsheets are read."""

    sheet: Identifier | None = None
    """The sheet to read from each workbook. Default: every visible sheet that holds a timetable."""
    equal_times: Literal["stop", "pass"] | None = None
    """What a call with equal arrival and departure is, where no column says. Default: judged by file."""


class GtfsOptions(ImportOptions):
    """Which trips of a feed are read."""

    origin: Identifier = Field(alias="from")
    """The corridor's first stop, by id, code or name."""
    destination: Identifier = Field(alias="to")
    """The corridor's last stop, by id, code or name."""
    date: datetime.date | None = None
    """The day to import, as YYYY-MM-DD. Default: a typical weekday of each feed."""
