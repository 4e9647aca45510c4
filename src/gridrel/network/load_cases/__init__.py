"""Load cases: their powers, the outages under each, and the weighted results."""
