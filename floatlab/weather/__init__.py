"""Checking the Markov chains of wind, solar and hydro against their histories."""
