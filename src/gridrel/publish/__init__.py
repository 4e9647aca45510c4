"""Publish: the report, the regulator's lists, the exports, and one run against another."""
