"""Variants of the grid, what they are worth, and the investment plan."""
