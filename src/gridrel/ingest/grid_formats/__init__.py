"""Another tool's model in, grid tables and a list of assumptions out."""
