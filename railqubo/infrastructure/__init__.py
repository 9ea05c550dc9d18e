"""Sections, stations and headways as arrays, and conflict finding. Both models compile from these."""
