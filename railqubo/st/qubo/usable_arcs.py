"""The arcs of the space-time network that lie on some path of their train."""

from dataclasses import dataclass

import numpy as np

from railqubo.jit.arrays import Flags, Singles
from railqubo.st.compiler import StModel
from railqubo.st.kernels.occupancy import DESTINATION, EARLIEST, GRADE, LATEST, MUST, NEVER, ORIGIN


@dataclass(frozen=True)
class TrainArcs:
    """Flags by time, counted from the train's earliest departure."""

    runs: Flags
    """[section, 2 × starts from a stop + ends in a stop, time of leaving]"""
    stays: Flags
    """[station, time]: standing from then to the next step. At the origin this is waiting."""


def _later(flags: Flags, steps: int) -> Flags:
    """The flags moved `steps` later, or earlier if that is negative."""
    moved = np.roll(flags, steps)
    moved[slice(steps) if steps >= 0 else slice(steps, None)] = False
    return moved


def _reached(sources: Flags, free: Flags, shortest: int, longest: int) -> Flags:
    """The times reached from a source by standing, in free steps only, for between `shortest` and
    `longest`.
    """
    times = np.arange(len(sources))
    since = np.maximum.accumulate(np.concatenate(([0], np.where(free, 0, times + 1)[:-1])))
    before = np.concatenate(([0], np.cumsum(sources)))
    return (
        before[np.maximum(times - shortest + 1, 0)]
        > before[np.clip(np.maximum(times - longest, since), 0, len(times))]
    )


def _reaching(targets: Flags, free: Flags, shortest: int, longest: int) -> Flags:
    return _reached(targets[::-1], _later(free, 1)[::-1], shortest, longest)[::-1]


def usable_arcs(model: StModel, closed: tuple[Singles, Singles], train: int) -> TrainArcs:
    """A sweep forwards keeps the arcs that the train can reach, and one backwards those from which it can
    arrive.
    """
    network, wish, rules = model.network, model.network.trains[train], model.network.stopping[train]
    origin, destination, kinds = wish[ORIGIN], wish[DESTINATION], slice(4 * wish[GRADE], 4 * wish[GRADE] + 4)
    span = slice(wish[EARLIEST], model.latest[train, destination] + 1)
    runs = closed[0].reshape(*network.run.shape, -1)[:, kinds, span] == 0
    free = closed[1].reshape(len(rules), -1)[:, span] <= 0
    runs[:origin] = runs[destination:] = False
    steps, (shortest, longest) = network.run[:, kinds].tolist(), network.dwell.T.tolist()
    # [station, 0 passing or 1 stopping, time]
    arriving, leaving = (np.zeros((len(rules), 2, free.shape[1]), np.bool_) for _ in range(2))
    leaving[origin, 1, : max(wish[LATEST] - wish[EARLIEST] + 1, 0)] = True
    for section in range(origin, destination):
        there = section + 1
        for kind in range(4):
            runs[section, kind] &= leaving[section, kind >> 1] & (
                rules[there] != (NEVER if kind & 1 else MUST)
            )
            arriving[there, kind & 1] |= _later(runs[section, kind], steps[section][kind])
        leaving[there] = (
            arriving[there, 0],
            _reached(arriving[there, 1], free[there], shortest[there], longest[there]),
        )
    stays = np.zeros_like(free)
    for section in reversed(range(origin, destination)):
        for kind in range(4):
            runs[section, kind] &= _later(arriving[section + 1, kind & 1], -steps[section][kind])
        passing, starting = runs[section, :2].any(axis=0), runs[section, 2:].any(axis=0)
        arriving[section] &= [
            passing,
            _reaching(starting, free[section], shortest[section], longest[section]),
        ]
        if section == origin:
            stays[section, : np.flatnonzero(starting).max(initial=0)] = True
        else:
            after = _reached(arriving[section, 1], free[section], 0, longest[section] - 1)
            stays[section] = after & _reaching(starting, free[section], 1, longest[section])
    return TrainArcs(runs, stays)
