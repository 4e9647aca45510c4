"""Simulated years: how far a single year scatters around the calculated mean."""
