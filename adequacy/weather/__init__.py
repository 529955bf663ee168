"""Renewable and hydro output: fixed series, Markov chains and replayed years."""
