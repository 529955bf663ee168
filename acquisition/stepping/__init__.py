"""The steps of a test on one instrument: their pace, their samples and their limits."""
