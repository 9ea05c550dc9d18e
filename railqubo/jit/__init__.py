"""How kernels are compiled, and what they share: array types, vectors, lists and random numbers."""
