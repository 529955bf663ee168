"""Storage plants as fleets of strings that wear out by a fitted life model."""
