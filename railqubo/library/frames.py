"""Timetables as pandas DataFrames. pandas is needed only here, and only when a function is called."""

from datetime import timedelta
from os import PathLike
from typing import TYPE_CHECKING, Any, Protocol, runtime_checkable

from railqubo.checker.plan import opened
from railqubo.errors import refusal
from railqubo.file_conventions import full_time
from railqubo.limits import DEFAULT_LIMITS
from railqubo.problem.times import to_seconds
from railqubo.solution import Solution

if TYPE_CHECKING:
    from pandas import DataFrame

_OF_CALL = ("stop", "operational", "estimated", "track", "section_track")


@runtime_checkable
class Frame(Protocol):
    """A pandas DataFrame."""

    def to_csv(self, *arguments: Any, **options: Any) -> Any: ...


def to_frame(solution: Solution | str | PathLike[str]) -> "DataFrame":
    """A row for each call of each train. Times are timedeltas from midnight, so they can pass 24 hours.

    The columns are `train`, `grade`, `station`, `arrival`, `departure`, `stop`, `operational`, `estimated`,
    `track` and `section_track`. It needs pandas.
    """
    try:
        import pandas
    except ImportError as error:
        raise ImportError("to_frame needs pandas, which is not installed: pip install pandas") from error
    solution = opened(solution, DEFAULT_LIMITS)
    if not isinstance(solution, Solution) or solution.trains is None:
        raise refusal("Only the solution of a timetabling problem has a table of calls.")
    rows = [
        (
            train.id,
            train.grade,
            call.station,
            to_seconds(call.arrival or call.departure),
            to_seconds(call.departure or call.arrival),
            *(getattr(call, field) for field in _OF_CALL),
        )
        for train in solution.trains
        for call in train.calls
    ]
    frame = pandas.DataFrame(rows, columns=["train", "grade", "station", "arrival", "departure", *_OF_CALL])
    return frame.assign(
        **{time: pandas.to_timedelta(frame[time], unit="s") for time in ("arrival", "departure")}
    )


def frame_as_csv(frame: Any) -> bytes:
    """As a planner would save it, so that the reader of spreadsheets makes all the guesses."""
    if any(name is not None for name in frame.index.names):
        frame = frame.reset_index()
    text: str = frame.astype(object).map(_cell, na_action="ignore").to_csv(index=False)
    return text.encode()


def _cell(value: object) -> object:
    if isinstance(value, timedelta):
        return full_time(round(value.total_seconds()))
    # A column of whole numbers becomes one of floats as soon as it has a gap.
    return str(int(value)) if isinstance(value, float) and value.is_integer() else str(value)
