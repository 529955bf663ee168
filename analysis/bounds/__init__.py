"""Confidence bounds on any figure of a fitted model."""
