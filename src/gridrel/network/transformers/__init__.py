"""Transformer groups: the hot-spot model, overload strategies, and what they do for the supply."""
