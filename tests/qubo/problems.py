"""Small QUBOs, and their ground states by brute force."""

import itertools

import numpy as np

from railqubo.problem.options import CimOptions, SaOptions
from railqubo.qubo.matrix import Qubo
from railqubo.qubo.samplers import Run, sample_cim, sample_sa
from railqubo.search.budget import Budget


def sa(qubo, run=None, **options):
    return sample_sa(qubo, SaOptions(**options), run or Run(Budget(), seed=1))


def cim(qubo, run=None, **options):
    return sample_cim(qubo, CimOptions(**options), run or Run(Budget(), seed=1))


def random_qubo(seed, size=12, degree=6, draw=lambda rng, count: rng.normal(size=count)):
    rng = np.random.default_rng(seed)
    first, second = np.hstack((rng.integers(size, size=(2, size * degree // 2)), [range(size)] * 2))
    return Qubo.from_terms(size, first, second, draw(rng, len(first)), offset=float(seed))


def independent_set(seed, size=12, degree=4, penalty=1.25):
    rng = np.random.default_rng(seed)
    first, second = np.nonzero(np.triu(rng.random((size, size)) < degree / size, 1))
    own, values = np.arange(size), np.r_[-np.ones(size), np.full(len(first), penalty)]
    return Qubo.from_terms(size, np.r_[own, first], np.r_[own, second], values)


def dense(qubo):
    matrix = np.zeros((qubo.size, qubo.size))
    first, second, values = qubo.pairs()
    matrix[first, second] = matrix[second, first] = values
    return matrix


def all_energies(qubo):
    states = np.array(list(itertools.product((0, 1), repeat=qubo.size)))
    return states, qubo.offset + states @ qubo.linear + ((states @ dense(qubo)) * states).sum(axis=1) / 2


def ground_energy(qubo):
    return all_energies(qubo)[1].min()


def after_polls(count):
    """A budget that is cancelled once it has been asked so many times."""
    polls = itertools.count()
    return Budget(should_stop=lambda: next(polls) >= count)
