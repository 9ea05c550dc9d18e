"""Recombines two choices. Neither has a conflict in itself, so together they form a bipartite graph."""

import numpy as np

from railqubo.jit.arrays import Flags, Floats, Ints
from railqubo.jit.lists import grouped, rows_of
from railqubo.packing.kernels.graph import neighbour_lists
from railqubo.packing.kernels.independent_set import Packing
from railqubo.packing.kernels.min_cut import heaviest_side


def heaviest_set(ends: Ints, weights: Floats, left: int) -> Flags:
    """The heaviest independent set. Each column of `ends` joins a vertex below `left` to one of the rest."""
    edges_of = grouped(len(weights), ends.ravel(), np.tile(np.arange(ends.shape[1]), 2))
    return heaviest_side(edges_of, ends.sum(axis=0), weights, left)


def best_of_both(packing: Packing, one: Ints, other: Ints) -> Ints:
    """The heaviest choice without conflicts among the variables of two. It may overfill limits."""
    left, right = np.setdiff1d(one, other, True), np.setdiff1d(other, one, True)
    differing, vertices = np.concatenate((left, right)), np.full(len(packing.weights), -1)
    vertices[right] = len(left) + np.arange(len(right))
    conflicts = neighbour_lists(packing.graph, left, vertices)
    ends = np.array([rows_of(conflicts), conflicts.items])
    inside = heaviest_set(ends, packing.weights[differing], len(left))
    return np.concatenate((np.intersect1d(one, other, True), differing[inside]))
