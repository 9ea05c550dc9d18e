"""The compiled loops of model KP."""
