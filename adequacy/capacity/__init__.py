"""Capacity value (ELCC and equivalent firm capacity) and sizing to a standard."""
