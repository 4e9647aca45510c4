"""Evaluate: what each outage of the grid does to the loads, and the indices that follow."""
