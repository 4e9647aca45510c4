"""The parameters of the outage models beyond single outages: given, from the log, or published."""
