"""Trains as they once ran, whatever file they came from, and the problems made of them."""
