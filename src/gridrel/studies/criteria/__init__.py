"""Verdicts on the results of the grid calculation, and on the log's events."""
