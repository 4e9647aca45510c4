"""The outage models beyond single outages. Each adds rows and stages to the one outage structure."""
