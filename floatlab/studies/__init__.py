"""Adequacy studies: indices, scenarios and sweeps, capacity values and sizing."""
