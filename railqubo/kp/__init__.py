"""The solvers of model KP. An answer is an array of the chosen variables."""
