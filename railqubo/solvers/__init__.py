"""The solvers `sa`, `cim`, `milp` and `auto`, behind one `solve`."""
