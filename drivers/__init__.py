"""Potentiostats behind one interface, the simulated cell, and emulators of the wire protocols."""
