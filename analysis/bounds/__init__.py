"""Confidence bounds on any quantity that a fitted model gives, such as a B-life."""
