"""Weighted independent sets with capacity limits: model KP, and each path pool of model ST."""
