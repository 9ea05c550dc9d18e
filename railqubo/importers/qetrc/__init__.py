"""The train diagrams of qETRC and of its forerunner pyETRC."""
