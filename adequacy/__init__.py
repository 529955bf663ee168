"""Power-system models, storage fleets, simulation and indices.

Start at `evaluation.assessment.assess`. `studies` turns a TOML file into a `model.system.System`,
`kernels` simulates its years, and `results` turns them into indices.
"""
