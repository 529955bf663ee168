"""Stresses, stress profiles and life-stress relationships."""
