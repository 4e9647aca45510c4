"""The grid in later years, and the year in which each load first violates its limit."""
