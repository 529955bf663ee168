"""The one likelihood engine: log-location-scale regression on censored data."""
