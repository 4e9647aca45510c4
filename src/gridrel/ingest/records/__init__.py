"""From outage logs to clean records and events, and the small tables that go with them."""
