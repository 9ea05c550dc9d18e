"""The types of trains, calls and edits. They are part of the public Python API."""

from railqubo.edits.kinds import (
    AddLink,
    AddTrain,
    Amend,
    CancelRest,
    ChangeHeadway,
    ChangePriority,
    ChangeStops,
    ChangeTracks,
    CloseSection,
    DelayTrain,
    Edit,
    Freeze,
    GiveFleet,
    MoveTrain,
    PinTrain,
    RemoveLink,
    RemoveTrain,
    Report,
    RollOut,
    Thaw,
    UnpinTrain,
    Withdraw,
)
from railqubo.problem.fleets import Rotation
from railqubo.problem.lines import Call, TimetabledTrain
from railqubo.problem.replanning import EditInForce
from railqubo.problem.st import CallWish, TrainRequest
from railqubo.report import Notice, Violation
from railqubo.solution import Change, Totals, Unscheduled

__all__ = [
    "AddLink",
    "AddTrain",
    "Amend",
    "Call",
    "CallWish",
    "CancelRest",
    "Change",
    "ChangeHeadway",
    "ChangePriority",
    "ChangeStops",
    "ChangeTracks",
    "CloseSection",
    "DelayTrain",
    "Edit",
    "EditInForce",
    "Freeze",
    "GiveFleet",
    "MoveTrain",
    "Notice",
    "PinTrain",
    "RemoveLink",
    "RemoveTrain",
    "Report",
    "RollOut",
    "Rotation",
    "Thaw",
    "TimetabledTrain",
    "Totals",
    "TrainRequest",
    "UnpinTrain",
    "Unscheduled",
    "Violation",
    "Withdraw",
]
