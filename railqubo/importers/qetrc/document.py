"""The fields of a diagram that an import uses. The file names them in pinyin."""

from typing import Annotated

from pydantic import AfterValidator, Field

from railqubo.file_conventions import DOWN, MOST_DIAGRAM_HOURS, UP
from railqubo.importers.json_documents import Part
from railqubo.importers.names import tidied
from railqubo.problem.base import Items
from railqubo.problem.times import DAY_S

Name = Annotated[str, Field(max_length=200), AfterValidator(tidied)]
Seconds = Annotated[int, Field(ge=0, le=DAY_S)]


class LineStation(Part):
    name: Name = Field(alias="zhanming")
    km: float = Field(alias="licheng", ge=-1e6, le=1e6)
    direction: int = Field(default=DOWN | UP, ge=0, le=DOWN | UP)
    follows_single_track: bool = Field(default=False, alias="prevSingle")
    tracks: Items[str] = []


class Span(Part):
    start: Name = Field(alias="fazhan")
    end: Name = Field(alias="daozhan")


class RulerSpan(Span):
    run_s: Seconds = Field(alias="interval")
    start_extra_s: Seconds = Field(default=0, alias="start")
    stop_extra_s: Seconds = Field(default=0, alias="stop")


class Ruler(Part):
    """A table of running times."""

    name: Name
    differs_by_direction: bool = Field(default=True, alias="different")
    spans: Items[RulerSpan] = Field(default=[], alias="nodes")


class ClosedSpan(Span):
    closes: str = Field(default="", alias="begin")
    opens: str = Field(default="", alias="end")


class Closures(Part):
    differ_by_direction: bool = Field(default=True, alias="different")
    spans: Items[ClosedSpan] = Field(default=[], alias="nodes")


class RailLine(Part):
    name: Name = ""
    stations: Items[LineStation]
    rulers: Items[Ruler] = []
    maintenance: Closures | None = Field(default=None, alias="forbid")
    construction: Closures | None = Field(default=None, alias="forbid2")


class TrainCall(Part):
    station: Name = Field(alias="zhanming")
    arrival: str = Field(alias="ddsj")
    departure: str = Field(alias="cfsj")
    note: str | None = None


class Train(Part):
    numbers: Items[Name | None] = Field(alias="checi", min_length=1)
    """The whole number, then those for down and for up."""
    kind: Name | None = Field(default=None, alias="type")
    origin: Name | None = Field(default=None, alias="sfz")
    destination: Name | None = Field(default=None, alias="zdz")
    calls: Items[TrainCall] = Field(alias="timetable")


class Settings(Part):
    period_hours: int = Field(default=24, ge=1, le=MOST_DIAGRAM_HOURS)


class Diagram(Part):
    options: Settings = Settings()
    line: RailLine
    further_lines: Items[RailLine] = Field(default=[], alias="lines")
    trains: Items[Train]
    circuits: Items[Part] = []
