"""The grid: its diagnostics, its topology, and the outage parameters of its elements."""
