"""The Numba kernels of the two samplers."""
