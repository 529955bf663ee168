"""Exact indices by convolution, for a system without storage."""
