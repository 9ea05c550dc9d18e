"""Numba kernels on the conflict graph."""
