"""Parameters for planning tools, and the way back in for the neutral set."""
