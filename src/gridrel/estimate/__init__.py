"""Estimate: failure rates, down times, observed indices and duration curves, from the log and the series."""
