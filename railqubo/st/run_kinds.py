"""The ways in which a train can run over a section, and where stopping makes no difference."""

import itertools
from collections.abc import Iterator

import numpy as np

from railqubo.jit.arrays import Flags, Ints
from railqubo.st.space_time import (
    END_CLASS,
    FIRST_CLASS,
    GROUP,
    HEADWAYS,
    HOLDS_PASSING,
    LONGEST,
    LONGEST_RUN,
    MAY,
    MIN_DWELL,
    MOST_STOPS,
    MUST,
    NEVER,
    RUN,
    SECTION,
    SHORTEST,
    SLACK,
    START_EXTRA,
    STOP,
    STOP_EXTRA,
    STOPPING,
    TRAIN,
    SpaceTime,
)


def kinds_of_run(network: SpaceTime, call: int) -> Iterator[tuple[int, int, int, int, Ints]]:
    """(Starts from a stop, ends in a stop, shortest and longest running time, their run class.)"""
    calls = network.calls
    wish, section = network.trains[calls[call, TRAIN]], network.sections[calls[call, SECTION]]
    for starts, stops in itertools.product((0, 1), repeat=2):
        if (
            calls[call, STOPPING] != (MUST, NEVER)[starts]
            and calls[call + 1, STOPPING] != (MUST, NEVER)[stops]
        ):
            least = int(calls[call, RUN] + starts * wish[START_EXTRA] + stops * wish[STOP_EXTRA])
            for rows in network.run_classes[section[FIRST_CLASS] : section[END_CLASS]]:
                shortest = max(least, int(rows[SHORTEST]))
                longest = int(min(least + wish[SLACK], rows[LONGEST], calls[call, LONGEST_RUN]))
                if shortest <= longest:
                    yield starts, stops, shortest, longest, rows


def free_stops(network: SpaceTime) -> Flags:
    """Where a stop of no length is the same as a pass."""
    calls, owners = network.calls, network.calls[:, TRAIN]
    optional = np.bincount(owners, calls[:, STOPPING] == MAY, len(network.trains))
    is_free = (network.trains[:, [START_EXTRA, STOP_EXTRA]] == 0).all(axis=1) & (network.rates[:, STOP] == 0)
    is_free &= network.trains[:, MOST_STOPS] >= optional
    is_even = np.ptp(network.sections[:, HEADWAYS:].reshape(-1, 2, 4), axis=2) == 0
    is_alike = is_even[calls[:, SECTION], 0] & is_even[np.roll(calls[:, SECTION], 1), 1]
    return (
        is_free[owners]
        & (calls[:, STOPPING] == MAY)
        & is_alike
        & (calls[:, MIN_DWELL] == 0)
        & ((calls[:, GROUP] < 0) | (calls[:, HOLDS_PASSING] == 1))
    )
