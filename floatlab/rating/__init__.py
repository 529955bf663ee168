"""A life model from a datasheet or from guesses, before there is any test."""
