"""Decisions made before a test or a purchase: levels, sample sizes and replacement ages."""
