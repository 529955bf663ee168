"""Load and generation series: reading them, and laying them on the simulated year."""
