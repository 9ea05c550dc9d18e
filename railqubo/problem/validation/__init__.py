"""Finds every fault of an input, and says where it is and why."""
