"""The rules of the line in the one form that every method of both models reads."""
