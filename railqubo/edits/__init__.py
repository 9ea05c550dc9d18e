"""The edits that planners make: from a problem and its solution to the next problem."""
