"""The energy security index."""
