"""From simulated years to indices, their errors, their spread and the worst event."""
