"""Stand-ins that speak the instruments' wire protocols, with a simulated cell behind them."""
