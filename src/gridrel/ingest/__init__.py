"""Ingest: an operator's files become checked tables, and whatever is doubtful in them a finding."""
