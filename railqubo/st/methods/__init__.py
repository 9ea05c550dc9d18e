"""The methods that solve model ST, each in a folder of its own. `strategy.py` chooses among them."""
