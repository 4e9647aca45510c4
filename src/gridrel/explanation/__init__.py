"""The rows behind a published figure."""
