"""The two samplers against other libraries of their kind. Run it as `python -m benchmarks.kernels`."""

import os

# One thread each. The libraries read these when they are first imported.
os.environ.update(OMP_NUM_THREADS="1", MKL_NUM_THREADS="1", OPENBLAS_NUM_THREADS="1")
