"""The account of one solve's calls to an Ising machine: how many are left, and what they have brought."""

import math
import threading
from collections.abc import Iterator

from railqubo.report import Notice
from railqubo.search.budget import StopReason
from railqubo.search.incumbent import Rank
from railqubo.solution import MachineReport, SampledSizes

# A machine that is busy or out of reach for a moment gets this many tries in a row.
MOST_FAILURES_IN_A_ROW = 5
MOST_CAUSES = 3


class MachineLog:
    """Any thread may write to it. `sampler` is None for our own CIM."""

    def __init__(self, sampler: str | None, most_calls: int | None) -> None:
        self.sampler, self.calls = sampler, 0
        self.start: Rank | None = None
        self.start_method: str | None = None
        self.slowest_s = 0.0
        """The longest that an answer has taken."""
        self._most_calls, self._lock = most_calls or math.inf, threading.Lock()
        self._smallest, self._largest, self._spins = 2**62, 0, 0
        self._seconds = self._gain = 0.0
        self._answers = self._feasible = self._failed = self._failed_in_a_row = 0
        self._improving = self._matching = self._mended = 0
        self._causes: list[str] = []

    @property
    def calls_left(self) -> float:
        return 0 if self._is_given_up else self._most_calls - self.calls

    @property
    def stop_reason(self) -> StopReason | None:
        return "sampler_failed" if self._is_given_up else None if self.calls_left else "calls"

    @property
    def has_improved(self) -> bool:
        return self._improving > 0

    @property
    def _is_given_up(self) -> bool:
        return self._failed_in_a_row >= MOST_FAILURES_IN_A_ROW

    def begin_call(self, spins: int) -> bool:
        """Take one of the calls that are left, if there is one."""
        with self._lock:
            if not self.calls_left:
                return False
            self.calls, self._spins = self.calls + 1, self._spins + spins
            self._smallest, self._largest = min(self._smallest, spins), max(self._largest, spins)
            return True

    def answered(self, seconds: float, is_feasible: bool) -> None:
        with self._lock:
            self._seconds, self.slowest_s = self._seconds + seconds, max(self.slowest_s, seconds)
            self._answers, self._failed_in_a_row = self._answers + 1, 0
            self._feasible += is_feasible

    def unanswered(self, seconds: float, cause: str | None) -> None:
        """Without a cause, the solve ended while a sound call was under way."""
        with self._lock:
            self._seconds += seconds
            if cause:
                self._failed, self._failed_in_a_row = self._failed + 1, self._failed_in_a_row + 1
                self._causes = list(dict.fromkeys([*self._causes, cause]))[:MOST_CAUSES]

    def credit(self, before: Rank, after: Rank) -> None:
        with self._lock:
            self._matching += after == before
            if after < before:
                self._improving += 1
                self._mended += before.faults - after.faults
                # The cost of an incomplete timetable cannot be compared with that of a fuller one.
                self._gain += before.cost - after.cost if before.faults == after.faults else 0

    def report(self, sign: int, objective: float | None) -> MachineReport:
        with self._lock:
            start = None if self.start is None or self.start.faults else sign * self.start.cost + 0.0
            rest = None if start is None or objective is None else sign * (start - objective) - self._gain
            mean = round(self._spins / max(self.calls, 1), 1)
            return MachineReport(
                sampler=self.sampler,
                calls=self.calls,
                failed_calls=self._failed,
                feasible_calls=self._feasible,
                improving_calls=self._improving,
                spins=SampledSizes(smallest=self._smallest, mean=mean, largest=self._largest)
                if self.calls
                else None,
                seconds=round(self._seconds, 4),
                start_method=self.start_method,
                start_objective=start,
                gain=round(self._gain, 9),
                repair_gain=None if rest is None else round(rest, 9) + 0.0,
                completions=self._mended,
            )

    def notices(self, report: MachineReport | None) -> Iterator[Notice]:
        if self._failed:
            ending = ", and was given up" if self._is_given_up else ""
            message = f"{self.sampler} failed in {self._failed:,} of {self.calls:,} calls{ending}. "
            yield Notice(code="sampler_failed", message=message + " ".join(self._causes))
        if not (report and self.sampler and self._answers) or self._improving:
            return
        repair = "" if report.repair_gain == 0 else " Whatever was gained is the work of repair."
        if not self._feasible:
            message = f"In every answer of {self.sampler}, the best sample broke a constraint.{repair}"
            yield Notice(code="samples_infeasible", message=message)
        # A sampler that equals the start is sound: the start may be optimal.
        elif repair or not self._matching:
            message = f"No answer of {self.sampler} bettered the timetable as it came.{repair}"
            yield Notice(code="samples_fruitless", message=message)
