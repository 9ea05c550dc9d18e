"""A request of model ST with all defaults filled in."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

from railqubo.problem.st import CallWish, Grade
from railqubo.problem.timed_calls import TimedCall


class RequestedCall(NamedTuple):
    position: int
    stop: bool | None
    """True: it must stop, as it must to reverse. False: it must pass. None: either."""
    min_dwell_s: int
    max_dwell_s: int
    run_s: int
    """Pure running time to the next station. 0 at the destination, and where none is given."""
    wish: CallWish | None
    """Holds its limits and due times."""


@dataclass(frozen=True, slots=True)
class Request:
    id: str
    grade: Grade
    calls: list[RequestedCall]
    desired: int
    max_delay: int
    priority: float
    drop_cost: float | None
    fleet: str | None
    past: Sequence[TimedCall] = ()
    """The calls that it has reached before the present."""
    last_left: int = -1
    """The index of the last of them that it has left."""
    stand_s: int = 0
    """How much longer than its slack allows it may take over the section that it is on."""

    @property
    def is_between_stations(self) -> bool:
        return 0 <= self.last_left == len(self.past) - 1

    def slack_s(self, index: int) -> int:
        """On the section after the call of this index."""
        return self.grade.slack_s + self.stand_s * (index == self.last_left)

    def run_s(self, index: int, from_stop: bool, to_stop: bool) -> int:
        """The least time from the call of this index to the next, supplements included."""
        grade = self.grade
        return self.calls[index].run_s + grade.start_extra_s * from_stop + grade.stop_extra_s * to_stop
