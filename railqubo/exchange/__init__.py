"""Hands a problem's QUBO to other solvers and machines, and reads their samples."""
