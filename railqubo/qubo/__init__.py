"""Any QUBO: its matrix, and simulated annealing and the simulated coherent Ising machine on it."""
