"""Checks that say when not to trust a fit."""
