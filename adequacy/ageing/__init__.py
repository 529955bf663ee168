"""Availability and adequacy through the life of an ageing store."""
