"""Restoration within the grid's ratings and voltage limits."""
