"""Decides whether trains whose times cannot be right stop an import, or are left out of it."""

from collections.abc import Collection, Sequence
from typing import NamedTuple

from railqubo.errors import Fault, InputError, refusal
from railqubo.importers.report import Journal
from railqubo.remedies import remedy

# No country's timetable is free of slips, but more than this share means that the file is misread.
_MOST_IN_A_NETWORK = 0.05
_MOST_NAMED = 20


class FaultyTrain(NamedTuple):
    ticket: int
    stations: Collection[str]
    fault: str
    """A sentence with the place and the cause."""


def settle_faulty_trains(
    faulty: Sequence[FaultyTrain],
    line: Collection[str] | None,
    sound: int,
    skip: bool,
    journal: Journal,
    is_chosen: bool = True,
) -> None:
    """`line` is None for a whole network, and `sound` counts the other trains.

    A line that the user has not chosen might have been longer with a train that only touches it.
    """
    inside = [
        train for train in faulty if line is None or len(set(train.stations).intersection(line)) > is_chosen
    ]
    is_rare = line is None and len(inside) <= _MOST_IN_A_NETWORK * (len(inside) + sound)
    if inside and not (skip or is_rare):
        raise faults_of(inside)
    for train in faulty:
        journal.leave_out(train.ticket, "faulty_train", "Faulty trains are left out.", f"({train.fault})")
    if inside:
        count = f"{len(inside):,} faulty train{'s are' if len(inside) > 1 else ' is'}"
        items = [f"{journal.train(train.ticket)} ({train.fault})" for train in inside]
        journal.warn(
            "faulty_trains", f"{count} missing from the problem. The report names each fault.", items
        )


def no_sound_train(faulty: Sequence[FaultyTrain], otherwise: str) -> InputError:
    return faults_of(faulty, can_skip=False) if faulty else refusal(otherwise)


def faults_of(trains: Sequence[FaultyTrain], can_skip: bool = True) -> InputError:
    messages = [train.fault for train in trains[:_MOST_NAMED]]
    if len(trains) > _MOST_NAMED:
        messages.append(f"In all, {len(trains):,} trains have faults.")
    if can_skip:
        messages[-1] += f" To leave out faulty trains, give {remedy('skip_faulty', True)}."
    return InputError(Fault("", message) for message in messages)
