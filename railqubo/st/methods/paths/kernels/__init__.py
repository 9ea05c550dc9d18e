"""Simulated annealing over whole paths."""
