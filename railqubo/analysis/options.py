"""What each analysis may be told, and how that is checked."""

from collections.abc import Mapping
from os import PathLike
from typing import Any, TypeVar

from pydantic import Field

from railqubo.checker.plan import Timetable
from railqubo.problem import Problem
from railqubo.problem.base import Identifier, Model
from railqubo.problem.loader import ProblemSource
from railqubo.problem.punctuality import DEFAULT_RUNS, DEFAULT_SEED
from railqubo.problem.times import DAY_S, Time
from railqubo.problem.validation.faults import Faults
from railqubo.problem.validation.structure import shape_of
from railqubo.solution import Solution

Options = TypeVar("Options", bound=Model)
Compared = Problem | Solution | str | PathLike[str] | tuple[ProblemSource, Timetable]
"""One side of a comparison."""


class SimulationOptions(Model):
    """How many days are simulated, and which."""

    runs: int = Field(default=DEFAULT_RUNS, ge=1)
    """The number of simulated days. Four times as many halve the sampling error."""
    seed: int = Field(default=DEFAULT_SEED, ge=0, le=2**63 - 1)
    """Chooses the days. The same seed gives the same figures."""


class CapacityOptions(Model):
    """The stretch and the time window. Stations are given by id or name."""

    from_: Identifier | None = Field(default=None, alias="from")
    """One end of the stretch. Default: the route of `like`, or else the busiest route."""
    to: Identifier | None = None
    """Its other end. Trains in both directions count."""
    start: Time | None = None
    """When the window begins. Default: an hour before its end, or else the busiest hour."""
    end: Time | None = None
    """Trains that enter at this time no longer count. Default: an hour after the start."""
    like: Identifier | None = None
    """A train of the timetable. Finds how many more like it fit in the window while no other train moves."""
    allowance_s: int = Field(default=0, ge=0, le=DAY_S)
    """How much longer than that train an extra one may take, by waiting at one of its stops."""


class FleetOptions(Model):
    """Which train set may work which train."""

    turn_s: int | None = Field(default=None, ge=0, le=DAY_S)
    """The least time from a set's arrival to its next departure. Default: each fleet's own, or else 600."""
    by_grade: bool = False
    """Gives each grade sets of its own. Otherwise the problem's fleets count or, without any, one for all."""


def read_options(kind: type[Options], given: Mapping[str, Any]) -> Options:
    """Those that are None keep their defaults. Raises `InputError`."""
    faults = Faults("")
    options: Options = shape_of(kind).read({k: v for k, v in given.items() if v is not None}, (), faults)
    faults.raise_any()
    return options
