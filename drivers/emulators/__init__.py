"""Emulators of the instruments' wire protocols, each connected to a simulated cell."""
