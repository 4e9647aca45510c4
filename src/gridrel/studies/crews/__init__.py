"""Crews who drive, switch and repair, in place of fixed times, after Thies (2015)."""
