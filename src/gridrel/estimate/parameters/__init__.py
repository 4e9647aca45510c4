"""From events and inventory to failure rates and durations."""
