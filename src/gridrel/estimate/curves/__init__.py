"""Cleaned monitoring series, their quality figures and their time-weighted duration curves."""
