"""What the user may say about an import. The command line and the upload forms are made from these."""

import datetime
from collections.abc import Mapping
from typing import Literal, Self

from pydantic import Field, ValidationError, model_validator
from pydantic_core import ErrorDetails

from railqubo.errors import Fault, InputError
from railqubo.importers.report import quoted
from railqubo.problem.base import Identifier, Model
from railqubo.problem.times import DAY_S
from railqubo.problem.validation.faults import nearest
from railqubo.remedies import remedy

TimeUnit = Literal["seconds", "minutes", "hours", "days", "hhmm", "12h", "24h"]

_MODE = "(rail|metro|tram|bus)"
_CLOCK = r"([01]?[0-9]|2[0-4]):[0-5][0-9]"


class ImportOptions(Model):
    """How imported trains become a problem."""

    origin: Identifier | None = Field(default=None, alias="from")
    """The line's first station, by id or name."""
    destination: Identifier | None = Field(default=None, alias="to")
    """The line's last station, by id or name."""
    via: Identifier | None = None
    """A station on the way, where several routes join the two ends. Default: the route with most calls."""
    network: bool = False
    """Every direction and branch, or with from and to one line both ways. Default: one direction."""
    keep: bool = False
    """The day as published, ready for re-planning. Implies network and model st."""
    model: Literal["kp", "st"] = "kp"
    """kp: the trains become candidate lines. st: they become requests, with running times fitted to them."""
    name: Identifier | None = None
    """The problem's name. Default: the line's two ends, or the file's name."""
    headway: int | None = Field(default=None, gt=0, le=DAY_S)
    """Least gap between two trains, in seconds. Default: 180, or with keep what the day keeps."""
    single_track: bool = False
    """Network: both directions share one track, unless a file of sections says otherwise."""
    maintenance: str | None = Field(default=None, pattern=f"^{_CLOCK}-{_CLOCK}$", examples=["00:00-06:00"])
    """A daily closure of the whole line, such as 00:00-06:00. Default: none."""
    shift: int | None = Field(default=None, ge=0, le=DAY_S)
    """Model kp: how many seconds earlier or later a line may run. Default: 0."""
    weight: Literal["train", "km"] | None = None
    """Model kp: what a line is worth: 1 for each train (the default), or the km that it covers."""
    step: int | None = Field(default=None, gt=0, le=3_600)
    """Seconds between shifts in model kp, or the time step of model st. Default: 60, or as keep needs."""
    max_delay: int | None = Field(default=None, ge=0, le=DAY_S)
    """Model st: how many seconds later a train may leave. Default: 1800, or 7200 with keep."""
    require_all: bool = False
    """Model st: every train must run. Default: one that does not fit is left out, at a high cost."""
    skip_faulty: bool = False
    """Leave out the trains on the line whose times cannot be right. Default: they stop the import."""
    encoding: str | None = Field(default=None, max_length=40, examples=["gb18030"])
    """The encoding of text that is not Unicode, such as gb18030 or cp1252. Default: guessed."""

    @model_validator(mode="after")
    def _settle_what_is_implied(self) -> Self:
        self.network |= type(self).model_fields["network"].default
        if self.keep:
            if "model" in self.model_fields_set and self.model != "st":
                raise ValueError(
                    f"{remedy('keep', True)} makes a problem of model st. Leave out {remedy('model', 'kp')}."
                )
            self.network, self.model = True, "st"
        return self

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
        if not found["loc"]:
            return Fault("/model", str(found["ctx"]["error"]))
        name = str(found["loc"][0])
        flag = remedy(name)
        if name not in cls.names():
            meant = nearest(name, cls.names())
            hint = f"The nearest is {meant}." if meant else f"There are: {', '.join(cls.names())}."
            return Fault("", f"There is no option {quoted(name)}. {hint}")
        meaning = cls.model_json_schema()["properties"][name]["description"]
        why = "" if found["type"] == "string_pattern_mismatch" else f" {found['msg']}."
        return Fault(f"/{name}", f"{flag} cannot be {quoted(str(found['input']))}.{why} {meaning}")


class CsvOptions(ImportOptions):
    """How spreadsheets are read."""

    sheet: str | None = Field(default=None, min_length=1, max_length=2_000, examples=["Down,Up"])
    """The sheets to read from each workbook, with commas between. Default: all that hold a timetable."""
    equal_times: Literal["stop", "pass"] | None = None
    """What a call with equal arrival and departure is, where no column says. Default: judged by file."""
    columns: str | None = Field(default=None, max_length=2_000, examples=["train=tid,station=2"])
    """What columns hold, by heading or number, such as train=tid,station=2. Default: by their headings."""
    time_unit: TimeUnit | None = None
    """What plain numbers count from midnight, hhmm for 705, or a 12h or 24h clock. Default: guessed."""
    layout: Literal["train-columns", "train-rows"] | None = None
    """Whether a grid of times has a column or a row for each train. Default: judged by its names."""


class GtfsOptions(ImportOptions):
    """Which trips of a feed are read."""

    date: datetime.date | None = None
    """The day to import, as YYYY-MM-DD. Default: a typical weekday of each feed."""
    modes: str | None = Field(default=None, pattern=f"^{_MODE}(, ?{_MODE})*$", examples=["rail,metro"])
    """Any of rail, metro, tram and bus, with commas between. Default: rail, if it serves the line."""
    routes: str | None = Field(default=None, max_length=2_000, examples=["S1,S2"])
    """The routes to take, by id or name, with commas between. Default: all."""


class QetrcOptions(ImportOptions):
    """How a qETRC or pyETRC diagram is read."""

    network: bool = True
    """A diagram is always a network."""


class NetzgrafikOptions(ImportOptions):
    """How a file of Netzgrafik-Editor is read."""

    model: Literal["kp", "st"] = "st"
    """st: the lines keep their running times and intervals, and may move. kp: they become candidates."""
    network: bool = True
    """Such a file is always a network."""
