"""Decide: the studies on the evaluated grid. `registry` lists them."""
