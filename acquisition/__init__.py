"""Floating tests, capacity measurement, the lab database and imports of vendors' files."""
