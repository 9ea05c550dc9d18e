"""The fields of a Netzgrafik that an import uses. Its times are minutes."""

from typing import Annotated

from pydantic import AfterValidator, ConfigDict, Field
from pydantic.alias_generators import to_camel

from railqubo.importers.json_documents import Part
from railqubo.importers.names import tidied
from railqubo.problem.base import Items

Name = Annotated[str, Field(max_length=80), AfterValidator(tidied)]
Minutes = Annotated[float, Field(ge=0, le=10_000)]


class _Part(Part):
    model_config = ConfigDict(alias_generator=to_camel)


class PortPair(_Part):
    """Ties the ends of two sections at a node: one line running on, or passengers changing."""

    first: int = Field(alias="port1Id")
    second: int = Field(alias="port2Id")
    is_non_stop_transit: bool = False


class Node(_Part):
    id: int
    short_name: Name = Field(alias="betriebspunktName")
    full_name: Name | None = None
    transitions: Items[PortPair] = []
    connections: Items[PortPair] = []
    connection_time: Minutes | None = None
    platform_edges: int | None = Field(default=None, alias="perronkanten", ge=0, le=10_000)


class Moment(_Part):
    time: Minutes
    """Past the hour."""
    consecutive_time: float | None = Field(default=None, ge=-1e6, le=1e6)
    """Counted along the line from its frequency's offset, which tells the odd hour from the even."""


class LineSection(_Part):
    id: int
    trainrun_id: int
    source_node_id: int
    source_port_id: int
    target_node_id: int
    target_port_id: int
    travel_time: Moment
    backward_travel_time: Moment | None = None
    source_departure: Moment
    target_arrival: Moment
    target_departure: Moment
    source_arrival: Moment


class Trainrun(_Part):
    id: int
    name: Name = ""
    category_id: int
    frequency_id: int
    trainrun_time_category_id: int | None = None
    direction: str = "round_trip"


class Category(_Part):
    id: int
    short_name: Name = ""
    section_headway: Minutes | None = None
    node_headway_stop: Minutes = 0
    """How long a track of a node stays held after a train has left it."""
    node_headway_non_stop: Minutes = 0
    minimal_turnaround_time: Minutes = 0


class Frequency(_Part):
    id: int
    frequency: int = Field(ge=1, le=1_440)
    offset: int = Field(default=0, ge=0, le=1_440)


class TimeCategory(_Part):
    id: int
    day_time_interval: Items[Part] = []


class Metadata(_Part):
    trainrun_categories: Items[Category]
    trainrun_frequencies: Items[Frequency]
    trainrun_time_categories: Items[TimeCategory] = []


class Netzgrafik(_Part):
    nodes: Items[Node]
    trainrun_sections: Items[LineSection]
    trainruns: Items[Trainrun]
    metadata: Metadata
