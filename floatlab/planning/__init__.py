"""Decisions from a fitted model: the next test, a demonstration, a replacement age."""
