"""Outage records, and the failure and repair rates that they give."""
