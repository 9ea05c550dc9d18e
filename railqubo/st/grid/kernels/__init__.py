"""Numba kernels on the space-time network."""
