"""The ways in which a train can run over a section, for the MILP and the QUBO."""

import itertools
from collections.abc import Iterator

from railqubo.jit.arrays import Ints
from railqubo.st.space_time import (
    END_CLASS,
    FIRST_CLASS,
    LONGEST,
    LONGEST_RUN,
    MUST,
    NEVER,
    RUN,
    SECTION,
    SHORTEST,
    SLACK,
    START_EXTRA,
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
