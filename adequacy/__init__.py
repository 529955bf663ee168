"""Power-system models, storage fleets, simulation and indices.

Start at `assessment.assess(system, sampling)`. `studies` turns a TOML file into a `system.System`,
`kernels` simulates its years, and `results` sums them up.
"""
