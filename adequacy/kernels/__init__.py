"""The compiled Monte Carlo simulator: random streams, outage samplers and storage dispatch."""
