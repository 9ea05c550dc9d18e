"""Re-planning: a search over the order of trains, whose times follow from a longest path."""
