"""Repeats the studies of the paper that railqubo implements. Run it as `python -m benchmarks.paper`."""
