"""What each outage does to the loads, and the indices that follow."""
