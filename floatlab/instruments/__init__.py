"""Checking an instrument, and emulating one."""
