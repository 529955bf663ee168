"""Study files: their keys, scenarios and sweeps, the systems they describe, and running them."""
