"""Numba kernels on the event graph."""
