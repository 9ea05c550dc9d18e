"""Measures railqubo against its peers. `python -m benchmarks` runs all that needs no service."""
