"""Model ST as a MILP: the times and stops of each train, and a flag for who leads wherever two could meet."""
