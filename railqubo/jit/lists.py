"""Builds and reshapes lists of lists that are held in two flat arrays."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from railqubo.jit.arrays import Flags, Indices, Ints


class Lists(NamedTuple):
    """List i is `items[starts[i]:starts[i + 1]]`."""

    starts: Ints
    items: Indices


def starts_of(lengths: ArrayLike) -> Ints:
    return np.concatenate(([0], np.cumsum(lengths, dtype=np.int64)))


def ranges(firsts: Ints, lengths: Ints) -> Ints:
    """`range(first, first + length)` for each pair, joined."""
    starts = starts_of(lengths)
    return np.arange(starts[-1]) + np.repeat(firsts - starts[:-1], lengths)


def grouped(count: int, rows: ArrayLike, items: ArrayLike) -> Lists:
    """`count` lists, each item in the list that `rows` names."""
    rows = np.asarray(rows, np.int64)
    order = np.argsort(rows, kind="stable")
    return Lists(starts_of(np.bincount(rows, minlength=count)), np.asarray(items, np.int32)[order])


def rows_of(lists: Lists) -> Ints:
    """The number of the list that each item is in."""
    return np.repeat(np.arange(len(lists.starts) - 1), np.diff(lists.starts))


def transposed(lists: Lists, count: int) -> Lists:
    """For each of `count` items, the lists that hold it."""
    return grouped(count, lists.items, rows_of(lists))


def selected(lists: Lists, keep: Flags) -> Lists:
    lengths = np.diff(lists.starts)
    return Lists(starts_of(lengths[keep]), lists.items[np.repeat(keep, lengths)])


def joined(parts: Sequence[Lists]) -> Lists:
    lengths = np.concatenate([np.zeros(0, np.int64), *(np.diff(part.starts) for part in parts)])
    return Lists(starts_of(lengths), np.concatenate([np.zeros(0, np.int32), *(part.items for part in parts)]))
