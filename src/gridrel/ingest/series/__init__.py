"""Monitoring files as samples, sorted into local months."""
