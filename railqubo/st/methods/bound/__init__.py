"""A lower bound on the time grid, which `auto` proves beside its search."""
