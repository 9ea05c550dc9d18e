"""What no train decides alone: patterns, train sets, and links that may be missed."""
