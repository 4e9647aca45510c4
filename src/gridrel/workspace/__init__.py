"""A workspace on disk: its inputs, the cache, the archive and the published runs."""
