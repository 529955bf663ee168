"""Failure and repair rates of generating units, from their outage records."""
