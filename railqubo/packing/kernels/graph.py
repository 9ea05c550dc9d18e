"""A conflict graph, held as bit masks over blocks of 16 variables.

Variables that conflict are numbered close together, so one mask stands for many conflicts, and one vector
instruction updates them all. Each variable is listed among its own neighbours.
"""

from typing import NamedTuple

import numpy as np

from railqubo.jit.arrays import Indices, Ints, Masks
from railqubo.jit.compiler import helper, kernel
from railqubo.jit.lists import Lists
from railqubo.jit.records import new_record, record
from railqubo.jit.vectors import bit_count, lowest_bit, span_mask


class Graph(NamedTuple):
    starts: Ints
    blocks: Indices
    masks: Masks


@record
class Tally:
    touched: int


class Marks(NamedTuple):
    """A set of variables being gathered."""

    masks: Ints
    touched: Ints
    """The blocks in use."""
    tally: Tally


def new_marks(size: int) -> Marks:
    return Marks(np.zeros(size // 16 + 1, np.int64), np.zeros(size // 16 + 1, np.int64), new_record(Tally))


@helper
def has(masks: Masks | Ints, variable: int) -> bool:
    return (masks[variable >> 4] >> (variable & 15)) & 1 != 0


@helper
def mark(marks: Marks, first: int, end: int) -> None:
    """Add the variables from `first` up to, but without, `end`. There is at least one."""
    for block in range(first >> 4, (end + 15) >> 4):
        if marks.masks[block] == 0:
            marks.touched[marks.tally.touched] = block
            marks.tally.touched += 1
        marks.masks[block] |= span_mask(first - 16 * block, end - 16 * block)


@helper
def flush(marks: Marks, graph: Graph, row: int) -> None:
    """Write the marked variables as the graph's next row, and clear them."""
    at = graph.starts[row]
    for slot in range(marks.tally.touched):
        block = marks.touched[slot]
        graph.blocks[at], graph.masks[at] = block, marks.masks[block]
        marks.masks[block] = 0
        at += 1
    graph.starts[row + 1] = at
    marks.tally.touched = 0


@kernel
def count_bits(masks: Masks) -> int:
    total = 0
    for mask in masks:
        total += bit_count(mask)
    return total


@kernel
def neighbour_lists(graph: Graph, variables: Ints, renumbered: Ints) -> Lists:
    """The other neighbours of the given variables, by new numbers. Those numbered -1 are left out."""
    room = 0
    for variable in variables:
        room += count_bits(graph.masks[graph.starts[variable] : graph.starts[variable + 1]])
    starts, items, at = np.zeros(len(variables) + 1, np.int64), np.empty(room, np.int32), 0
    for row, variable in enumerate(variables):
        for entry in range(graph.starts[variable], graph.starts[variable + 1]):
            mask = np.int64(graph.masks[entry])
            while mask:
                other = 16 * graph.blocks[entry] + lowest_bit(mask)
                mask &= mask - 1
                if other != variable and renumbered[other] >= 0:
                    items[at] = renumbered[other]
                    at += 1
        starts[row + 1] = at
    return Lists(starts, items[:at])


@kernel
def write_rows(neighbours: Lists, marks: Marks, graph: Graph) -> None:
    """Fill a graph, which has room for them, from lists of neighbours."""
    for variable in range(len(neighbours.starts) - 1):
        mark(marks, variable, variable + 1)
        for other in neighbours.items[neighbours.starts[variable] : neighbours.starts[variable + 1]]:
            mark(marks, other, other + 1)
        flush(marks, graph, variable)
