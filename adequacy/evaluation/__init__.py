"""Assessing a system by any method, on threads or a cluster, and judging it against a standard."""
