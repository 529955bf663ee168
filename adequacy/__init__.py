"""Power-system models, storage fleets, simulation and indices."""
