"""The checker. It shares no code with the compilers, kernels or solvers."""
