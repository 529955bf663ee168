"""The energy security index: seven metrics of each case, weighted by their entropy."""
